/**
 * Columns that are normal given latent variables, which each pass draws anew: a weight for each row, or the values
 * behind censored cells. Given those, the normal blocks update μ and Σ as usual.
 */
import { sum } from '../../math/arrays.js';
import type { Rng } from '../../math/rng.js';
import { type Block, type BlockMatching, halveBlocks } from '../block.js';
import { type BlockEffects, joinEffects } from '../effects.js';
import type { Likelihood } from '../family.js';
import { type Atom, NO_COEFFICIENTS, type Statistics, type Summed } from '../types.js';
import type { NormalBlock } from './block.js';

/** A normal block, or one that adds covariates or group effects to it. */
export type NormalGivenLatents = Omit<NormalBlock, 'write' | keyof BlockMatching | 'matching'> &
  Pick<NormalBlock, 'logLikelihood'> &
  Pick<Block, 'effects' | 'matching'>;

/** The statistics that it has beyond those of its normal blocks. */
export const LATENT_STATISTICS = 2;

export class LatentNormal implements Block {
  readonly end: number;
  readonly columns: number;
  readonly conjugate = false;
  effects?: BlockEffects;
  /**
   * In the statistics: the log likelihood of the atom that they were summed under, with the latent variables integrated
   * out, and what that exceeds the normal blocks' own by.
   */
  protected readonly logLikelihoodAt: number;
  private readonly excessAt: number;

  constructor(
    protected readonly blocks: NormalGivenLatents[],
    private readonly likelihood: Likelihood,
  ) {
    this.columns = sum(blocks.map((block) => block.columns));
    this.effects = joinEffects(blocks);
    this.logLikelihoodAt = blocks.at(-1)!.end;
    this.excessAt = this.logLikelihoodAt + 1;
    this.end = this.logLikelihoodAt + LATENT_STATISTICS;
  }

  statistics(count: number, sums: Float64Array, atom: Atom, statistics: Statistics): void {
    for (const block of this.blocks) block.statistics(count, sums, atom, statistics);
    statistics[this.logLikelihoodAt] = this.likelihood.logDensityOfSums(count, sums, atom);
    statistics[this.excessAt] =
      statistics[this.logLikelihoodAt] - this.total((block) => block.logLikelihood(statistics, atom));
  }

  merge(statistics: Statistics, other: Statistics): void {
    for (const block of this.blocks) block.merge(statistics, other);
    for (let i = this.logLikelihoodAt; i < this.end; i++) statistics[i] += other[i];
  }

  drawPriorAtom(rng: Rng, atom: Atom): void {
    for (const block of this.blocks) block.drawPriorAtom(rng, atom);
  }

  updateAtom(rng: Rng, statistics: Statistics, atom: Atom): void {
    for (const block of this.blocks) block.updateAtom(rng, statistics, atom);
  }

  proposeAtom(rng: Rng, statistics: Statistics, atom: Atom): void {
    for (const block of this.blocks) block.proposeAtom(rng, statistics, atom);
  }

  /** Importance sampling, with the one draw of the latent variables that the statistics hold. */
  logEvidence(statistics: Statistics, atom: Atom): number {
    return statistics[this.excessAt] + this.total((block) => block.logEvidence(statistics, atom));
  }

  logImportance(source: Statistics, { statistics, atom }: Summed): number {
    const logBaseOverProposal = this.total(
      (block) => block.logEvidence(source, atom) - block.logLikelihood(source, atom),
    );
    return statistics[this.logLikelihoodAt] + logBaseOverProposal;
  }

  estimate(statistics: Statistics, atom: Atom): void {
    for (const block of this.blocks) block.estimate(statistics, atom);
  }

  halve(rng: Rng, statistics: Statistics, first: Atom, second: Atom): void {
    halveBlocks(rng, this.blocks, statistics, [first, second], NO_COEFFICIENTS);
  }

  private total(term: (block: NormalGivenLatents) => number): number {
    return sum(this.blocks.map(term));
  }
}
