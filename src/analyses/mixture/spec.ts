/** The options of `fit`. */
import { z } from 'zod';
import { scaleSchema } from '../../families/scale-options.js';
import { kernelSchema, type KernelSpec } from '../../families/spec.js';
import { LIMITS } from '../../limits.js';
import { priorSchema, type PriorSpec } from '../../priors/spec.js';
import { integer, numberWhere } from '../../spec/parse.js';
import { runSchema } from '../../spec/run.js';

/** Split-merge proposals per sweep. */
export const proposalRate = numberWhere('a number from 0 to 100', (value) => value >= 0 && value <= 100);

/** Sweeps of a finite mixture almost never open a cluster, so it gets many proposals while they are cheap. */
export const defaultProposalRate = ({ type }: PriorSpec, rows: number): number =>
  (type === 'hmfm' || type === 'mfm') && rows <= 10_000 ? 4 : 0.1;

export const populationCount = z.union([z.literal('auto'), integer(1, LIMITS.components)], {
  error: `a whole number from 1 to ${LIMITS.components}, or "auto"`,
});

export const mixtureSchema = runSchema.extend({
  prior: priorSchema.optional(),
  kernel: kernelSchema.optional(),
  ...scaleSchema.shape,
  /** Whether each group has its own version of each cluster's mean, in the normal and Student columns. */
  effects: z.boolean().optional(),
  sampler: z.enum(['blocked', 'marginal']).default('blocked'),
  splitMerge: proposalRate.optional(),
  /** Whether small data of several columns also gets passes over single rows with the atoms integrated out. */
  collapse: z.boolean().default(true),
  /** Where results cut the tree of clusters, unless they are told otherwise. It does not change the draws. */
  populations: populationCount.optional(),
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
  splitMerge: number;
};
