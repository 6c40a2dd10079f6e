/**
 * A Gibbs pass over single rows given the weights, with every atom integrated out.
 *
 * In several columns an atom from the base measure almost never lands on an outlying row, and the atom of a row that
 * is alone clings to it, so blocked sweeps seldom open or close tiny clusters. This pass does. It is sequential, and
 * so affordable on small data only.
 */
import type { Rows } from '../../../data/types.js';
import { sum } from '../../../math/arrays.js';
import { drawIndex } from '../../../math/variates.js';
import type { Mixture } from '../backends/types.js';
import { clustersOf, countLabels, renumber } from './labels.js';
import { openClusters } from './open-clusters.js';
import { FEW_ROWS } from './rates.js';
import type { BlockedChain, Model } from './state.js';

/** Rows that may be reseated per sweep, on average. */
const ROWS_PER_SWEEP = 400;

/** About how many are. With one column, atoms from the base find outliers often enough, and on many rows a pass would be too rare. */
export function reseatedRows({ count, parts }: Rows): number {
  const columns = sum(parts.map((part) => part.columns.length));
  return columns > 1 && count <= FEW_ROWS ? Math.min(count, ROWS_PER_SWEEP) : 0;
}

/** Whether this sweep gets a collapsed pass. */
export const collapsesAt = (index: number, rows: Rows): boolean =>
  reseatedRows(rows) > 0 && index % Math.ceil(rows.count / ROWS_PER_SWEEP) === 0;

/** `slotLabels` were drawn under `mixture`. The backend's labels are stale afterwards, until the next sweep. */
export function collapsedPass(
  { kernel, groups }: Model,
  rows: Rows,
  { rng, state }: BlockedChain,
  { slots, logWeights }: Mixture,
  slotLabels: Uint16Array,
): void {
  const labels = Uint32Array.from(slotLabels);
  const slotOf = renumber(labels);
  const choices = openClusters(kernel, rows, labels);
  const { open } = choices;
  const one = [0];
  for (let group = 0; group < groups; group++) {
    const weights = logWeights.subarray(group * slots, (group + 1) * slots).map(Math.exp);
    const free = weights.slice();
    for (let place = 0; place < choices.clusters; place++) free[slotOf[open[place]]] = 0;
    let freeWeight = sum(free);
    const logWeight = (place: number): number =>
      place < choices.clusters ? logWeights[group * slots + slotOf[open[place]]] : Math.log(freeWeight);
    for (let row = rows.groupStart[group]; row < rows.groupStart[group + 1]; row++) {
      const before = choices.clusters;
      choices.remove(labels[row], row);
      const { clusters } = choices;
      if (clusters < before) freeWeight += free[slotOf[labels[row]]] = weights[slotOf[labels[row]]];
      one[0] = row;
      choices.weigh(one, logWeight);
      const cluster = (labels[row] = choices.choose(rng));
      if (cluster === open[clusters]) {
        free[(slotOf[cluster] = drawIndex(rng, free))] = 0;
        freeWeight = sum(free);
      }
      choices.add(cluster, row);
    }
  }
  const placed = labels.map((cluster) => slotOf[cluster]);
  state.counts = countLabels(rows, placed, slots);
  state.clusters = clustersOf(kernel, rows, rng, placed, slots);
}
