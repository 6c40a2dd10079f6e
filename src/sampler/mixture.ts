/** Mixtures as an analysis: from users' data and options to a sampler and its posterior. */
import { prepareMixtureData } from '../data/prepare.js';
import type { Dataset, MixtureInput } from '../data/types.js';
import type { Analysis } from '../engine/types.js';
import { createKernel } from '../kernels/create.js';
import { checkLimit } from '../limits.js';
import { Posterior } from '../posterior/posterior.js';
import { createPrior } from '../priors/create.js';
import { mixtureSchema, type MixtureOptions, type MixtureSpec } from '../spec/mixture.js';
import { parseOptions } from '../spec/parse.js';
import { resolvePrior } from '../spec/prior.js';
import { openBlockedSampler } from './blocked.js';
import type { Model } from './state.js';
import type { MixtureDraw } from './types.js';

export function createModel(spec: MixtureSpec, data: Dataset): Model {
  const groups = data.groups.length;
  return { prior: createPrior(spec.prior, groups), kernel: createKernel(spec.kernel, data), groups };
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
    const { data, kernel } = prepareMixtureData(input, parsed.kernel, warn);
    const { groupStart } = data.rows;
    const sizes = data.groups.map((_, group) => groupStart[group + 1] - groupStart[group]);
    const prior = resolvePrior(parsed.prior, { sizes, grouped: data.grouped });
    if ('truncation' in prior)
      checkLimit('weights', sizes.length * Number(prior.truncation), 'weights (groups × truncation)');
    return { spec: { ...parsed, prior, kernel }, data };
  },
  open: (spec, data, context) => openBlockedSampler(createModel(spec, data), data.rows, spec, context),
  conclude: (run) => new Posterior(run),
};
