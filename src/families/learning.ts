/**
 * Learning the base measure. The numbers of a base that `learn` lists are unknowns. What the spec holds for them is where
 * they start and the centre of their prior, and a chain carries a copy of the spec with their present values.
 */
import { z } from 'zod';
import { InputError } from '../errors.js';
import type { Rng } from '../math/rng.js';
import { slicePositive } from '../math/slice.js';
import type { SearchStage, Summed } from './types.js';

export interface Learner<Spec> {
  /**
   * A Gibbs update given the occupied clusters. It may integrate out conjugate atoms, so every atom must be drawn next,
   * those of the empty components too.
   */
  update(rng: Rng, present: Spec, clusters: Summed[]): Spec;
  /** The spec for a stage of a chain's greedy start. */
  forSearch?(stage: SearchStage): Spec;
  /** What the trace shows of it. */
  scalars?(present: Spec): Record<string, number>;
}

/** The schema of a base's `learn`. */
export const learnOption = <const Field extends string>(
  ...fields: [Field, ...Field[]]
): z.ZodOptional<z.ZodArray<z.ZodEnum<{ [Name in Field]: Name }>>> => z.array(z.enum(fields)).optional();

/** A base with all its numbers. Without `learn` they are fixed. */
export type Resolved<Base extends { learn?: unknown }> = Required<Omit<Base, 'learn'>> & Pick<Base, 'learn'>;

/**
 * The `learn` of a resolved base: the user's list, or else the numbers that the user left out. A `shape` is learnt only
 * along with its `scale`, whose meaning it would otherwise change.
 */
export function chooseLearnt<Field extends string>(
  given: Partial<Record<NoInfer<Field>, unknown>> & { learn?: NoInfer<Field>[] },
  fields: Field[],
  path: string,
  scale?: NoInfer<Field>,
): { learn?: Field[] } {
  const listed = fields.filter((field) => given.learn?.includes(field) ?? given[field] === undefined);
  const learn = listed.filter((field) => field !== 'shape' || listed.includes(scale!));
  if (given.learn && learn.length < listed.length)
    throw new InputError(`The option ${path}.learn has "shape", so it must have "${scale}" too.`);
  return learn.length ? { learn } : {};
}

/** A gamma prior of this shape is wide, and yet keeps away from zero, where a base stops pricing clusters. */
const PRIOR_SHAPE = 2;
const SMALLEST = 1e-300;

/** Updates a positive number whose prior has the mean `centre`. */
export const updatePositive = (
  rng: Rng,
  present: number,
  centre: number,
  logLikelihood: (value: number) => number,
): number =>
  slicePositive(rng, present, { shape: PRIOR_SHAPE, rate: PRIOR_SHAPE / centre, least: SMALLEST }, logLikelihood);

/** Sums a term over the clusters. */
export const overClusters = (clusters: Summed[], term: (cluster: Summed) => number): number =>
  clusters.reduce((total, cluster) => total + term(cluster), 0);
