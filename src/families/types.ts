/** What a sampler needs of a kernel: statistics in, atoms out. */
import type { Rng } from '../math/rng.js';
import type { GroupEffects } from './effects.js';
import type { KernelSpec } from './spec.js';

/** One component's parameters, as a record (see `layoutOf`), in the data's units. */
export type Atom = Float64Array;

/** A cluster's statistics, which are usually sufficient. Entry 0 is its number of rows; the rest is the kernel's business. */
export type Statistics = Float64Array;

/** Parameters that all components share, such as the β of repeated measures, groups × covariates. Often empty. */
export type Coefficients = Float64Array;
export const NO_COEFFICIENTS: Coefficients = new Float64Array(0);

/** An atom as users read it. Entries follow the order of the data set's column names. */
export interface AtomParameters {
  /** Of the continuous columns, any point mass at zero aside, or the one intercept of repeated measures. */
  mean: number[];
  covariance: number[][];
  /** If a column is transformed: the same columns' medians, and their `mean` and `covariance` on the model's scale. */
  median?: number[];
  transformed?: { mean: number[]; covariance: number[][] };
  rate: number[];
  /** Of Student columns, whose `mean` and `covariance` are their location and their scale matrix. */
  degreesOfFreedom?: number;
  /** Per negative binomial column. Their rates follow those of any Poisson columns. */
  dispersion?: number[];
  /** Per column with a point mass at zero. */
  zeroProbability?: number[];
  /** Per categorical column, per level. */
  probabilities: number[][];
}

/** An atom, with the statistics of a cluster's rows that were summed under it. */
export interface Summed {
  statistics: Statistics;
  atom: Atom;
}

/** The Metropolis-Hastings step of the parameters that have no Gibbs update. It takes a further pass over the rows. */
export interface Step {
  /** It is worth making in one sweep out of this many. */
  readonly period: number;
  propose(rng: Rng, present: Summed): Atom;
  /** Accepts or refuses each block's part of the proposal. */
  settle(rng: Rng, present: Summed, proposed: Summed): Summed;
}

/** What the matched split-merge move needs of a kernel whose statistics are sufficient. */
export interface Matching {
  /** The statistics of `factor` times as many rows like these, which need not be a whole number. */
  temper(statistics: Statistics, factor: number): Statistics;
  /** The likelihood that `logEvidence` integrates. */
  logLikelihood(statistics: Statistics, atom: Atom, coefficients: Coefficients): number;
  /** The atom that, mixed with this `share` of `part`, has the moments of the whole. Any atom is valid where none has. */
  remainder(whole: Statistics, part: Atom, share: number, coefficients: Coefficients): Atom;
}

/**
 * A base that is learnt from too few clusters expects all to be as wide as those, and then refuses every split. So a
 * chain's start learns less, and in its `first` rounds uses a guess from the rows, without group effects. In the
 * `matching` rounds those effects are wide, so that the groups' copies of a cluster can merge.
 */
export type SearchStage = 'first' | 'matching' | 'later';

export interface Kernel {
  /** What it was built from. */
  readonly spec: KernelSpec;
  readonly recordSize: number;
  readonly sumsSize: number;
  /** Whether `proposeAtom` is the exact posterior, so that `logEvidence` ignores its atom. */
  readonly conjugate: boolean;
  /**
   * Whether the statistics of some rows are the same under any atom. If not, they hold latent variables or slopes at
   * that atom, `logEvidence` is an estimate that only warm-up may use, and exact moves use `logImportance`.
   */
  readonly sufficient: boolean;
  readonly step?: Step;
  readonly matching?: Matching;
  /** Present if each group has its own version of an atom. Atoms and sums are then longer than a backend's. */
  readonly effects?: GroupEffects;

  /** The kernel under a chain's present base measure, if it has one. */
  under(base: KernelSpec | undefined): Kernel;
  /** Absent if the base is fixed. Otherwise the next base after this kernel's: see `Learner.update`. */
  readonly learn?: (rng: Rng, clusters: Summed[]) => KernelSpec;
  /** The kernel for a stage of a chain's greedy start. */
  forSearch(stage: SearchStage): Kernel;
  /** What the trace shows of a learnt base. */
  scalars(): Record<string, number>;

  /** Converts a backend's sums over `count` rows, taken under `atom` and `coefficients`. */
  statistics(count: number, sums: Float64Array, atom: Atom, coefficients: Coefficients): Statistics;
  /** The statistics of two clusters together. */
  merge(first: Statistics, second: Statistics): Statistics;

  /** Writes a draw from the base measure into `atom`. */
  drawPriorAtom(rng: Rng, atom: Atom): void;
  /** A Gibbs update of `atom`, in place. */
  updateAtom(rng: Rng, statistics: Statistics, coefficients: Coefficients, atom: Atom): void;
  /** An overrelaxed `updateAtom`, for kernels that have one. */
  readonly reflectAtom?: Kernel['updateAtom'];
  /** Writes into `atom` a draw from g(atom | statistics): the posterior, or a close approximation of it. */
  proposeAtom(rng: Rng, statistics: Statistics, coefficients: Coefficients, atom: Atom): void;
  /** log [base(atom) · likelihood(rows | atom) / g(atom | statistics)], up to terms that depend on single rows only. */
  logEvidence(statistics: Statistics, coefficients: Coefficients, atom: Atom): number;
  /** The same ratio, exactly, for an atom that was proposed from `source`, which are statistics of the same rows. */
  logImportance(source: Statistics, cluster: Summed, coefficients: Coefficients): number;
  /** Two atoms that divide a cluster in some random way, as the start of a split. Any way is valid. */
  halve(rng: Rng, statistics: Statistics, coefficients: Coefficients): [Atom, Atom];

  /** Starting values of the coefficients. */
  startCoefficients(): Coefficients;
  /** A Gibbs update of the coefficients, in place, given the occupied clusters. It may move their atoms too. */
  updateCoefficients(rng: Rng, statistics: Statistics[], atoms: Atom[], coefficients: Coefficients): void;
  /** One group's coefficients, drawn from their prior. */
  drawPriorCoefficients(rng: Rng): Coefficients;
}
