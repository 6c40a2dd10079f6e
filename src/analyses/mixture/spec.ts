/** The options of `fit`. */
import { z } from 'zod';
import { scaleSchema } from '../../families/scale-options.js';
import { kernelSchema, type KernelSpec } from '../../families/spec.js';
import { LIMITS } from '../../limits.js';
import { priorSchema, type PriorSpec } from '../../priors/spec.js';
import { finite, integer, numberWhere, positive } from '../../spec/parse.js';
import { runSchema } from '../../spec/run.js';

/** Proposals per sweep. */
export const proposalRate = numberWhere('a number from 0 to 100', (value) => value >= 0 && value <= 100);

/** The rates of the further moves, which docs/sampling.md describes. */
const movesSchema = z.strictObject({ matched: proposalRate, reflections: proposalRate, concentration: proposalRate });
export type Moves = z.output<typeof movesSchema>;

export const populationCount = z.union([z.literal('auto'), integer(1, LIMITS.components)], {
  error: `a whole number from 1 to ${LIMITS.components}, or "auto"`,
});

/** What `startingClusters` makes of a fit: a phrase for each column, and for each chain its clusters' sizes and records. */
const startingSchema = z.strictObject({
  columns: z.array(z.string()),
  /** A name for each entry of a record that belongs to a category or a group, and null for each other. */
  entries: z.array(z.string().nullable()),
  effects: z.boolean(),
  chains: z
    .array(z.array(z.strictObject({ rows: positive, atom: z.array(finite) })).min(1, 'a list of clusters'))
    .min(1, 'a list of chains'),
});
export type StartingClusters = z.output<typeof startingSchema>;

export const mixtureSchema = runSchema.extend({
  prior: priorSchema.optional(),
  kernel: kernelSchema.optional(),
  ...scaleSchema.shape,
  /** Whether each group has its own version of each cluster's mean, in the normal and Student columns. */
  effects: z.boolean().optional(),
  sampler: z.enum(['blocked', 'marginal']).default('blocked'),
  splitMerge: proposalRate.optional(),
  moves: movesSchema.partial().optional(),
  /** Whether small data of several columns also gets passes over single rows with the atoms integrated out. */
  collapse: z.boolean().default(true),
  /** Whether sweeps leave out the weights that no row could draw, and on many rows prune components by tile. */
  prune: z.boolean().default(true),
  /** Where results cut the tree of clusters, unless they are told otherwise. It does not change the draws. */
  populations: populationCount.optional(),
  start: z
    .strictObject({
      /** The default is a different number for each chain. */
      clusters: integer(1, LIMITS.components).optional(),
      /** Whether warm-up looks for the clusters by greedy splits and merges. */
      search: z.boolean().default(true),
      from: startingSchema.optional(),
    })
    .prefault({}),
});

export type MixtureOptions = z.input<typeof mixtureSchema>;
export type MixtureSpec = Omit<z.output<typeof mixtureSchema>, 'prior' | 'kernel' | 'moves' | 'prune'> & {
  prior: PriorSpec;
  kernel: KernelSpec;
  splitMerge: number;
  /** These are absent in runs that release 0.1 stored. */
  moves?: Moves;
  prune?: boolean;
};
