/** What `regress` takes, and what its runs store. */
import type { Column, Dataset, MixtureInput } from '../../data/types.js';
import type { Run } from '../../engine/types.js';
import type { MixtureDraw } from '../mixture/index.js';
import type { RegressSpec } from './spec.js';

/** All columns have one entry per row. */
export interface RegressInput extends Pick<MixtureInput, 'group' | 'locate'> {
  /** The outcome: a column, or one named column. Cells such as `<0.5` and `>10` are censored. */
  y: MixtureInput['y'];
  /** Numbers or labels. */
  covariates: Record<string, Column>;
  /** Makes `y` a time: 1 if the event happened then, and 0 if it had not happened yet. */
  event?: Column;
  /** Makes `y` the lower end of an interval, and is its upper end. A missing end is open. */
  upper?: Column;
}

/** The rows to predict. */
export type RegressRows = Pick<RegressInput, 'covariates' | 'group' | 'locate'> & Pick<MixtureInput, 'id'>;

/** Here and below, the value of a label is its index among the `levels`. */
export interface Covariate {
  name: string;
  /** If it holds labels. The first is the reference. */
  levels?: string[];
  /** The median, or the commonest label. */
  typical: number;
  /** The values that effects compare with the first: the quartiles, or all labels. */
  compared: number[];
  least: number;
  most: number;
  twoValued: boolean;
}

/** A numeric covariate, or the indicator of a label. */
export interface Regressor {
  /** An index into the covariates. */
  covariate: number;
  level?: number;
  centre: number;
  /** The step that priors are stated for. */
  unit: number;
}

/** What is known of each row's outcome, in the data's units. The ends are equal if it is exact, and infinite if open. */
export interface Bounds {
  lows: Float64Array;
  highs: Float64Array;
}

export interface Outcome {
  name: string;
  /** Whether it is the time until an event. */
  timed: boolean;
  /** On the model's scale, with a bound in place of a censored value. */
  sd: number;
  /** Of the values and the bounds. */
  least: number;
  most: number;
  /** Numbers of rows. */
  censored: Record<'right' | 'left' | 'interval', number>;
}

/** Its rows are those of the input that could be used. */
export interface RegressData extends Dataset {
  outcome: Outcome;
  covariates: Covariate[];
  regressors: Regressor[];
  /** Some of the rows, for plots. `values` has a column for each covariate. */
  sample: Bounds & { values: Float64Array[]; groups: Int32Array };
}

export type RegressRun = Run<RegressSpec, RegressData, unknown, MixtureDraw>;
