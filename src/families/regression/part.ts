/**
 * Continuous columns with covariates: y = μ + B (x − c) + noise.
 *
 * The backends see (x, y) *stacked*, as the columns of a part without covariates under a full covariance. A record's
 * whitening matrix has rows of zeros for x, and (−W B, W) for y, where WᵀW = Σ⁻¹. So the plain family's code gives the
 * density of y given x, and its sums are the moments of (x, y). The record's mean is (c, μ). Any c describes the same
 * line, and the cluster's own mean keeps f32 accurate.
 */
import type { Part } from '../../data/types.js';
import { packed } from '../../math/linear.js';
import type { NormalPart } from '../normal/part.js';

export interface CovariateSettings {
  name: string;
  /** The base measure's mean is that of a row whose covariate has this value. */
  centre: number;
  /** Its coefficients are N(0, Σ / scale²). */
  scale: number;
  /** A column that it belongs to. It then enters only that column, and those that are correlated with it. */
  column?: string;
}

/** Its extras are the plain family's, one for each column or none, and then the covariates, which have no missing cell. */
export type RegressionPart = Part<NormalPart['settings'] & { covariates: CovariateSettings[] }, Float64Array>;

/** Whether a covariate enters one of a part's columns. */
export const enters = ({ column }: CovariateSettings, { names, settings }: NormalPart, index: number): boolean =>
  column === undefined || (settings.covariance === 'full' ? names.includes(column) : names[index] === column);

const stackedParts = new WeakMap<RegressionPart, NormalPart>();

/** It shares the part's arrays. */
export function stacked(part: RegressionPart): NormalPart {
  let known = stackedParts.get(part);
  if (known) return known;
  const { covariates } = part.settings;
  const own = part.extras.slice(0, -covariates.length);
  const none = new Float64Array(own.length ? part.columns[0].length : 0);
  known = {
    family: part.family,
    names: [...covariates.map(({ name }) => name), ...part.names],
    columns: [...part.extras.slice(own.length), ...part.columns],
    extras: own.length ? [...covariates.map(() => none), ...own] : [],
    settings: { covariance: 'full', given: covariates.length },
  };
  stackedParts.set(part, known);
  return known;
}

/** The part with the responses, and their extras, of a stacked one. */
export function unstacked(part: RegressionPart, { columns, extras }: Part): RegressionPart {
  const given = part.settings.covariates.length;
  return {
    ...part,
    columns: columns.slice(given) as Float64Array[],
    extras: [...extras.slice(given), ...part.extras.slice(-given)],
  };
}

/** B, by response and covariate, from the stacked whitening matrix at `atom[whiten]`. */
export function slopesIn(atom: Float64Array, whiten: number, given: number, responses: number): Float64Array[] {
  const slopes: Float64Array[] = [];
  for (let i = 0; i < responses; i++) {
    const row = whiten + packed(given + i, 0);
    slopes[i] = new Float64Array(given).map((_, k) => {
      let total = atom[row + k];
      for (let j = 0; j < i; j++) total += atom[row + given + j] * slopes[j][k];
      return -total / atom[row + given + i];
    });
  }
  return slopes;
}
