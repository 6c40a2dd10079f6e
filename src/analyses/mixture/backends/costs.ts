/** Rough costs of a pass over the rows, from sizes alone, so that what is chosen by them repeats. */
import type { TripCosts } from '../../../backends/choose.js';
import { TILE } from '../../../backends/cpu/assembly/sizes.js';
import { simdRows } from '../../../backends/cpu/rows.js';
import type { Rows } from '../../../data/types.js';
import { layoutOf } from '../../../families/layout.js';
import { sum } from '../../../math/arrays.js';
import { placesOf } from './tiled.js';

/** What a GPU's pass adds for each group and component in it: its weight and count, and pooling each of its sums. */
const CELL_SECONDS = { counting: 20e-9, sum: 2e-9 };

/**
 * How many of K components a tile weighs depends on their overlap, which sizes cannot tell. With t tiles in a group of d columns,
 * `least` + K t^(−`power` / d) gives about the time on the workloads of docs/performance.md.
 */
const KEPT = { least: 2.5, power: 1.5 };

/** A row's cost apart from its components. Pruning adds the bounds, and the rows that it leaves in doubt. */
const ROW_NANOSECONDS = { plain: 4, pruned: 8 };

/** The mean over the rows of that share of K. */
function keptShare(rows: Rows): number {
  const { groupStart, count } = rows;
  const columns = sum(placesOf(rows).map((own) => own.columns.length));
  let total = 0;
  for (let group = 1; group < groupStart.length; group++) {
    const size = groupStart[group] - groupStart[group - 1];
    total += size * (columns && size > TILE ? (size / TILE) ** (-KEPT.power / columns) : 1);
  }
  return total / count;
}

/** One CPU thread's time for a row, by the number of heavy components. */
export function rowSeconds(rows: Rows, pruned = Boolean(rows.tiled)): (components: number) => number {
  const { work } = simdRows(rows);
  const [share, own] = pruned ? [keptShare(rows), ROW_NANOSECONDS.pruned] : [1, ROW_NANOSECONDS.plain];
  return (components) => 1e-9 * (own + 0.9 * Math.min(components, KEPT.least + share * components) * work);
}

/** The log of the number of rows, as under a Dirichlet process, unless a chain starts with more or has room for fewer. */
export const likelyComponents = (rows: Rows, capacity = Infinity, atStart = 1): number =>
  Math.min(capacity, Math.max(atStart, Math.log(rows.count)));

export function tripCosts(rows: Rows, lanes: number, components = likelyComponents(rows)): TripCosts {
  const cells = (rows.groupStart.length - 1) * components;
  const summing = Math.min(rows.count, cells) * layoutOf(rows).sumsSize * CELL_SECONDS.sum;
  return {
    cpuSeconds: lanes * rows.count * rowSeconds(rows)(components),
    transferSeconds: lanes * (cells * CELL_SECONDS.counting + summing),
  };
}
