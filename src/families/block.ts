/** A kernel is a product of blocks: sets of columns whose parameters are independent of the others' under the base. */
import type { Rng } from '../math/rng.js';
import { drawIndex } from '../math/variates.js';
import type { BlockEffects } from './effects.js';
import type { Atom, Coefficients, Kernel, Matching, Statistics, Step, Summed } from './types.js';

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
  reflectAtom?(rng: Rng, statistics: Statistics, atom: Atom, coefficients: Coefficients): void;
  proposeAtom(rng: Rng, statistics: Statistics, atom: Atom, coefficients: Coefficients): void;
  logEvidence(statistics: Statistics, atom: Atom, coefficients: Coefficients): number;
  /** Writes a point estimate for the whole cluster. */
  estimate(statistics: Statistics, atom: Atom, coefficients: Coefficients): void;
  halve(rng: Rng, statistics: Statistics, first: Atom, second: Atom, coefficients: Coefficients): void;
  /** Only for a block whose statistics are not sufficient. */
  logImportance?(source: Statistics, cluster: Summed): number;
  readonly step?: BlockStep;
  /** Only for a block whose statistics are sufficient. */
  readonly matching?: BlockMatching;
  readonly effects?: BlockEffects;
  /** For a block with parameters that all components share. A kernel has at most one such block. */
  readonly shared?: Pick<Kernel, 'startCoefficients' | 'updateCoefficients' | 'drawPriorCoefficients'>;
}

/** As `Matching`, but it tempers in place, and writes its part of the remainder into `rest`. */
export interface BlockMatching extends Pick<Matching, 'logLikelihood'> {
  temper(statistics: Statistics, factor: number): void;
  remainder(whole: Statistics, part: Atom, share: number, rest: Atom, coefficients: Coefficients): void;
}

/** What is left of a positive mean once a `share` with the mean `part` is taken out. It stays positive. */
export const remainingMean = (whole: number, part: number, share: number): number =>
  Math.max(whole / 20, (whole - share * part) / (1 - share));

export interface BlockStep extends Pick<Step, 'period'> {
  /** Moves `atom` in place. */
  propose(rng: Rng, statistics: Statistics, atom: Atom): void;
  /** The log acceptance ratio. */
  logRatio(present: Summed, proposed: Summed): number;
  /** The entries of the record that `propose` may change, from the first to the one after the last. */
  readonly fields: [number, number];
}

/** Gamma variates of tiny shape underflow. Raising them to this keeps records finite, also in f32. */
export const LEAST_GAMMA = 1e-24;

/** One block for each item, with their statistics end to end from `start`. */
export function blocksFor<Item, Made extends Block>(
  items: Item[],
  start: number,
  make: (item: Item, statistics: number) => Made,
): Made[] {
  const blocks: Made[] = [];
  for (const item of items) blocks.push(make(item, blocks.at(-1)?.end ?? start));
  return blocks;
}

/** The chance that the two halves at the start of a split differ in one block only, and not in all. */
const ONE_BLOCK_HALVED = 0.6;

/** Two atoms that differ in one of the blocks, or in all of them. */
export function halveBlocks(
  rng: Rng,
  blocks: Block[],
  statistics: Statistics,
  [first, second]: [Atom, Atom],
  coefficients: Coefficients,
): void {
  const only =
    rng.uniform() < ONE_BLOCK_HALVED
      ? blocks[
          drawIndex(
            rng,
            blocks.map((block) => block.columns),
          )
        ]
      : undefined;
  for (const block of blocks) {
    if (only && block !== only) {
      block.estimate(statistics, first, coefficients);
      block.estimate(statistics, second, coefficients);
      continue;
    }
    // The coin decides how one block's halves pair up with another's.
    if (rng.below(2)) block.halve(rng, statistics, first, second, coefficients);
    else block.halve(rng, statistics, second, first, coefficients);
  }
}
