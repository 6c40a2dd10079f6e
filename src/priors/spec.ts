/** The options of the weight priors, and their defaults. */
import { z } from 'zod';
import { InputError } from '../errors.js';
import { checkLimit, LIMITS } from '../limits.js';
import { sum } from '../math/arrays.js';
import { defaultTruncation } from './truncation.js';
import { discount, integer, numberWhere, parseOptions, type Concentration, type GammaPrior } from '../spec/parse.js';

const RANGE = 'a number from 1e-8 to 1e8';
const size = numberWhere(RANGE, (value) => value >= 1e-8 && value <= 1e8);
const hyperprior = z.strictObject({ shape: size, rate: size });
const mass = z.union([size, hyperprior], { error: `${RANGE}, or { shape, rate }` }).optional();
/** A Pitman-Yor concentration may go down to minus its discount, which `pitmanYor` checks. */
const STRENGTH = 'a number above minus the discount and up to 1e8';
const strength = z
  .union([numberWhere(STRENGTH, (value) => value <= 1e8), hyperprior], { error: `${STRENGTH}, or { shape, rate }` })
  .optional();

const truncation = integer(2, LIMITS.components).optional();
const rootUpdate = z.enum(['tables', 'metropolis']).optional();
const jumps = z.enum(['gamma', 'inverse-gaussian', 'stable', 'generalized-gamma']);
const pitmanYorRoot = { rootConcentration: strength, rootDiscount: discount.optional(), truncation };
const finiteMixture = {
  lambda: z
    .union([size, z.strictObject({ mean: size, variance: size }), hyperprior], {
      error: `${RANGE}, { mean, variance } or { shape, rate }`,
    })
    .optional(),
  gamma: z
    .union([size, z.array(size), z.strictObject({ guess: size }), hyperprior], {
      error: `${RANGE}, a list with one per group, { guess } or { shape, rate }`,
    })
    .optional(),
};

export const priorSchema = z.discriminatedUnion('type', [
  z.strictObject({ type: z.literal('hdp'), concentration: mass, rootConcentration: mass, truncation, rootUpdate }),
  z.strictObject({
    type: z.literal('nrmi-py'),
    jumps: jumps.optional(),
    concentration: mass,
    discount: discount.optional(),
    ...pitmanYorRoot,
    rootUpdate,
  }),
  z.strictObject({ type: z.literal('hpy'), concentration: strength, discount: discount.optional(), ...pitmanYorRoot }),
  z.strictObject({ type: z.literal('hmfm'), ...finiteMixture }),
  z.strictObject({ type: z.literal('dp'), concentration: mass, discount: z.literal(0).optional(), truncation }),
  z.strictObject({ type: z.literal('py'), concentration: strength, discount: discount.optional(), truncation }),
  z.strictObject({ type: z.literal('ngg'), concentration: mass, discount: discount.optional() }),
  z.strictObject({ type: z.literal('mfm'), ...finiteMixture }),
]);

export type PriorOptions = z.input<typeof priorSchema>;
type Filled<Type, Optional extends PropertyKey = never, Options = Extract<PriorOptions, { type: Type }>> = Required<
  Omit<Options, Optional>
> &
  Pick<Options, Optional & keyof Options>;

/** Stable jumps have no `concentration`, and only generalized gamma jumps have a `discount`. */
export type HierarchicalSpec = Filled<'hdp'> | Filled<'nrmi-py', 'concentration' | 'discount'> | Filled<'hpy'>;
export type StickSpec = Filled<'dp', 'discount'> | Filled<'py'>;
export type NggSpec = Filled<'ngg'>;
export type FiniteSpec = Filled<'hmfm'> | Filled<'mfm'>;
/** A prior with every default filled in. */
export type PriorSpec = HierarchicalSpec | StickSpec | NggSpec | FiniteSpec;

const DEFAULT_DISCOUNT = 0.25;
/** A few dozen rows cannot overrule this hyperprior, so it expects few clusters. Under a mean of 1, they often split one normal. */
const FEW_CLUSTERS: GammaPrior = { shape: 1, rate: 4 };
/** For what may hold many more clusters than it shows: the abundances of species, and the start of a search for states. */
export const MANY_CLUSTERS: GammaPrior = { shape: 1, rate: 1 };
/** Wider than the root's, because groups that are alike call for a large concentration. */
const groupDefault = (): GammaPrior => ({ shape: 1, rate: 0.1 });

const GROUPED_COUNTERPART = { dp: 'hdp', py: 'hpy', ngg: 'nrmi-py', mfm: 'hmfm' } as const;

function pitmanYor(name: string, value: Concentration, discount: number): Concentration {
  if (typeof value === 'number' && value + discount < 1e-8) {
    throw new InputError(
      `The option prior.${name} must be above ${-discount}, minus its discount, but it is ${value}.`,
    );
  }
  return value;
}

