/** Differential abundance as an analysis. */
import { analyse } from '../../engine/analyse.js';
import type { Analysis, Controls } from '../../engine/types.js';
import { InputError } from '../../errors.js';
import { parseOptions } from '../../spec/parse.js';
import { checkLibrarySizes, estimateLibrarySizes, relativeSizes } from './library-sizes.js';
import type { AbundanceDraw } from './model.js';
import { defaultBaseline } from './overdispersed.js';
import { abundancePace } from './pace.js';
import { defaultBase, ratePrior } from './poisson.js';
import { AbundancePosterior } from './result.js';
import { abundanceSampler, type AbundanceState } from './sampler.js';
import {
  type AbundanceInput,
  abundanceSchema,
  type AbundanceSpec,
  type AbundanceSpecOptions,
  type CountTable,
  type ParsedOptions,
} from './spec.js';
import { tabulate } from './table.js';

/** Checks the options, as far as that needs no data. */
export function parseAbundanceOptions(options: unknown): ParsedOptions {
  const parsed = parseOptions(abundanceSchema, options);
  const foreign = parsed.model === 'poisson' ? (['baseline'] as const) : (['prior', 'base'] as const);
  const unused = foreign.find((name) => parsed[name] !== undefined);
  if (unused) throw new InputError(`The option ${unused} does not apply to the ${parsed.model} model.`);
  return parsed;
}

export const abundanceAnalysis: Analysis<
  AbundanceInput,
  AbundanceSpecOptions,
  AbundanceSpec,
  CountTable,
  AbundanceState,
  AbundanceDraw,
  AbundancePosterior
> = {
  kind: 'abundance',
  prepare(input, options, warn) {
    const { model, baseline, prior, base, ...given } = parseAbundanceOptions(options);
    const data = tabulate(input);
    if (model === 'overdispersed' && data.samples.length === data.conditions.length)
      throw new InputError(
        'No condition has replicates, so a difference cannot be told from the variation between samples. ' +
          'Add replicates, or use --model poisson, which assumes that there is no such variation.',
      );
    const common = { ...given, librarySizes: given.librarySizes ?? estimateLibrarySizes(data, warn) };
    checkLibrarySizes(common.librarySizes, data);
    const sizes = relativeSizes(common.librarySizes);
    const spec: AbundanceSpec =
      model === 'poisson'
        ? { ...common, model, prior: ratePrior(prior, data, sizes), base: base ?? defaultBase(data, sizes) }
        : { ...common, model, baseline: baseline ?? defaultBaseline(data, sizes) };
    return { spec, data };
  },
  open: abundanceSampler,
  pace: abundancePace,
  conclude: (run) => new AbundancePosterior(run),
};

export type AbundanceOptions = AbundanceSpecOptions & Controls<AbundancePosterior>;

/** Samples the posterior of which sequences differ between conditions, from their counts in each sample. */
export const abundance = (input: AbundanceInput, options: AbundanceOptions = {}): Promise<AbundancePosterior> =>
  analyse(abundanceAnalysis, input, options);
