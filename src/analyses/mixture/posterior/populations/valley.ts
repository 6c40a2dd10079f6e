/** Whether the density dips between two sets of rows. A tail or a shoulder can lie far from its body, and have no dip. */
import { range, sum } from '../../../../math/arrays.js';
import { weightedMoments } from './features.js';

/** A valley is at least this much below the lower of its two sides, and by more than a standard error. */
const LEAST_DEPTH = 0.1;
const POINTS = 15;
/** In standard deviations of the narrower set. Sets of few rows get more. */
const LEAST_BANDWIDTH = 0.3;

/** `positions` holds the sampled rows' places along the line that best parts the two `sets`. */
export function hasValley(positions: Float64Array, weights: Float64Array, sets: number[][]): boolean {
  const [first, second] = sets.map((places) => weightedMoments(positions, weights, places));
  const fewest = Math.min(...sets.map(({ length }) => length));
  const bandwidth = Math.sqrt(Math.min(first.variance, second.variance)) * Math.max(LEAST_BANDWIDTH, fewest ** -0.2);
  if (!bandwidth) return true;
  const all = sets.flat();
  const curve = range(POINTS).map((i) => {
    const x = first.mean + ((second.mean - first.mean) * i) / (POINTS - 1);
    const terms = all.map((at) => weights[at] * Math.exp(-0.5 * ((positions[at] - x) / bandwidth) ** 2));
    return { height: sum(terms), variance: sum(terms.map((term) => term * term)) };
  });
  const highest = (points: typeof curve): (typeof curve)[0] =>
    points.reduce((best, point) => (point.height > best.height ? point : best));
  return curve.some((dip, i) =>
    [highest(curve.slice(0, i + 1)), highest(curve.slice(i))].every(
      ({ height, variance }) =>
        height - dip.height > Math.max(LEAST_DEPTH * height, Math.sqrt(variance + dip.variance)),
    ),
  );
}
