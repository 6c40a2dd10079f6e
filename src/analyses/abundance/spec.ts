/** The data and options of `abundance`. */
import { z } from 'zod';
import type { Column, Factor, MixtureInput } from '../../data/types.js';
import { priorSchema, type PriorSpec } from '../../priors/spec.js';
import { finite, gammaPrior, type GammaPrior, integer, numberWhere, positive } from '../../spec/parse.js';
import { runSchema } from '../../spec/run.js';

const normalPrior = z.strictObject({ mean: finite, sd: positive });
export type NormalPrior = z.infer<typeof normalPrior>;

const shape = numberWhere('a number from 0.001 to 1e9', (value) => value >= 0.001 && value <= 1e9);

export const abundanceSchema = runSchema.extend({
  /** A draw holds a number for each sequence and comparison. Only the intervals need them. */
  storedDraws: integer(10, 1e7).default(200),
  drawMegabytes: integer(1, 4096).default(256),
  model: z.enum(['overdispersed', 'poisson']).default('overdispersed'),
  /** The expected share of false calls. */
  fdr: numberWhere('a number above 0 and below 1', (value) => value > 0 && value < 1).default(0.05),
  /** One for each sample, on any scale. The default is estimated from the counts. */
  librarySizes: z.array(positive).optional(),
  /** The share of sequences that differ in a condition is Beta(different, same). */
  share: z.strictObject({ different: shape.default(2), same: shape.default(8) }).prefault({}),
  /** Overdispersed: the law of a sequence's log mean in the reference, in a library of typical size. */
  baseline: normalPrior.optional(),
  /** Poisson: the prior on the clusters' weights, which is a `dp`. */
  prior: priorSchema.optional(),
  /** Poisson: the base measure of the rates. */
  base: gammaPrior.optional(),
});

export type AbundanceSpecOptions = z.input<typeof abundanceSchema>;
export type ParsedOptions = z.output<typeof abundanceSchema>;
type Common = Omit<ParsedOptions, 'model' | 'baseline' | 'prior' | 'base'> & { librarySizes: number[] };
export type OverdispersedSpec = Common & { model: 'overdispersed'; baseline: NormalPrior };
export type PoissonSpec = Common & { model: 'poisson'; prior: PriorSpec; base: GammaPrior };
export type AbundanceSpec = OverdispersedSpec | PoissonSpec;

export interface AbundanceInput extends Pick<MixtureInput, 'locate'> {
  /** A column for each sample, with a row for each sequence. Names that are whole numbers keep their order only in a Map. */
  counts: Record<string, Column> | Map<string, Column>;
  /** Each sample's condition, in the order of `counts`. The first is the reference. */
  conditions: (string | number)[];
  /** The sequences' names. The default is their row numbers. */
  id?: Column;
}

/** A checked table of counts. */
export interface CountTable {
  sequences: number;
  samples: string[];
  /** By first appearance, so that the reference is first. */
  conditions: string[];
  /** For each sample. */
  conditionOf: number[];
  /** For each sample. */
  counts: Float64Array[];
  ids?: Factor;
}
