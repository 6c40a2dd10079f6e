/** The kernels' options, and their form once the data has filled in the defaults. All are in the data's units. */
import { z } from 'zod';
import { finite, numberWhere, positive } from '../spec/parse.js';

/** One number for all columns, or one for each. */
export type PerColumn = number | number[];

const perColumn = (value: z.ZodNumber, allowed: string): z.ZodType<PerColumn, PerColumn> =>
  z.union([value, z.array(value)], { error: `${allowed}, or a list with one for each column` });

const locations = perColumn(finite, 'a finite number');
const positives = perColumn(positive, 'a number above 0');
const scaleMatrix = z.union([positive, z.array(positive), z.array(z.array(finite))], {
  error: 'a number above 0, a list with one for each column, or a matrix',
});

/** Each variance is InvGamma(shape, scale), and the mean is N(mean, Σ / kappa). */
const conjugateBase = z.strictObject({
  type: z.literal('conjugate').optional(),
  mean: locations.optional(),
  kappa: positive.optional(),
  shape: positive.optional(),
  scale: scaleMatrix.optional(),
});

/** Each variance is InvGamma(shape, rate), and the mean is N(mean, sd²). */
const independentBase = z.strictObject({
  type: z.literal('independent'),
  mean: locations.optional(),
  sd: positives.optional(),
  shape: positive.optional(),
  rate: scaleMatrix.optional(),
});

const normal = z.strictObject({
  covariance: z.enum(['full', 'diagonal']).optional(),
  base: z.discriminatedUnion('type', [conjugateBase, independentBase]).optional(),
  /** The step that values were rounded to; 0 for exact values. */
  resolution: perColumn(
    numberWhere('a number from 0 up', (value) => value >= 0),
    'a number from 0 up',
  ).optional(),
});

const poisson = z.strictObject({
  base: z.strictObject({ shape: positives.optional(), rate: positives.optional() }).optional(),
});

const categorical = z.strictObject({
  /** The Dirichlet parameter of every level. */
  base: z.strictObject({ concentration: positives.optional() }).optional(),
});

const columns = { columns: z.array(z.string()).optional() };

export const kernelSchema = z.discriminatedUnion('type', [
  // Without a type the kernel is chosen from the columns, and these options go to the normal ones.
  z.strictObject({ type: z.literal('normal').optional(), ...normal.shape }),
  z.strictObject({ type: z.literal('poisson'), ...poisson.shape }),
  z.strictObject({ type: z.literal('categorical'), ...categorical.shape }),
  z.strictObject({
    type: z.literal('mixed'),
    normal: normal.extend(columns).optional(),
    poisson: poisson.extend(columns).optional(),
    categorical: categorical.extend(columns).optional(),
  }),
  z.strictObject({
    type: z.literal('repeated-measures'),
    base: conjugateBase.optional(),
    /** The normal prior of each covariate's coefficient, in every group. */
    coefficients: z.strictObject({ mean: locations.optional(), sd: positives.optional() }).optional(),
    /** The level that gets no indicator, by covariate. */
    baseline: z.record(z.string(), z.string()).optional(),
    /** Whether to subtract each group's mean response. */
    center: z.boolean().optional(),
  }),
]);

export type KernelOptions = z.input<typeof kernelSchema>;
export type NormalOptions = z.input<typeof normal>;
export type PoissonOptions = z.input<typeof poisson>;
export type CategoricalOptions = z.input<typeof categorical>;
export type MixedOptions = Extract<KernelOptions, { type: 'mixed' }>;
export type RepeatedOptions = Extract<KernelOptions, { type: 'repeated-measures' }>;

export type ConjugateBase = Required<z.output<typeof conjugateBase>>;
export type IndependentBase = Required<z.output<typeof independentBase>>;

export interface NormalSpec {
  covariance: 'full' | 'diagonal';
  base: ConjugateBase | IndependentBase;
  resolution: PerColumn;
}

export interface PoissonSpec {
  base: { shape: PerColumn; rate: PerColumn };
}

export interface CategoricalSpec {
  base: { concentration: PerColumn };
}

/** A part is absent if it has no columns. */
export interface MixedSpec {
  type: 'mixed';
  normal?: NormalSpec & { columns: string[] };
  poisson?: PoissonSpec & { columns: string[] };
  categorical?: CategoricalSpec & { columns: string[] };
}

export interface RepeatedSpec {
  type: 'repeated-measures';
  base: ConjugateBase;
  coefficients: { mean: PerColumn; sd: PerColumn };
  baseline: Record<string, string>;
  center: boolean;
}

export type KernelSpec =
  | ({ type: 'normal' } & NormalSpec)
  | ({ type: 'poisson' } & PoissonSpec)
  | ({ type: 'categorical' } & CategoricalSpec)
  | MixedSpec
  | RepeatedSpec;

export const forColumn = (value: PerColumn, column: number): number =>
  typeof value === 'number' ? value : value[column];

/** Entry (i, j) of a scale that was given as a number, a diagonal or a matrix. */
export function scaleEntry(scale: ConjugateBase['scale'], i: number, j: number): number {
  const row = typeof scale === 'number' ? scale : scale[i];
  if (typeof row !== 'number') return row[j];
  return i === j ? row : 0;
}
