// Counts of the levels of categorical columns, four columns to a panel. A column's first levels are counted in
// registers; the others are added one by one, to totals that follow those of the panels.

const WIDTH = ${width}u;
// Each column's first index into the record.
const FIRST = array<vec4u, ${panels}>(${firstIndices});

fn startSlot(job: Job) {}

fn addRow(job: Job, row: u32) {
  let indices = vec4u(rowVector(row, ${row}u + job.panel));
  let codes = indices - FIRST[job.panel];
  #for i in 0..4
  #for level in 0..${width}
  sums[$i * WIDTH + $level] += f32(codes[$i] == $level);
  #endfor
#if ${spill}
  if (indices[$i] > 0u && codes[$i] >= WIDTH) {
    addExactly(totalAt(job, ${panels}u * 4u * WIDTH + indices[$i] - 1u), 1.0);
  }
#endif
  #endfor
}
