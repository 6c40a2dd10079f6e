/** The normal kernel's options, and their form once the data has filled in the defaults. */
import { z } from 'zod';
import { InputError } from '../../errors.js';
import { cholesky, pack } from '../../math/linear.js';
import { finite, numberWhere, positive } from '../../spec/parse.js';
import { learnOption, type Resolved } from '../learning.js';
import { fill, locations, perColumn, type PerColumn, positives } from '../options.js';

const scaleMatrix = z.union([positive, z.array(positive), z.array(z.array(finite))], {
  error: 'a number above 0, a list with one for each column, or a matrix',
});

/** Each variance is InvGamma(shape, scale), and the mean is N(mean, Σ / kappa). */
export const conjugateBase = z.strictObject({
  type: z.literal('conjugate').optional(),
  mean: locations.optional(),
  kappa: positive.optional(),
  shape: positive.optional(),
  scale: scaleMatrix.optional(),
  learn: learnOption('kappa', 'shape', 'scale'),
});

/** Each variance is InvGamma(shape, rate), and the mean is N(mean, sd²). */
const independentBase = z.strictObject({
  type: z.literal('independent'),
  mean: locations.optional(),
  sd: positives.optional(),
  shape: positive.optional(),
  rate: scaleMatrix.optional(),
  learn: learnOption('shape', 'rate'),
});

/** See `shifted.ts`. A `covariance` of 0 leaves out the shift that all of a group's clusters share. */
const effects = z.union(
  [
    z.boolean(),
    z.strictObject({
      ratio: numberWhere('a number from 1e-6 to 100', (value) => value >= 1e-6 && value <= 100).optional(),
      covariance: z.union([z.literal(0), scaleMatrix]).optional(),
      learn: learnOption('ratio', 'covariance'),
    }),
  ],
  { error: 'true, false, or { ratio, covariance, learn }' },
);

export const normalOptions = z.strictObject({
  effects: effects.optional(),
  covariance: z.enum(['full', 'diagonal']).optional(),
  base: z.discriminatedUnion('type', [conjugateBase, independentBase]).optional(),
  /** The step that values were rounded to; 0 for exact values. */
  resolution: perColumn(
    numberWhere('a number from 0 up', (value) => value >= 0),
    'a number from 0 up',
  ).optional(),
});

export type NormalOptions = z.output<typeof normalOptions>;
export type ConjugateBase = Resolved<z.output<typeof conjugateBase>>;
export type IndependentBase = Resolved<z.output<typeof independentBase>>;

export type EffectsSpec = Resolved<Exclude<z.output<typeof effects>, boolean>>;

export interface NormalSpec {
  effects?: EffectsSpec;
  covariance: 'full' | 'diagonal';
  base: ConjugateBase | IndependentBase;
  resolution: PerColumn;
}

/** Entry (i, j) of a scale that was given as a number, a diagonal or a matrix. */
export function scaleEntry(scale: ConjugateBase['scale'], i: number, j: number): number {
  const row = typeof scale === 'number' ? scale : scale[i];
  if (typeof row !== 'number') return row[j];
  return i === j ? row : 0;
}

/** As `fill`, for a scale, which may also be a matrix. */
export function fillScale(
  given: ConjugateBase['scale'] | undefined,
  defaults: number[],
  path: string,
): ConjugateBase['scale'] {
  const scale = fill(given, defaults, path);
  if (typeof scale === 'number' || typeof scale[0] === 'number') return scale;
  const matrix = scale as number[][];
  const size = matrix.length;
  const symmetric =
    matrix.every((row) => row.length === size) &&
    matrix.every((row, i) => row.every((entry, j) => Math.abs(entry - matrix[j][i]) <= 1e-9 * Math.abs(entry)));
  if (!symmetric || !cholesky(pack(matrix), size, pack(matrix)))
    throw new InputError(`The option ${path} must be a symmetric, positive definite ${size} × ${size} matrix.`);
  return matrix;
}
