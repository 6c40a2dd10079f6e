/** Partitions held as labels on the host, for the moves that take one row at a time. */
import type { Rows } from '../../../data/types.js';
import { NO_KEY } from '../../../families/family.js';
import { likelihoodOf } from '../../../families/likelihood.js';
import { type Kernel, NO_COEFFICIENTS } from '../../../families/types.js';
import { allIndices } from '../../../math/arrays.js';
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
  const { recordSize, sumsSize } = kernel;
  const likelihood = likelihoodOf(rows);
  const atoms = new Float64Array(slots * recordSize);
  const sizes = new Array<number>(slots).fill(0);
  // Going backwards leaves each cluster centred on the first value that it has in each column.
  for (let row = labels.length - 1; row >= 0; row--) {
    for (const part of likelihood.parts) part.centreOn(row, atoms, labels[row] * recordSize);
    sizes[labels[row]]++;
  }
  const sums = new Float64Array(slots * sumsSize);
  likelihood.addSums(
    { rows: allIndices(labels.length), slots: labels, group: 0, key: NO_KEY },
    { atoms, coefficients: NO_COEFFICIENTS },
    sums,
  );
  return sizes.flatMap((size, slot) => {
    if (!size) return [];
    const atom = atoms.subarray(slot * recordSize, (slot + 1) * recordSize);
    const statistics = kernel.statistics(
      size,
      sums.subarray(slot * sumsSize, (slot + 1) * sumsSize),
      atom,
      NO_COEFFICIENTS,
    );
    kernel.proposeAtom(rng, statistics, NO_COEFFICIENTS, atom);
    return [{ slot, statistics, atom }];
  });
}
