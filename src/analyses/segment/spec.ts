/** The options of `segment`. */
import { z } from 'zod';
import { scaleSchema } from '../../families/scale-options.js';
import { kernelSchema, type KernelSpec } from '../../families/spec.js';
import { LIMITS } from '../../limits.js';
import { concentration, discount, finite, integer, positive } from '../../spec/parse.js';
import { runSchema } from '../../spec/run.js';
import { proposalRate } from '../mixture/index.js';

/** A state with a smaller share of the steps counts as tiny. */
export const MAIN_SHARE = 0.01;
export const DEFAULT_TRUNCATION = 20;

/** The base's mean holds where a covariate is at its `centre`, and the covariate's coefficients are N(0, Σ / scale²). */
const covariatePrior = z.strictObject({ centre: finite, scale: positive });
type CovariatePrior = z.output<typeof covariatePrior>;

const slopeOptions = z
  .strictObject({ trend: covariatePrior.partial(), lags: z.record(z.string(), covariatePrior.partial()) })
  .partial();
export type SlopeOptions = z.output<typeof slopeOptions>;

/**
 * The default priors of α + κ. Under the usual one a state that is left at once costs little, so outliers get states of
 * their own even beside heavy tails. The other has every state's stays about as long as the others'.
 */
export const CONCENTRATION_PRIORS = { usual: { shape: 1, rate: 0.1 }, withHeavyTails: { shape: 10, rate: 0.1 } };

export const segmentSchema = runSchema.extend({
  kernel: kernelSchema.optional(),
  ...scaleSchema.shape,
  /** Whether each state's continuous columns have a slope in time. */
  trend: z.boolean({ error: 'true or false' }).optional(),
  /** How many of their earlier values they depend on. */
  lags: integer(0, LIMITS.correlatedColumns).optional(),
  slopePrior: slopeOptions.optional(),
  /** The most states. */
  truncation: integer(2, 128).default(DEFAULT_TRUNCATION),
  /** α + κ. */
  concentration: concentration.optional(),
  /** κ / (α + κ), or its beta prior. */
  stickiness: z
    .union([discount, z.strictObject({ a: positive, b: positive })], {
      error: 'a number from 0 up to, but not including, 1, or { a, b }',
    })
    .default({ a: 1, b: 1 }),
  rootConcentration: concentration.default({ shape: 1, rate: 1 }),
  splitMerge: proposalRate.default(0.25),
  /** One step in this many keeps its state through a sweep, which makes the stretches between them independent. */
  blockLength: integer(2, 4096).default(256),
});

export type SegmentSpecOptions = z.input<typeof segmentSchema>;
export type SegmentSpec = Omit<z.output<typeof segmentSchema>, 'kernel' | 'concentration' | 'slopePrior'> & {
  kernel: KernelSpec;
  concentration: z.output<typeof concentration>;
  /** Present if there is a trend or a lag. `lags` is by column. */
  slopePrior?: { trend?: CovariatePrior; lags?: Record<string, CovariatePrior> };
};
