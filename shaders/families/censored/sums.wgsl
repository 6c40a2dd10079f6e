// The sums of normal columns with a draw in each hole. Every panel makes the same draws for a row.
#include "families/censored/hole"
#include "families/normal/moments"

// Returns the cell less its mean, and adds to the excess of the log density.
fn drawHole(job: Job, row: u32, column: u32, hole: Hole${id}, constant: f32) -> f32 {
  let uniform = counterUniform(keyOf(job), row + job.toCounter, ${firstDraw}u + column);
  let standard = hole.side * normalTailQuantile(hole.logTail + plainLog(uniform));
  sums[${ownSumsAt}] += hole.logTail + 0.5 * standard * standard + constant - plainLog(hole.root);
  return clamp((standard - hole.shift) / hole.root, -1e15, 1e15);
}

#if ${holes}
// The present row's hole: its column or −1, and its draw.
var<private> drawn: vec2f;

fn filledOffset(job: Job, row: u32, column: u32, cell: vec2f, offset: f32) -> f32 {
  return select(offset, drawn.y, f32(column) == drawn.x);
}
#else
fn filledOffset(job: Job, row: u32, column: u32, cell: vec2f, offset: f32) -> f32 {
  if (!isCensored${id}(cell)) { return offset; }
  let record = recordOf(job) + column;
  return drawHole(job, row, column, censoredCell${id}(cell, parameter(record)), parameter(record + ${ownRecord}u).y);
}
#endif

#include "families/normal/start"

fn addRow(job: Job, row: u32) {
#if ${holes}
  let about = rowVector(row, ${row}u + ${holeVector}u);
  drawn = vec2f(about.x, 0.0);
  if (about.x >= 0.0) {
    loadRows${id}(contextOf(job), row);
    var squares: PerRow;
    subtractSquares${id}(recordOf(job), &squares);
    drawn.y = drawHole(job, row, u32(about.x), soleHole${id}(holes${id}[0], about.y), about.z);
  }
#endif
  _ = addMoments(job, row, 1.0);
}