function resolveFinite(options: Extract<PriorOptions, { type: 'hmfm' | 'mfm' }>, groups: number): FiniteSpec {
  const { type, lambda = { mean: 10, variance: 100 }, gamma = { shape: 2, rate: 2 } } = options;
  if (Array.isArray(gamma) && gamma.length !== groups) {
    throw new InputError(
      `The option prior.gamma must list one number per group (${groups}), but it has ${gamma.length}.`,
    );
  }
  if (typeof lambda === 'number' && typeof gamma === 'object' && 'guess' in gamma) {
    throw new InputError(
      'The option prior.gamma.guess needs prior.lambda as { mean, variance }. With a fixed lambda, give gamma as a number or as { shape, rate }.',
    );
  }
  const expected = typeof lambda === 'number' ? lambda : 'mean' in lambda ? lambda.mean : lambda.shape / lambda.rate;
  checkLimit('components', Math.ceil(expected), 'components expected under prior.lambda');
  return { type, lambda, gamma };
}

/** Refuses a prior that cannot have levels between its root and its groups. The default can. */
export function checkNestable(options: PriorOptions | undefined): void {
  if (!options) return;
  if (!['hdp', 'hpy', 'nrmi-py'].includes(options.type))
    throw new InputError(
      `The prior "${options.type}" cannot nest groups. Use "hdp", "hpy" or "nrmi-py", or leave out --within.`,
    );
  if ('rootUpdate' in options && options.rootUpdate === 'metropolis')
    throw new InputError('The option prior.rootUpdate must be "tables" with nested groups (--within).');
}

/** Checks a prior's options and fills in its defaults for groups of these sizes. Its result passes through unchanged. */
export function resolvePrior(
  input: PriorOptions | undefined,
  data: { sizes: number[]; grouped: boolean },
  rootPrior = FEW_CLUSTERS,
): PriorSpec {
  const rootDefault = (): GammaPrior => ({ ...rootPrior });
  const { prior: options } = parseOptions(z.object({ prior: priorSchema }), {
    prior: input ?? { type: data.grouped ? 'hdp' : 'dp' },
  });
  const groups = data.sizes.length;
  if (groups > 1 && options.type in GROUPED_COUNTERPART) {
    const counterpart = GROUPED_COUNTERPART[options.type as keyof typeof GROUPED_COUNTERPART];
    throw new InputError(
      `The prior "${options.type}" is for one sample, but there are ${groups} groups. Use "${counterpart}", or leave out the group to pool the rows.`,
    );
  }
  const truncate = (given: number | undefined, concentration: Concentration, discount: number): number => {
    const chosen = given ?? defaultTruncation(concentration, discount, sum(data.sizes), groups);
    checkLimit('weights', chosen * groups, 'weights (groups × prior.truncation)');
    return chosen;
  };

  switch (options.type) {
    case 'hmfm':
    case 'mfm':
      return resolveFinite(options, groups);
    case 'ngg': {
      const { type, concentration = rootDefault(), discount = DEFAULT_DISCOUNT } = options;
      return { type, concentration, discount };
    }
    case 'dp': {
      const { type, concentration = rootDefault() } = options;
      return { type, concentration, truncation: truncate(options.truncation, concentration, 0) };
    }
    case 'py': {
      const { type, discount = DEFAULT_DISCOUNT } = options;
      const concentration = pitmanYor('concentration', options.concentration ?? rootDefault(), discount);
      return { type, concentration, discount, truncation: truncate(options.truncation, concentration, discount) };
    }
    case 'hdp': {
      const {
        type,
        concentration = groupDefault(),
        rootConcentration = rootDefault(),
        rootUpdate = 'tables',
      } = options;
      const truncation = truncate(options.truncation, rootConcentration, 0);
      return { type, concentration, rootConcentration, truncation, rootUpdate };
    }
  }

  const { rootDiscount = DEFAULT_DISCOUNT, concentration = groupDefault(), discount = DEFAULT_DISCOUNT } = options;
  const rootConcentration = pitmanYor('rootConcentration', options.rootConcentration ?? rootDefault(), rootDiscount);
  const root = {
    rootConcentration,
    rootDiscount,
    truncation: truncate(options.truncation, rootConcentration, rootDiscount),
  };
  if (options.type === 'hpy') {
    return { type: 'hpy', concentration: pitmanYor('concentration', concentration, discount), discount, ...root };
  }
  const { type, rootUpdate = 'tables' } = options;
  const { jumps = options.discount === undefined ? 'inverse-gaussian' : 'generalized-gamma' } = options;
  if (jumps === 'generalized-gamma') {
    if (rootUpdate === 'metropolis') {
      throw new InputError(
        'The option prior.rootUpdate must be "tables" with generalized-gamma jumps, which have no closed-form density.',
      );
    }
    return { type, jumps, concentration, discount, ...root, rootUpdate };
  }
  if (options.discount !== undefined && options.discount !== (jumps === 'gamma' ? 0 : 0.5)) {
    throw new InputError(`The option prior.discount needs "generalized-gamma" jumps; "${jumps}" jumps fix their own.`);
  }
  // Normalising a stable process removes its mass.
  return { type, jumps, ...(jumps === 'stable' ? {} : { concentration }), ...root, rootUpdate };
}
