/** The options of `fit`. */
import { z } from 'zod';
import { LIMITS } from '../limits.js';
import { kernelSchema, type KernelSpec } from './kernel.js';
import { integer, numberWhere } from './parse.js';
import { priorSchema, type PriorSpec } from './prior.js';
import { runSchema } from './run.js';

export const mixtureSchema = runSchema.extend({
  prior: priorSchema.optional(),
  kernel: kernelSchema.optional(),
  sampler: z.enum(['blocked', 'marginal']).default('blocked'),
  /** Split-merge proposals per sweep. */
  splitMerge: numberWhere('a number from 0 to 100', (value) => value >= 0 && value <= 100).default(0.1),
  /** Whether small data of several columns also gets passes over single rows with the atoms integrated out. */
  collapse: z.boolean().default(true),
  start: z
    .strictObject({
      /** The default is a different number for each chain. */
      clusters: integer(1, LIMITS.components).optional(),
      /** Whether warm-up looks for the clusters by greedy splits and merges. */
      search: z.boolean().default(true),
    })
    .prefault({}),
});

export type MixtureOptions = z.input<typeof mixtureSchema>;
export type MixtureSpec = Omit<z.output<typeof mixtureSchema>, 'prior' | 'kernel'> & {
  prior: PriorSpec;
  kernel: KernelSpec;
};
