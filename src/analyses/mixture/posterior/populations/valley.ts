/** Whether the density dips between two sets of rows. A tail or a shoulder can lie far from its body, and have no dip. */
import { argMax, sum } from '../../../../math/arrays.js';
import { weightedMoments } from './features.js';

/** A valley is at least this much below the lower of its two sides. */
export const LEAST_DEPTH = 0.1;
/**
 * In standard errors. Of many points, one may well dip by two. But few rows cannot show a valley that clearly, so less
 * is asked of them: the root of their number over `rows`.
 */
const ERRORS = { most: 2.5, least: 2, leastIfClear: 1.5, rows: 40 };
/** Groups have no say in a valley if together they hold less than this share of its lower side along with the other side. */
const LEAST_SHARED = 0.1;
const POINTS = 15;
/** In bandwidths. A row adds nothing to the density further off. */
const REACH = 5;
/** In standard deviations of the narrower set. Sets of few rows get more. */
const LEAST_BANDWIDTH = 0.3;

/** Some sampled rows, along the line that best parts two sets of them. */
interface Line {
  positions: Float64Array;
  weights: Float64Array;
  groups: Int32Array;
  sets: number[][];
  /** These add to the density, but have no say in where the sets lie. */
  strays: number[];
}

/** For two sets with these variances, of which the smaller has `fewest` rows. */
export const bandwidthOf = (variances: number[], fewest: number): number =>
  Math.sqrt(Math.min(...variances)) * Math.max(LEAST_BANDWIDTH, fewest ** -0.2);

/** `isClear` says that the sets are well separated. */
export function hasValley({ positions, weights, groups, sets, strays }: Line, isClear: boolean): boolean {
  const [first, second] = sets.map((places) => weightedMoments(positions, weights, places));
  const fewest = Math.min(...sets.map(({ length }) => length));
  const bandwidth = bandwidthOf([first.variance, second.variance], fewest);
  const errors = Math.max(
    isClear ? ERRORS.leastIfClear : ERRORS.least,
    Math.min(ERRORS.most, Math.sqrt(fewest / ERRORS.rows)),
  );
  if (!bandwidth) return true;
  const [heights, variances] = [new Float64Array(POINTS), new Float64Array(POINTS)];
  const byGroup = new Map<number, Float64Array>();
  const step = (second.mean - first.mean) / (POINTS - 1);
  for (const at of [...sets, strays].flat()) {
    if (!byGroup.has(groups[at])) byGroup.set(groups[at], new Float64Array(POINTS));
    const own = byGroup.get(groups[at])!;
    for (let i = 0; i < POINTS; i++) {
      const z = (positions[at] - first.mean - i * step) / bandwidth;
      if (Math.abs(z) > REACH) continue;
      const term = weights[at] * Math.exp(-0.5 * z * z);
      own[i] += term;
      heights[i] += term;
      variances[i] += term * term;
    }
  }
  const depths = heights.map((height, dip) => {
    const sides = peaksBeside(heights, dip);
    const isSure = sides.every((side) => heights[side] - height > errors * Math.sqrt(variances[side] + variances[dip]));
    return isSure ? 1 - height / lowest(heights, sides) : 0;
  });
  const dip = argMax(depths);
  return depths[dip] > LEAST_DEPTH && dipsWithinGroups([...byGroup.values()], heights, dip);
}

/** The highest point on either side of `dip`, which counts for both. */
const peaksBeside = (heights: Float64Array, dip: number): number[] => [
  argMax(heights.subarray(0, dip + 1)),
  dip + argMax(heights.subarray(dip)),
];

const lowest = (heights: Float64Array, [left, right]: number[]): number => Math.min(heights[left], heights[right]);

/** Groups with one peak each, at different places, have a valley only once they are pooled. */
function dipsWithinGroups(curves: Float64Array[], pooled: Float64Array, dip: number): boolean {
  const sides = peaksBeside(pooled, dip);
  if (sum(curves.map((own) => lowest(own, sides))) < LEAST_SHARED * lowest(pooled, sides)) return true;
  return 1 - pooled[dip] / sum(curves.map((own) => lowest(own, peaksBeside(own, dip)))) > LEAST_DEPTH;
}
