/** Normal clusters whose weights differ between groups, and perhaps their means too. */
import { range, sum } from '../math/arrays.js';
import { continuousShape, varianceOf } from './continuous.js';
import { priceAt, type Shape } from './search.js';

/** The prior variance of a group's shift, in units of the cluster's. A group's own weight is priced as such a shift. */
const RATIO = 0.25;

/** `groups` has each row's group, counted from 0. */
export function groupedShape(columns: Float64Array[], groups: number[], shifted: boolean): Shape<null> {
  const count = Math.max(...groups) + 1;
  const totalsOf = (term: (row: number) => number): number[] => {
    const totals = range(count).fill(0);
    groups.forEach((group, row) => (totals[group] += term(row)));
    return totals;
  };
  const groupSizes = totalsOf(() => 1);
  const normal = (own: Float64Array[]): Shape =>
    continuousShape({
      columns: own.map((values) => [{ values }]),
      covariates: [],
      heavyTails: false,
      alreadyHeavy: false,
    });

  /** A column less a cluster's shifts, and minus their log prior density. */
  function lessShifts(
    values: Float64Array,
    shares: Float64Array,
    sizes: number[],
  ): { values: Float64Array; price: number } {
    const totals = totalsOf((row) => shares[row] * values[row]);
    const worths = sizes.map((size) => 1 / (1 + RATIO * size));
    const centre = sum(totals.map((total, g) => worths[g] * total)) / sum(sizes.map((size, g) => worths[g] * size));
    const shifts = totals.map((total, g) => RATIO * worths[g] * (total - sizes[g] * centre));
    const aligned = values.map((value, row) => value - shifts[groups[row]]);
    const squares = sum(shifts.map((shift) => shift * shift)) / (varianceOf(aligned, shares) || 1);
    return { values: aligned, price: (squares / RATIO - sum(worths.map(Math.log))) / 2 };
  }

  return {
    clusterSize: normal(columns).clusterSize,
    fit(clusters) {
      let price = 0;
      for (const cluster of clusters) {
        const { shares, logDensities } = cluster;
        const sizes = totalsOf((row) => shares[row]);
        const own = columns.map((values) => (shifted ? lessShifts(values, shares, sizes) : { values, price: 0 }));
        normal(own.map(({ values }) => values)).fit([cluster]);
        // Each group gets one further row, which is shared out as all rows are.
        const weight = sum(sizes) / groups.length;
        const logLifts = sizes.map((size, g) => Math.log((size / weight + 1) / (groupSizes[g] + 1)));
        groups.forEach((group, row) => (logDensities[row] += logLifts[group]));
        price += sum(own.map((column) => column.price)) + sum(sizes.map((size) => Math.log1p(RATIO * size))) / 2;
      }
      return { shared: price / priceAt(groups.length), choice: null };
    },
  };
}
