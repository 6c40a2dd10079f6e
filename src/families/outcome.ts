/**
 * One continuous outcome with covariates, as `regress` models it: its intervals, the covariates' own parts under PPMx, the
 * kernel of them all, and an atom as a line. The outcome is always the first part.
 */
import { z } from 'zod';
import type { Dataset, Part } from '../data/types.js';
import { categorical } from './categorical/index.js';
import { lawsOf } from './columns.js';
import { atCovariates, slopesOf } from './covariates.js';
import { type Guess, resolveConjugate } from './normal/defaults.js';
import { conjugateBase, type ConjugateBase, normalOptions, type NormalSpec } from './normal/options.js';
import { intervalRegression } from './regression/interval.js';
import type { RegressionPart } from './regression/part.js';
import type { RegressionSpec, SlopeBase } from './regression/slopes.js';
import { similarity } from './similarity/index.js';
import type { KernelSpec } from './spec.js';
import type { Atom, AtomParameters } from './types.js';

/** The normal kernel's options that apply to an outcome. */
export const outcomeOptions = z.strictObject({
  base: conjugateBase.optional(),
  resolution: normalOptions.shape.resolution,
});
export type OutcomeOptions = z.output<typeof outcomeOptions>;
export type OutcomeSpec = Pick<NormalSpec, 'resolution'> & { base: ConjugateBase };

/** `plain` is the kernel of the outcome without covariates, and `guess` has the variance about a line. */
export const resolveOutcome = ({ base = {} }: OutcomeOptions, plain: KernelSpec, guess: Guess): OutcomeSpec => ({
  base: resolveConjugate(base, [guess], 'kernel.base'),
  resolution: (plain as NormalSpec).resolution,
});

const withParts = (data: Dataset, parts: Part[]): Dataset => ({ ...data, rows: { ...data.rows, parts } });

/** After `withCovariates`: where a width is above 0, the outcome lies from `lows` up to that much more, on the model's scale. */
export function withIntervals(data: Dataset, lows: Float64Array, widths: Float64Array): Dataset {
  const { parts } = data.rows;
  const part = parts[0] as RegressionPart;
  const sides = part.extras.length > part.settings.covariates.length ? [] : [new Float64Array(widths.length)];
  const columns = [part.columns[0].map((value, row) => (widths[row] ? lows[row] : value))];
  const extras = [widths, ...sides, ...part.extras];
  return withParts(data, parts.with(0, { ...part, family: intervalRegression.name, columns, extras }));
}

/** Adds the parts under which rows with like covariates tend to share a cluster. */
export function withSimilarity(
  data: Dataset,
  numeric: { name: string; values: Float64Array }[],
  labelled: { name: string; codes: Int32Array; levels: string[] }[],
): Dataset {
  const parts: Part[] = [
    {
      family: similarity.name,
      names: numeric.map(({ name }) => name),
      columns: numeric.map(({ values }) => values),
      extras: [],
      settings: { covariance: 'diagonal' },
    },
    {
      family: categorical.name,
      names: labelled.map(({ name }) => name),
      columns: labelled.map(({ codes }) => codes),
      extras: [],
      settings: { levels: labelled.map(({ levels }) => levels) },
    },
  ];
  return withParts(data, [...data.rows.parts, ...parts.filter(({ names }) => names.length)]);
}

/** The fixed bases of those parts: of the numbers, and the Dirichlet parameter of the labels. */
export interface SimilarityBase {
  numbers: Omit<ConjugateBase, 'type' | 'learn'>;
  concentration: number;
}

export function outcomeKernel(outcome: OutcomeSpec, slopes: SlopeBase[], alike?: SimilarityBase): KernelSpec {
  const normal: RegressionSpec = { ...outcome, covariance: 'full', slopes };
  if (!alike) return { type: 'normal', ...normal };
  const numbers: NormalSpec = { covariance: 'diagonal', base: { type: 'conjugate', ...alike.numbers }, resolution: 0 };
  const labels = { base: { concentration: alike.concentration } };
  return { type: 'mixed', normal, [similarity.kernel]: numbers, categorical: labels } as unknown as KernelSpec;
}

/** An atom, on the model's scale. */
export interface Line {
  /** The outcome's mean where each covariate has the value that was asked for. */
  level: number;
  slopes: number[];
  sd: number;
  /** Under PPMx: the law of each numeric covariate, and the probabilities of each other one's levels. */
  numbers: { mean: number; sd: number }[];
  labels: number[][];
}

export function lineOf(data: Dataset, atom: Atom, valueOf: (covariate: string) => number): Line {
  const parameters: AtomParameters = { mean: [], covariance: [], rate: [], probabilities: [] };
  const moved = atCovariates(data, atom, valueOf);
  for (const laws of lawsOf(data)) laws.describe(moved, parameters);
  const [outcome, ...numbers] = parameters.mean.map((mean, i) => ({
    mean,
    sd: Math.sqrt(parameters.covariance[i][i]),
  }));
  const slopes = slopesOf(data, atom).map(({ value }) => value);
  return { level: outcome.mean, slopes, sd: outcome.sd, numbers, labels: parameters.probabilities };
}
