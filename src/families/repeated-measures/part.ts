/** Repeated measures as data, where a row is a unit, and the layouts of their record and sums. */
import type { Part } from '../../data/types.js';
import { layOut } from '../../math/arrays.js';

export interface UnitSettings {
  /** After labels have become indicators. */
  covariates: string[];
  /** The levels of each covariate that was given as labels; the first is the baseline. */
  covariateLevels: Record<string, string[]>;
  /** With `center`: what was subtracted from the response in each group. */
  centers?: number[];
}

/** Its one column is each unit's mean response. `unitMoments` says what the extras are. */
export type UnitPart = Part<UnitSettings, Float64Array>;

/** The length of v = (y, covariates). */
export const measuresOf = ({ settings }: UnitPart): number => 1 + settings.covariates.length;

/** Per unit: the number of measurements, then the mean of v, then the packed Σ (v − mean)(v − mean)ᵀ. */
export const unitMoments = ({ columns, extras: [sizes, ...rest] }: UnitPart): Float64Array[] => [
  sizes,
  columns[0],
  ...rest,
];

export const unitPart = (
  response: string,
  [sizes, means, ...rest]: Float64Array[],
  settings: UnitSettings,
): UnitPart => ({
  family: 'repeated-measures',
  names: [response],
  columns: [means],
  extras: [sizes, ...rest],
  settings,
});

/**
 * A unit of N measurements has the log density ½ N log(precision / 2π) − ½ precision Σ e², where
 * e = y − xᵀβ − intercept and β is its group's row of the coefficients. Each group has sums of its own: with
 * w = (e, covariates), the number of measurements, Σ w, and the packed Σ w wᵀ.
 */
export const UNIT_RECORD = layOut({ intercept: 1, precision: 1 });
