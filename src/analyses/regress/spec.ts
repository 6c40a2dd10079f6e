/** The options of `regress`. */
import { z } from 'zod';
import { outcomeOptions, type OutcomeSpec } from '../../families/outcome.js';
import { numberWhere } from '../../spec/parse.js';
import { runSchema } from '../../spec/run.js';
import { mixtureSchema, type MixtureSpec } from '../mixture/index.js';

const within = (least: number, most: number): z.ZodNumber =>
  numberWhere(`a number from ${least} to ${most}`, (value) => value >= least && value <= most);
const flag = z.boolean({ error: 'true or false' });

/** Both sizes are for a step of one standard deviation in a covariate, or of half the gap if it has two values. */
const slopePrior = z.strictObject({
  /** The prior standard deviation of the slope that clusters scatter about, in standard deviations of the outcome. */
  common: within(0, 1e3).default(2.5),
  /** How far they scatter, in standard deviations of their own noise. */
  spread: within(1e-3, 1e3).default(0.5),
  /** Whether each covariate's spread is learnt. */
  learn: flag.default(true),
});

const similarity = z.strictObject({
  /** A cluster's typical standard deviation in a numeric covariate, as a share of that of all rows. */
  width: within(0.01, 10).default(0.5),
  /** The Dirichlet parameter of a cluster's shares of a covariate's labels. Less favours clusters with one label. */
  concentration: within(0.01, 1e3).default(0.5),
});

const { prior, splitMerge, moves, prune, start } = mixtureSchema.shape;

export const regressSchema = runSchema.extend({
  model: z.enum(['ddp', 'ppmx']).default('ddp'),
  /** Whether the outcome's logarithm is modelled. By default it is if there is an event column. */
  log: flag.optional(),
  /** With `log`: the step that the outcome was rounded to. */
  rounding: numberWhere('a number from 0 up', (value) => value >= 0).optional(),
  /** Covariates whose numbers are labels. */
  categorical: z.array(z.string(), { error: 'a list of column names' }).optional(),
  kernel: outcomeOptions.optional(),
  slopePrior: slopePrior.prefault({}),
  /** For `ppmx`. */
  similarity: similarity.optional(),
  prior,
  splitMerge,
  moves,
  prune,
  start: start.unwrap().omit({ from: true }).prefault({}),
});

export const DEFAULT_SIMILARITY = similarity.parse({});

export type RegressSpecOptions = z.input<typeof regressSchema>;
export type RegressSpec = Omit<z.output<typeof regressSchema>, 'log' | 'kernel' | 'prior' | 'splitMerge' | 'moves'> &
  Pick<MixtureSpec, 'prior' | 'splitMerge' | 'moves'> & { log: boolean; kernel: OutcomeSpec };
