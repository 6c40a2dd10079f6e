// The sums of negative binomial columns, up to four to a panel.
#include "families/negative-binomial/kernel"

var<private> atoms: array<vec4f, ${width}>;

fn startSlot(job: Job) {
  #for i in 0..${width}
  atoms[$i] = parameter(recordOf(job) + min(4u * job.panel + $i, ${columns}u - 1u));
  #endfor
}

fn addRow(job: Job, row: u32) {
  let counts = rowVector(row, ${row}u + job.panel);
  let exposure = rowVector(row, ${row}u + ${columns}u / 4u)[${columns} % 4];
  #for i in 0..${width}
  if ((4u * job.panel + $i < ${columns}u) & (counts[$i] >= 0.0)) {
    let y = counts[$i];
    let size = atoms[$i].y;
    let kernel = countKernel${id}(y, exposure, atoms[$i]);
    let mean = clamp(exposure * atoms[$i].x, 1e-15, 1e25);
    let inverse = 1.0 / (size + mean);
    let perTotal = 1.0 / (max(y, 1.0) + size);
    let gammas = select(0.0, 0.5 * y / size * perTotal + stirlingSlope(perTotal) - atoms[$i].w, y > 0.0);
    let slope = clamp(-size * (kernel.y - (y - mean) * inverse + gammas), -1e15, 1e15);
    let parts = inTwoParts(kernel.x);
    const at = $i * ${sums.size};
    sums[at + ${sums.logKernel}] += parts.x;
    sums[at + ${sums.logKernel} + 1] += parts.y;
    sums[at + ${sums.observed}] += 1.0;
    sums[at + ${sums.events}] += size * inverse * y;
    sums[at + ${sums.exposure}] += size * inverse * exposure;
    sums[at + ${sums.slope}] += slope;
    sums[at + ${sums.squaredSlope}] += slope * slope;
  }
  #endfor
}
