/** Whether the density dips between two sets of rows. A tail or a shoulder can lie far from its body, and have no dip. */
import { range } from '../../../../math/arrays.js';
import { weightedMoments } from './features.js';

/** A valley is at least this much below the lower of its two sides. */
const LEAST_DEPTH = 0.1;
/**
 * In standard errors. Of many points, one may well dip by two. But few rows cannot show a valley that clearly, so less
 * is asked of them: the root of their number over `rows`.
 */
const ERRORS = { most: 2.5, least: 2, leastIfClear: 1.5, rows: 40 };
const POINTS = 15;
/** In bandwidths. A row adds nothing to the density further off. */
const REACH = 5;
/** In standard deviations of the narrower set. Sets of few rows get more. */
const LEAST_BANDWIDTH = 0.3;

/** Some sampled rows, along the line that best parts two sets of them. */
interface Line {
  positions: Float64Array;
  weights: Float64Array;
  sets: number[][];
  /** These add to the density, but have no say in where the sets lie. */
  strays: number[];
}

/** `isClear` says that the sets are well separated. */
export function hasValley({ positions, weights, sets, strays }: Line, isClear: boolean): boolean {
  const [first, second] = sets.map((places) => weightedMoments(positions, weights, places));
  const fewest = Math.min(...sets.map(({ length }) => length));
  const bandwidth = Math.sqrt(Math.min(first.variance, second.variance)) * Math.max(LEAST_BANDWIDTH, fewest ** -0.2);
  const errors = Math.max(
    isClear ? ERRORS.leastIfClear : ERRORS.least,
    Math.min(ERRORS.most, Math.sqrt(fewest / ERRORS.rows)),
  );
  if (!bandwidth) return true;
  const curve = range(POINTS).map(() => ({ height: 0, variance: 0 }));
  const step = (second.mean - first.mean) / (POINTS - 1);
  for (const at of [...sets, strays].flat())
    for (let i = 0; i < POINTS; i++) {
      const z = (positions[at] - first.mean - i * step) / bandwidth;
      if (Math.abs(z) > REACH) continue;
      const term = weights[at] * Math.exp(-0.5 * z * z);
      curve[i].height += term;
      curve[i].variance += term * term;
    }
  const highest = (points: typeof curve): (typeof curve)[0] =>
    points.reduce((best, point) => (point.height > best.height ? point : best));
  return curve.some((dip, i) =>
    [highest(curve.slice(0, i + 1)), highest(curve.slice(i))].every(
      ({ height, variance }) =>
        height - dip.height > Math.max(LEAST_DEPTH * height, errors * Math.sqrt(variance + dip.variance)),
    ),
  );
}
