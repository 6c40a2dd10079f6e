/** Takes some of the rows. */
import type { Rows } from './types.js';

/** The rows at the given rising indices, in the same groups. */
export function subsetRows(rows: Rows, indices: ArrayLike<number>): Rows {
  const count = indices.length;
  function gather<Values extends Float64Array | Int32Array>(column: Values, subset: Values): Values {
    for (let i = 0; i < count; i++) subset[i] = column[indices[i]];
    return subset;
  }
  const numbers = (column: Float64Array): Float64Array => gather(column, new Float64Array(count));
  let taken = 0;
  return {
    count,
    shape: rows.shape,
    groupStart: rows.groupStart.map((start) => {
      while (taken < count && indices[taken] < start) taken++;
      return taken;
    }),
    normal: rows.normal.map(numbers),
    counts: rows.counts.map(numbers),
    exposure: rows.exposure && numbers(rows.exposure),
    categories: rows.categories.map((column) => gather(column, new Int32Array(count))),
    units: rows.units.map(numbers),
  };
}
