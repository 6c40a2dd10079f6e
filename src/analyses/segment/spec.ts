/** The options of `segment`. */
import { z } from 'zod';
import { scaleSchema } from '../../families/scale-options.js';
import { kernelSchema, type KernelSpec } from '../../families/spec.js';
import { concentration, discount, integer, positive } from '../../spec/parse.js';
import { runSchema } from '../../spec/run.js';
import { proposalRate } from '../mixture/index.js';

/** A state with a smaller share of the steps counts as tiny. */
export const MAIN_SHARE = 0.01;

export const segmentSchema = runSchema.extend({
  kernel: kernelSchema.optional(),
  ...scaleSchema.shape,
  /** The most states. */
  truncation: integer(2, 128).default(20),
  /** α + κ. */
  concentration: concentration.default({ shape: 1, rate: 0.1 }),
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
export type SegmentSpec = Omit<z.output<typeof segmentSchema>, 'kernel'> & { kernel: KernelSpec };
