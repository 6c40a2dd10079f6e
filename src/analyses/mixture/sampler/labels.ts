/** Partitions held as labels on the host, for the moves that take one row at a time. */
import type { Rows } from '../../../data/types.js';
import { rowAdder } from '../../../families/sums.js';
import type { Kernel } from '../../../families/types.js';
import type { Rng } from '../../../math/rng.js';
import type { Counts } from '../../../priors/types.js';
import type { Cluster } from './state.js';

/** Renumbers labels from 0 by first appearance, in place. Returns the old label of each new one. */
export function renumber(labels: Uint32Array): number[] {
  const numbers: number[] = [];
  const old: number[] = [];
  for (let i = 0; i < labels.length; i++) labels[i] = numbers[labels[i]] ??= old.push(labels[i]) - 1;
  return old;
}

export function countLabels({ groupStart }: Rows, labels: Uint32Array, slots: number): Counts {
  const groups = groupStart.length - 1;
  const cells = new Uint32Array(groups * slots);
  for (let group = 0; group < groups; group++) {
    for (let row = groupStart[group]; row < groupStart[group + 1]; row++) cells[group * slots + labels[row]]++;
  }
  return { groups, slots, cells };
}

/** The clusters of a conjugate kernel without coefficients, with atoms drawn from their posteriors. */
export function clustersOf(kernel: Kernel, rows: Rows, rng: Rng, labels: Uint32Array, slots: number): Cluster[] {
  const { record, sums: layout } = kernel;
  const none = new Float64Array(0);
  const mixture = { slots, logWeights: none, atoms: new Float64Array(slots * record.size), coefficients: none };
  const sums = new Float64Array(slots * layout.size);
  const sizes = new Array<number>(slots).fill(0);
  const addRow = rowAdder(rows);
  for (let row = 0; row < labels.length; row++) {
    const slot = labels[row];
    // Sums about a value of the cluster's own lose no digits.
    rows.normal.forEach((column, i) => {
      const unseen =
        rows.shape.covariance === 'full' ? sizes[slot] === 0 : sums[slot * layout.size + layout.observed + i] === 0;
      if (unseen && !Number.isNaN(column[row])) mixture.atoms[slot * record.size + record.mean + i] = column[row];
    });
    sizes[slot]++;
    addRow(row, 0, mixture, slot, sums);
  }
  return sizes.flatMap((size, slot) => {
    if (!size) return [];
    const atom = mixture.atoms.subarray(slot * record.size, (slot + 1) * record.size);
    const statistics = kernel.statistics(size, sums.subarray(slot * layout.size, (slot + 1) * layout.size), atom, none);
    kernel.proposeAtom(rng, statistics, none, atom);
    return [{ slot, statistics, atom }];
  });
}
