/** A kernel is a product of blocks: sets of columns that are independent of the others within a cluster. */
import type { Rng } from '../../math/rng.js';
import type { Atom, AtomParameters, Statistics } from '../types.js';

/** Each method is its namesake in `Kernel`, on the block's own part of the statistics and of the record. */
export interface Block {
  /** Where its part of the statistics ends, and the next block's begins. */
  readonly end: number;
  readonly columns: number;
  readonly conjugate: boolean;
  statistics(count: number, sums: Float64Array, atom: Atom, statistics: Statistics): void;
  /** Adds `other` to `statistics`. */
  merge(statistics: Statistics, other: Statistics): void;
  drawPriorAtom(rng: Rng, atom: Atom): void;
  updateAtom(rng: Rng, statistics: Statistics, atom: Atom): void;
  proposeAtom(rng: Rng, statistics: Statistics, atom: Atom): void;
  logEvidence(statistics: Statistics, atom: Atom): number;
  /** Writes a point estimate for the whole cluster. */
  estimate(statistics: Statistics, atom: Atom): void;
  halve(rng: Rng, statistics: Statistics, first: Atom, second: Atom): void;
  describe(atom: Atom, parameters: AtomParameters): void;
}

/** Gamma variates of tiny shape underflow. Raising them to this keeps records finite, also in f32. */
export const LEAST_GAMMA = 1e-24;
