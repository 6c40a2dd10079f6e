/** What Student columns add to the record and the sums of normal ones. */
import { layOut, type Layout } from '../../math/arrays.js';
import { digamma } from '../../math/special.js';
import { isFull, type NormalPart, normalRecord, normalSums } from '../normal/part.js';

/**
 * With k observed cells at a squared distance d² (see `normalRecord`), a row's log density is the sum of their
 * logScale, the constant for k cells, and −½ (ν + k) log(1 + x), where x = (d² + the sum of their `rounding`) / ν.
 * - logExcess: log(ν − 1), the parameter that has the prior. freedom: ν.
 * - constant: `studentLogConstant` for a complete row.
 * - gapConstants, gapSlopes: by the number of missing cells, what they change in the constant and in its slope in ν.
 */
export function studentRecord(
  part: NormalPart,
): Layout<'normal' | 'logExcess' | 'freedom' | 'constant' | 'gapConstants' | 'gapSlopes' | 'rounding'> {
  const columns = part.columns.length;
  const gapCounts = isFull(part) ? 0 : columns + 1;
  return layOut({
    normal: normalRecord(part).size,
    logExcess: 1,
    freedom: 1,
    constant: 1,
    gapConstants: gapCounts,
    gapSlopes: gapCounts,
    rounding: columns,
  });
}

/**
 * Each row enters the normal sums, `observed` too, with a weight drawn from Gamma((ν + k) / 2, rate ν (1 + x) / 2).
 * - logKernel, slope: the log density and its slope in ν, less the terms that `logScale` and `constant` give.
 * - further: under a full covariance, the sum of the weights; under a diagonal one, the observed cells of each column.
 */
export const studentSums = (part: NormalPart): Layout<'normal' | 'logKernel' | 'slope' | 'further'> =>
  layOut({ normal: normalSums(part).size, logKernel: 1, slope: 1, further: isFull(part) ? 1 : part.columns.length });

/** The slope of `studentLogConstant` in ν. */
export const constantSlope = (columns: number, freedom: number): number =>
  (digamma((freedom + columns) / 2) - digamma(freedom / 2) - columns / freedom) / 2;
