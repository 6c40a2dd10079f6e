/** One plain regression of all rows, which finds collinear covariates and gives the prior a guess at the noise. */
import { listNames, quote } from '../../data/columns.js';
import { InputError } from '../../errors.js';
import { mean, range, variance } from '../../math/arrays.js';
import { addOuter, dot, packed, solveLower, solveTransposed, triangle } from '../../math/linear.js';

/** A column is a linear function of others if they leave less than this share of its variance, which f32 cannot resolve. */
const LEAST_SHARE = 1e-9;
/** In that function, a standardised coefficient below this is rounding error. */
const LEAST_COEFFICIENT = 1e-3;

function correlations(columns: Float64Array[]): Float64Array {
  const [centres, sds] = [columns.map(mean), columns.map((column) => Math.sqrt(variance(column)))];
  const [products, standard] = [new Float64Array(triangle(columns.length)), new Float64Array(columns.length)];
  const { length } = columns[0];
  for (let row = 0; row < length; row++) {
    for (let i = 0; i < columns.length; i++) standard[i] = (columns[i][row] - centres[i]) / sds[i];
    addOuter(products, standard, 1 / (length - 1));
  }
  return products;
}

/**
 * The variance of `y` about its least-squares line. `names` has the covariate of each of the `columns`, and `outcome`
 * the name of `y`.
 */
export function residualVariance(columns: Float64Array[], names: string[], y: Float64Array, outcome: string): number {
  if (y.every((value) => value === y[0]))
    throw new InputError(`The outcome ${quote(outcome)} is the same in every row, so there is nothing to explain.`);
  // A Cholesky factor takes its place row by row, so that the first column to fail is known.
  const factor = correlations([...columns, y]);
  let share = 1;
  for (let i = 0; i <= columns.length; i++) {
    const row = factor.subarray(triangle(i), packed(i, i));
    solveLower(factor, i, row);
    share = factor[packed(i, i)] - dot(row, row);
    factor[packed(i, i)] = Math.sqrt(share);
    if (share > LEAST_SHARE) continue;
    solveTransposed(factor, i, row);
    const used = range(i).flatMap((j) =>
      Math.abs(row[j]) > LEAST_COEFFICIENT && names[j] !== names[i] ? names[j] : [],
    );
    const others = listNames([...new Set(used)]);
    throw new InputError(
      i < columns.length
        ? `The covariates are collinear: ${quote(names[i])} follows, wholly or for one of its labels, from ${others}. Leave one of them out.`
        : `The outcome ${quote(outcome)} is an exact linear function of ${others}, so it has no distribution to estimate.`,
    );
  }
  return (share * variance(y) * (y.length - 1)) / (y.length - 1 - columns.length);
}
