/** A kernel is a product of blocks: sets of columns whose parameters are independent of the others' under the base. */
import type { Rng } from '../math/rng.js';
import type { Atom, Coefficients, Kernel, Statistics } from './types.js';

/** Each method is its namesake in `Kernel`, on the block's own part of the statistics and of the record. */
export interface Block {
  /** Where its part of the statistics ends, and the next block's begins. */
  readonly end: number;
  readonly columns: number;
  readonly conjugate: boolean;
  statistics(count: number, sums: Float64Array, atom: Atom, statistics: Statistics, coefficients: Coefficients): void;
  /** Adds `other` to `statistics`. */
  merge(statistics: Statistics, other: Statistics): void;
  drawPriorAtom(rng: Rng, atom: Atom): void;
  updateAtom(rng: Rng, statistics: Statistics, atom: Atom, coefficients: Coefficients): void;
  proposeAtom(rng: Rng, statistics: Statistics, atom: Atom, coefficients: Coefficients): void;
  logEvidence(statistics: Statistics, atom: Atom, coefficients: Coefficients): number;
  /** Writes a point estimate for the whole cluster. */
  estimate(statistics: Statistics, atom: Atom, coefficients: Coefficients): void;
  halve(rng: Rng, statistics: Statistics, first: Atom, second: Atom, coefficients: Coefficients): void;
  /** For a block with parameters that all components share. A kernel has at most one such block. */
  readonly shared?: Pick<Kernel, 'startCoefficients' | 'updateCoefficients' | 'drawPriorCoefficients'>;
}

/** Gamma variates of tiny shape underflow. Raising them to this keeps records finite, also in f32. */
export const LEAST_GAMMA = 1e-24;

/** One block for each item, with their statistics end to end from `start`. */
export function blocksFor<Item>(
  items: Item[],
  start: number,
  make: (item: Item, statistics: number) => Block,
): Block[] {
  const blocks: Block[] = [];
  for (const item of items) blocks.push(make(item, blocks.at(-1)?.end ?? start));
  return blocks;
}
