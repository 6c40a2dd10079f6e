/** Mixtures as an analysis: from users' data and options to a sampler and its posterior. */
import { sampledData } from '../../data/copies.js';
import { readIds, readKnown } from '../../data/ids.js';
import { readNesting } from '../../data/nesting.js';
import { checkInput } from '../../data/source.js';
import type { Dataset, MixtureInput } from '../../data/types.js';
import { stoppingFor } from '../../engine/stopping.js';
import type { Analysis, Sampler } from '../../engine/types.js';
import { InputError } from '../../errors.js';
import { createKernel } from '../../families/kernel.js';
import { layoutOf } from '../../families/layout.js';
import { prepareMixtureData } from '../../families/prepare.js';
import { hasEffects } from '../../families/spec.js';
import { upgradeDataset } from '../../families/upgrade.js';
import { checkLimit } from '../../limits.js';
import { sum } from '../../math/arrays.js';
import { createPrior } from '../../priors/create.js';
import { checkNestable, type PriorSpec, resolvePrior } from '../../priors/spec.js';
import { checkConcentration, FEWEST_STICKS } from '../../priors/truncation.js';
import { parseOptions } from '../../spec/parse.js';
import type { RunSpec } from '../../spec/run.js';
import { hasManyGroups, ManyGroups } from './backends/many-groups.js';
import { withCompactDraws } from './compact.js';
import { withJacobian } from './jacobian.js';
import { openMarginalSampler } from './marginal/sampler.js';
import { mixturePace } from './pace.js';
import { Posterior } from './posterior/posterior.js';
import { openBlockedSampler } from './sampler/blocked.js';
import { resolveGivenStart } from './sampler/given-start.js';
import { resolveRates } from './sampler/rates.js';
import type { Model } from './sampler/state.js';
import { type MixtureOptions, mixtureSchema, type MixtureSpec } from './spec.js';
import type { MixtureDraw } from './types.js';

/**
 * Over all chains, for a run that chooses its own lengths. It stops at about 400 effective draws, and evenly spaced draws
 * of half this number already hold most of those.
 */
const STORED_DRAWS = 1200;
/** More chains than this each store as many as these would, since a chain's mixing is judged from its own draws. */
const SHARING_CHAINS = 8;

/** The option `storedDraws`, if the user's options call for its default. */
export function storedDrawsFor(given: Partial<RunSpec>, chains: number): Pick<RunSpec, 'storedDraws'> {
  const isCapped = stoppingFor(given) && given.drawMegabytes === undefined && !given.storedDraws;
  return isCapped ? { storedDraws: Math.ceil(STORED_DRAWS / Math.min(chains, SHARING_CHAINS)) } : {};
}

/** The prior of the weights, with its defaults for these data. */
export function priorFor(given: MixtureOptions['prior'], data: Dataset): PriorSpec {
  const { groupStart } = sampledData(data).rows;
  const sizes = data.groups.map((_, group) => groupStart[group + 1] - groupStart[group]);
  const prior = resolvePrior(given, { sizes, grouped: data.grouped });
  checkConcentration(prior);
  return prior;
}

export function createModel(spec: MixtureSpec, data: Dataset, manyGroups?: ManyGroups): Model {
  const groups = data.groups.length;
  const parents = data.nesting?.map((level) => level.parents);
  return {
    prior: createPrior(spec.prior, groups, parents, spec.prune, manyGroups),
    kernel: createKernel(spec.kernel, data),
    groups,
    manyGroups,
  };
}

/** Refuses options that nested groups cannot have. */
export function checkNestedOptions({ prior, sampler }: Pick<MixtureOptions, 'prior' | 'sampler'>): void {
  checkNestable(prior);
  if (sampler === 'marginal')
    throw new InputError('The marginal sampler cannot nest groups. Use the blocked sampler, or leave out --within.');
}

export const mixtureAnalysis: Analysis<
  MixtureInput,
  MixtureOptions,
  MixtureSpec,
  Dataset,
  unknown,
  MixtureDraw,
  Posterior
> = {
  kind: 'mixture',
  prepare(input, options, warn) {
    const parsed = parseOptions(mixtureSchema, options);
    const nested = readNesting(checkInput(input), warn);
    if (nested.nesting) checkNestedOptions(parsed);
    const { data, kernel, scales } = prepareMixtureData(input, parsed.kernel, warn, parsed);
    const prior = priorFor(parsed.prior, data);
    if (nested.nesting && 'truncation' in prior) {
      const units = sum(nested.nesting.map(({ units }) => units.length));
      checkLimit('weights', units * prior.truncation, 'weights (units above the groups × prior.truncation)');
    }
    if (hasEffects(kernel)) {
      const components = 'truncation' in prior ? prior.truncation : FEWEST_STICKS;
      const parameters = data.groups.length * components * layoutOf(data.rows).recordSize;
      checkLimit('effects', parameters, "parameters for group effects (groups × prior.truncation × a cluster's)");
    }
    if (parsed.sampler === 'marginal' && parsed.prior && 'truncation' in parsed.prior) {
      warn('The marginal sampler is not truncated: prior.truncation only sets how many atoms a stored draw has.');
    }
    const problem = { prior, kernel: createKernel(kernel, data), rows: data.rows.count, groups: data.groups.length };
    const stored = storedDrawsFor(options, parsed.chains);
    const spec = { ...parsed, ...stored, ...scales, prior, kernel, ...resolveRates(parsed, problem, warn) };
    const whole = { ...data, ...readIds(input, data.rowOf.length), ...readKnown(input, data.rowOf.length), ...nested };
    if (spec.start.from) spec.start = resolveGivenStart(spec, whole, createModel(spec, whole));
    return { spec, data: whole };
  },
  async open(spec, data, context) {
    const sampled = sampledData(data);
    const { length } = sampled.groups;
    const manyGroups = hasManyGroups(spec, length) ? await ManyGroups.open(length, context) : undefined;
    const model = createModel(spec, sampled, manyGroups);
    const { rows } = sampled;
    const sampler: Sampler<unknown, MixtureDraw> =
      spec.sampler === 'marginal'
        ? withCompactDraws(await openMarginalSampler(model, rows, spec, context), rows.count)
        : await openBlockedSampler(model, rows, spec, context);
    return withJacobian(sampler, sampled);
  },
  pace: mixturePace,
  upgrade: upgradeDataset,
  conclude: (run) => new Posterior(run),
};
