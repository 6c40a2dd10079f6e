// The sums of Student columns. Every panel draws the same weight for a row.
#include "families/student/distance"
#include "families/normal/moments"

#include "families/normal/start"

fn addRow(job: Job, row: u32) {
  let record = recordOf(job);
  loadRows${id}(contextOf(job), row);
  let found = distances${id}(record);
  let x = found.x[0];
  let power = found.power[0];
  let rate = field${id}(record, ${record.tail}u).y * (1.0 + x);
  let weight = counterGamma(keyOf(job), row + job.toCounter, ${firstDraw}u, max(power, 1.0)) / rate;
  let offsets = addMoments(job, row, weight);

  let log = log1p(x);
  var logKernel = -power * log;
  var slope = 0.5 * (power * x / rate - log);
#if ${gapped}
  logKernel += scalarParameter(record + ${record.gapConstants}u, found.missing[0]);
  slope += scalarParameter(record + ${record.gapSlopes}u, found.missing[0]);
  #for i in 0..${width}
  sums[${cellsAt} + $i] += offsets.observed[$i];
  #endfor
#endif
  let parts = inTwoParts(logKernel);
  sums[${sums.logKernel}] += parts.x;
  sums[${sums.logKernel} + 1] += parts.y;
  sums[${sums.slope}] += slope;
  sums[${sums.weight}] += weight;
}
