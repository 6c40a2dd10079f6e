/**
 * The probability and the sums of negative binomial columns, in f64.
 *
 * With the mean m = exposure · rate, the size r = 1 / dispersion and x = (y − m) / (r + m), the fast backends use a form
 * in which nothing large cancels (after Loader 2000): log P(y) = r log(1 + x) for y = 0, and otherwise that plus
 * y log(1 − r x / y) − ½ log(1 + y / r) + δ(y + r) − δ(r) + `poissonLogPeak`(y), where δ is `stirlingError`.
 */
import { layOut, sum } from '../../math/arrays.js';
import { negativeBinomialLogMass, poissonLogPeak } from '../../math/distributions.js';
import { digamma } from '../../math/special.js';
import { type CountPart, exposureOf, logPeaks } from '../counts.js';
import type { Likelihood, Place } from '../family.js';

/** A column's record: its two parameters, then what the backends need of them, the last two being δ(r) and its slope. */
export const COUNT_RECORD = layOut({ logRate: 1, logDispersion: 1, rate: 1, shape: 1, stirling: 1, stirlingSlope: 1 });

/**
 * A column's sums: Σ log P(y) − `poissonLogPeak`(y); the observed cells; Σ w y and Σ w exposure, where w = r / (r + m);
 * and Σ s and Σ s², where s is the slope of log P(y) in the log dispersion.
 */
export const COUNT_SUMS = layOut({ logKernel: 1, observed: 1, events: 1, exposure: 1, slope: 1, squaredSlope: 1 });

export function negativeBinomialLikelihood(part: CountPart, place: Place): Likelihood {
  const { columns } = part;
  const exposure = exposureOf(part);

  function addCell(y: number, exposed: number, rate: number, size: number, sums: Float64Array, to: number): void {
    const mean = exposed * rate;
    const weight = size / (size + mean);
    const slope = -size * (digamma(y + size) - digamma(size) - Math.log1p(mean / size) + (mean - y) / (size + mean));
    sums[to + COUNT_SUMS.logKernel] += negativeBinomialLogMass(y, mean, size) - poissonLogPeak(y);
    sums[to + COUNT_SUMS.observed]++;
    sums[to + COUNT_SUMS.events] += weight * y;
    sums[to + COUNT_SUMS.exposure] += weight * exposed;
    sums[to + COUNT_SUMS.slope] += slope;
    sums[to + COUNT_SUMS.squaredSlope] += slope * slope;
  }

  return {
    logDensity(row, atoms, at) {
      let total = 0;
      for (let i = 0, own = at + place.record; i < columns.length; i++, own += COUNT_RECORD.size) {
        if (Number.isNaN(columns[i][row])) continue;
        const mean = (exposure ? exposure[row] : 1) * atoms[own + COUNT_RECORD.rate];
        total += negativeBinomialLogMass(columns[i][row], mean, atoms[own + COUNT_RECORD.shape]);
      }
      return total;
    },
    logPeak: () => 0,
    addSums({ rows, slots }, { atoms }, sums) {
      for (const [i, column] of columns.entries())
        for (let k = 0; k < rows.length; k++) {
          if (Number.isNaN(column[rows[k]])) continue;
          const own = slots[k] * place.recordSize + place.record + i * COUNT_RECORD.size;
          const to = slots[k] * place.sumsSize + place.sums + i * COUNT_SUMS.size;
          addCell(
            column[rows[k]],
            exposure ? exposure[rows[k]] : 1,
            atoms[own + COUNT_RECORD.rate],
            atoms[own + COUNT_RECORD.shape],
            sums,
            to,
          );
        }
    },
    logDensityOfSums: (_, sums) =>
      sum(columns.map((_, i) => sums[place.sums + i * COUNT_SUMS.size + COUNT_SUMS.logKernel])),
    logConstant: () => sum(logPeaks(part)),
    centreOn() {},
    gaps: () => null,
    cost: 5 * columns.length,
  };
}
