/** The options of repeated measures, and their form once the data has filled in the defaults. */
import { z } from 'zod';
import { conjugateBase, type ConjugateBase } from '../normal/options.js';
import { locations, type PerColumn, positives } from '../options.js';

export const repeatedOptions = z.strictObject({
  base: conjugateBase.optional(),
  /** The normal prior of each covariate's coefficient, in every group. */
  coefficients: z.strictObject({ mean: locations.optional(), sd: positives.optional() }).optional(),
  /** The level that gets no indicator, by covariate. */
  baseline: z.record(z.string(), z.string()).optional(),
  /** Whether to subtract each group's mean response. */
  center: z.boolean().optional(),
});

export type RepeatedOptions = z.output<typeof repeatedOptions>;

export interface RepeatedSpec {
  base: ConjugateBase;
  coefficients: { mean: PerColumn; sd: PerColumn };
  baseline: Record<string, string>;
  center: boolean;
}
