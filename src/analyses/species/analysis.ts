/** Unseen species as an analysis. */
import {
  cellError,
  COUNT,
  lengthOf,
  nameColumn,
  readNumbers,
  type NamedColumn,
  type NumberRule,
} from '../../data/columns.js';
import type { MixtureInput } from '../../data/types.js';
import { analyse } from '../../engine/analyse.js';
import type { Analysis, Controls } from '../../engine/types.js';
import { InputError } from '../../errors.js';
import { checkLimit } from '../../limits.js';
import { sum } from '../../math/arrays.js';
import { type GammaPrior, parseOptions } from '../../spec/parse.js';
import { MANY_CLUSTERS, resolvePrior } from '../../priors/spec.js';
import { checkConcentration } from '../../priors/truncation.js';
import { speciesPace } from './pace.js';
import { SpeciesPosterior } from './result.js';
import { speciesSampler, type SpeciesDraw, type SpeciesState } from './sampler.js';
import {
  speciesSchema,
  type Abundances,
  type SpeciesInput,
  type SpeciesSpec,
  type SpeciesSpecOptions,
} from './spec.js';

const SIGHTINGS: NumberRule = {
  allowed: 'a whole number from 1 up: types that were never seen are estimated, not listed',
  test: (x) => Number.isSafeInteger(x) && x >= 1,
};
/** The prior mean of the total, in multiples of the types seen. */
const TOTAL_GUESS = 10;
/** The default base gives the rates below 1 about this probability, or more. */
const RARE_SHARE = 0.05;

function complete(column: NamedColumn, rule: NumberRule): ArrayLike<number> {
  const values = readNumbers(column, rule);
  for (let row = 0; row < values.length; row++)
    if (Number.isNaN(values[row])) throw cellError(column, row, 'is missing.');
  return values;
}

function tabulate(input: SpeciesInput): Abundances {
  if ((input as MixtureInput)?.within)
    throw new InputError('The input of species has no "within". Only fit nests groups.');
  const column = nameColumn(input ?? {}, input?.y, 'y', 'the column of counts');
  const repeats = input.frequency && nameColumn(input, input.frequency, 'frequency', 'the frequency column');
  if (repeats && lengthOf(repeats) !== lengthOf(column)) {
    throw new InputError(`There are ${lengthOf(column)} counts, but ${lengthOf(repeats)} frequencies.`);
  }
  const [values, frequencies] = [complete(column, SIGHTINGS), repeats && complete(repeats, COUNT)];
  const table = new Map<number, number>();
  for (let row = 0; row < values.length; row++) {
    const types = frequencies ? frequencies[row] : 1;
    if (types) table.set(values[row], (table.get(values[row]) ?? 0) + types);
  }
  if (!table.size) throw new InputError('There are no counts: at least one type must have been seen.');
  const counts = [...table.keys()].sort((a, b) => a - b);
  return { counts, types: counts.map((count) => table.get(count)!) };
}

/** Its mean is the counts' root mean square. Where that is large, a shape below 1 leaves room for the rare types. */
function defaultBase({ counts, types }: Abundances): GammaPrior {
  const typical = Math.sqrt(sum(counts.map((count, i) => count ** 2 * types[i])) / sum(types));
  const shape = Math.min(1, -Math.log(RARE_SHARE) / Math.log(typical));
  return { shape, rate: shape / typical };
}

export const speciesAnalysis: Analysis<
  SpeciesInput,
  SpeciesSpecOptions,
  SpeciesSpec,
  Abundances,
  SpeciesState,
  SpeciesDraw,
  SpeciesPosterior
> = {
  kind: 'species',
  prepare(input, options) {
    const parsed = parseOptions(speciesSchema, options);
    const data = tabulate(input);
    const seen = sum(data.types);
    checkLimit('rows', seen, 'types');
    const { base = defaultBase(data), total = { shape: 1, rate: 1 / (TOTAL_GUESS * seen) } } = parsed;
    const prior = resolvePrior(parsed.prior, { sizes: [TOTAL_GUESS * seen], grouped: false }, MANY_CLUSTERS);
    checkConcentration(prior);
    return { spec: { ...parsed, base, total, prior }, data };
  },
  open: async (spec, data, { warn }) => speciesSampler(spec, data, warn),
  pace: speciesPace,
  conclude: (run) => new SpeciesPosterior(run),
};

export type SpeciesOptions = SpeciesSpecOptions & Controls<SpeciesPosterior>;

/** Samples the posterior of the number of types, seen or not, from how often each seen type occurred. */
export const species = (input: SpeciesInput, options: SpeciesOptions = {}): Promise<SpeciesPosterior> =>
  analyse(speciesAnalysis, input, options);
