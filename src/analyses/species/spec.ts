/** The data and options of `species`. */
import { z } from 'zod';
import type { Column, MixtureInput } from '../../data/types.js';
import { gammaPrior, type GammaPrior } from '../../spec/parse.js';
import { priorSchema, type PriorSpec } from '../../priors/spec.js';
import { runSchema } from '../../spec/run.js';

export const speciesSchema = runSchema.extend({
  backend: z.enum(['auto', 'cpu']).default('auto'),
  /** A one-sample prior on the weights. */
  prior: priorSchema.optional(),
  /** The base measure of the Poisson rates. */
  base: gammaPrior.optional(),
  /** The number of types is Poisson, with a mean of this gamma law. */
  total: gammaPrior.optional(),
});

export type SpeciesSpecOptions = z.input<typeof speciesSchema>;
export type SpeciesSpec = z.output<typeof speciesSchema> & { prior: PriorSpec; base: GammaPrior; total: GammaPrior };

/** `y` is how often each type was seen; with `frequency`, how many types were seen that often. */
export type SpeciesInput = Pick<MixtureInput, 'frequency' | 'locate'> & { y: Column };

/** The distinct counts, rising, and the number of types with each. */
export interface Abundances {
  counts: number[];
  types: number[];
}
