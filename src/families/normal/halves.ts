/** Ways to divide one normal into two, for the proposal of a split. */
import { addOuter, cholesky, dot, multiplySymmetric, packed } from '../../math/linear.js';
import type { Rng } from '../../math/rng.js';
import { drawExponential, drawNormal } from '../../math/variates.js';

export interface Normal {
  mean: Float64Array;
  /** Packed. */
  covariance: Float64Array;
}

/** The normal that, mixed with this `share` of `part`, has the mean and covariance of `whole`; or `whole`, if none has. */
export function remainingNormal(whole: Normal, part: Normal, share: number): Normal {
  const gap = part.mean.map((value, i) => (value - whole.mean[i]) / (1 - share));
  const covariance = whole.covariance.map((entry, i) => (entry - share * part.covariance[i]) / (1 - share));
  addOuter(covariance, gap, -share);
  if (!cholesky(covariance, gap.length, new Float64Array(covariance.length))) return whole;
  return { mean: whole.mean.map((value, i) => value - share * gap[i]), covariance };
}

/** The mean of a half-normal: how far each side of a central cut lies from it, in standard deviations. */
const HALF_MEAN = Math.sqrt(2 / Math.PI);

/** `whole` was fitted to `count` rows. `units` holds a length for each column, which says what a long axis is. */
export function halveNormal(rng: Rng, whole: Normal, count: number, units: Float64Array): [Normal, Normal] {
  const { mean, covariance } = whole;
  const normal = cutDirection(rng, covariance, units);
  // The change in y that goes with one standard deviation across the cut.
  const along = multiplySymmetric(covariance, normal);
  const sd = Math.sqrt(dot(normal, along));
  if (!(sd > 0)) return [whole, whole];
  const step = along.map((value) => value / sd);
  /** The whole, moved across the cut and with its variance in that direction multiplied by `variance`. */
  const part = (position: number, variance: number): Normal => {
    const narrowed = covariance.slice();
    addOuter(narrowed, step, variance - 1);
    // Sums in f32 can leave a covariance that is not quite positive definite, and cannot be narrowed.
    const isValid = mean.every((_, i) => narrowed[packed(i, i)] > 0);
    return { mean: mean.map((value, i) => value + position * step[i]), covariance: isValid ? narrowed : covariance };
  };
  const scaled = (logFactor: number): Normal => ({
    mean,
    covariance: covariance.map((entry) => entry * Math.exp(logFactor)),
  });

  const way = rng.uniform();
  if (way < 0.62) {
    // An off-centre cut finds a small cluster in the tail of a large one.
    const cut = way < 0.5 ? 0 : 1.5 * drawNormal(rng);
    return [part(cut - HALF_MEAN, 1 - HALF_MEAN ** 2), part(cut + HALF_MEAN, 1 - HALF_MEAN ** 2)];
  }
  // A narrow bump somewhere on the whole.
  if (way < 0.67) return [whole, part(drawNormal(rng), 0.1)];
  // A core and a halo. Radii concentrate as columns are added, so the contrast shrinks.
  if (way < 0.75) return [scaled(-(mean.length ** -0.5)), scaled(mean.length ** -0.5)];
  // A halo so thin that it takes only outliers: rows whose squared radius is past what one in `count` would reach.
  const tail = Math.log(count + 1) + drawExponential(rng);
  return [whole, scaled(1 + Math.sqrt((2 * tail) / mean.length) + (2 * tail) / mean.length)];
}

/** The normal of a cutting plane: one column, a random direction, or one drawn towards the long axes. */
function cutDirection(rng: Rng, covariance: Float64Array, units: Float64Array): Float64Array {
  const way = rng.uniform();
  const column = rng.below(units.length);
  let direction = units.map((unit, i) => (way < 0.25 ? Number(i === column) : drawNormal(rng)) / unit);
  for (let steps = way < 0.35 ? 0 : 2 ** rng.below(5); steps > 0; steps--) {
    const stretched = multiplySymmetric(covariance, direction).map((value, i) => value / units[i]);
    const length = Math.hypot(...stretched);
    direction = stretched.map((value, i) => value / length / units[i]);
  }
  return direction;
}
