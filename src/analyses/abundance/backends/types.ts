/**
 * What the samplers need of a backend: one step of every sequence, given what the sequences share. A backend keeps
 * nothing between steps. An array with a value for each sequence and each of several things is laid out in columns of
 * `stride` values. The rows beyond the last sequence are stepped too, and never read.
 */
import type { BackendInfo } from '../../../backends/types.js';
import { roundUp } from '../../../math/arrays.js';
import type { Key } from '../../../math/counter.js';

/** SIMD takes four sequences at a time. */
export const strideOf = (sequences: number): number => roundUp(sequences, 4);

export type Arrays<Name extends string> = Record<Name, Float64Array>;

interface Shape {
  stride: number;
  conditions: number;
}

/** The columns of the overdispersed state. Each condition has a log fold change, and after those the kind of each. */
export const COLUMN = { baseline: 0, level: 1, effects: 2 };

/** How far the walks go: in levels of dispersion, and in standard errors of the log means. */
export const WALK = { levels: 3, errors: 2 };

export interface OverdispersedPass extends Shape {
  model: 'overdispersed';
  samples: number;
  levels: number;
  /** Of change. The first is no change. */
  kinds: number;
  data: Arrays<
    /** A column for each sample, sorted by condition; each sample's library size; each condition's first sample. */
    | 'counts'
    | 'librarySizes'
    | 'starts'
    /** A condition's estimated log mean has about the variance noise + spread × dispersion. `spreads` is not by sequence. */
    | 'estimates'
    | 'noises'
    | 'spreads'
    /** Where the weights of a sequence's band start. */
    | 'bands'
    /** For each level, 1 / dispersion. */
    | 'sizes'
    /** At `sequence * levels + level`: the log-likelihood if each mean were its count, less a constant. */
    | 'saturated'
    /** The normal law of each kind's log fold changes. The first kind's variance and precision are both 0. */
    | 'means'
    | 'variances'
    | 'precisions'
    /** The mean and the precision of the log means in the reference. */
    | 'baseline'
  >;
}

/** By band and level; the same, summed up to each level; by condition and kind. */
export type OverdispersedParameters = Arrays<'logLevelWeights' | 'cumulative' | 'logKindWeights'>;

/** In the Poisson state, which has a column of atoms for each condition: the rate is that of the reference. */
export const TIED = -1;

export interface PoissonPass extends Shape {
  model: 'poisson';
  /** A multiple of four. */
  atoms: number;
  /** For each condition: a column of counts, and the sum of its library sizes. */
  data: Arrays<'totals' | 'exposures'>;
}

/** By atom, in the order of rising rates; by condition, log((1 − π) / π). All are finite. */
export type PoissonParameters = Arrays<'rates' | 'logWeights' | 'logTieOdds'>;

export type Pass = OverdispersedPass | PoissonPass;

export interface StepRequest<Parameters = OverdispersedParameters | PoissonParameters> {
  key: Key;
  parameters: Parameters;
  /** It is left as it is. Whole numbers are held as f32 too. */
  state: Float32Array<ArrayBuffer>;
}

/** Calls do not overlap. */
export interface StepBackend {
  readonly info: BackendInfo;
  step(request: StepRequest): Promise<Float32Array<ArrayBuffer>>;
  close(): void;
}
