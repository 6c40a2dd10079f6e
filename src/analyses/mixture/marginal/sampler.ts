/**
 * The marginal samplers as the engine runs them. Weights and atoms are integrated out, and rows move one at a time.
 * For each stored draw both are drawn given the partition, so the results are those of the blocked sampler.
 */
import type { Rows } from '../../../data/types.js';
import type { Sampler, SamplerContext } from '../../../engine/types.js';
import { InputError } from '../../../errors.js';
import { predictors } from '../../../families/predictive.js';
import type { Kernel } from '../../../families/types.js';
import { Rng } from '../../../math/rng.js';
import type { PriorSpec } from '../../../priors/spec.js';
import { openAllocator } from '../backends/open.js';
import { drawPriorAtoms, gibbsSweep } from '../sampler/gibbs.js';
import { clustersOf, countLabels, renumber } from '../sampler/labels.js';
import { openClusters, type OpenClusters } from '../sampler/open-clusters.js';
import { startChain } from '../sampler/start.js';
import type { Model } from '../sampler/state.js';
import type { MixtureSpec } from '../spec.js';
import type { MixtureDraw } from '../types.js';
import { franchise } from './franchise.js';
import type { DrawnWeights, MarginalState, Seating } from './types.js';
import { finiteUrn, nggUrn, pitmanYorUrn } from './urns.js';

function seatingOf(prior: PriorSpec, { groupStart }: Rows): Seating {
  switch (prior.type) {
    case 'dp':
    case 'py':
      return pitmanYorUrn(prior);
    case 'ngg':
      return nggUrn(prior);
    case 'hmfm':
    case 'mfm':
      return finiteUrn(prior, groupStart);
    case 'hdp':
    case 'hpy':
      return franchise(prior, groupStart);
    case 'nrmi-py':
      throw new InputError(
        'The marginal sampler takes the priors dp, py, ngg, mfm, hdp, hpy and hmfm. Use the blocked sampler for nrmi-py.',
      );
  }
}

/** Completes drawn weights with atoms given the labels. */
function drawGivenLabels(
  kernel: Kernel,
  rows: Rows,
  rng: Rng,
  labels: Uint32Array,
  weights: DrawnWeights,
): MixtureDraw {
  const { slots } = weights;
  const atoms = drawPriorAtoms(kernel, rng, slots);
  for (const { slot, atom } of clustersOf(kernel, rows, rng, labels, slots)) atoms.set(atom, slot * atom.length);
  return {
    ...weights,
    atoms,
    coefficients: kernel.startCoefficients(),
    counts: countLabels(rows, labels, slots).cells,
  };
}

export function openMarginalSampler(
  model: Model,
  rows: Rows,
  spec: MixtureSpec,
  { warn }: SamplerContext,
): Sampler<MarginalState, MixtureDraw> {
  if (spec.backend === 'gpu' || spec.adapter !== undefined) {
    throw new InputError(
      'The marginal sampler moves one row at a time, so it runs on the CPU only. Leave out the backend and the adapter.',
    );
  }
  const seating = seatingOf(spec.prior, rows);
  const collapsed = predictors(spec.kernel, rows);
  if ('obstacle' in collapsed) {
    throw new InputError(
      `The marginal sampler needs a conjugate kernel, so it cannot take ${collapsed.obstacle}. Use the blocked sampler.`,
    );
  }
  /** The open clusters are made afresh from the labels after each sweep, so no rounding carries over and a resumed chain is the same. */
  const choicesOf = new WeakMap<MarginalState, OpenClusters>();

  return {
    backend: { type: 'cpu', adapter: null, software: false },
    async start(id, rng) {
      const chain = { id, lane: 0, rng, state: await startChain(model, rows, spec, rng, warn) };
      const allocator = await openAllocator(rows, 1, { backend: 'reference', warn });
      await gibbsSweep(model, allocator, [chain], true);
      const labels = Uint32Array.from(await allocator.labels(0));
      allocator.close();
      const counts = countLabels(rows, labels, renumber(labels).length);
      const { base } = chain.state;
      return { labels, seating: seating.start(rng, labels, counts), ...(base && { base }) };
    },
    sweep: async (chains) =>
      chains.map(({ rng, state }) => {
        const { labels } = state;
        let kernel = model.kernel.under(state.base);
        seating.reseat(rng, state.seating, labels, choicesOf.get(state) ?? openClusters(kernel, rows, labels));
        const clusters = renumber(labels).length;
        if (kernel.learn) {
          // Atoms are drawn for this update alone.
          state.base = kernel.learn(rng, clustersOf(kernel, rows, rng, labels, clusters));
          kernel = kernel.under(state.base);
        }
        const choices = openClusters(kernel, rows, labels);
        choicesOf.set(state, choices);
        const drawWeights = seating.update(rng, state.seating, labels, countLabels(rows, labels, clusters));
        const seed = `${rng.word()}/${rng.word()}`;
        return {
          scalars: () => ({
            clusters,
            logLikelihood: choices.logLikelihood,
            ...seating.hyperparameters(state.seating),
            ...kernel.scalars(),
          }),
          draw() {
            const side = new Rng(seed);
            return drawGivenLabels(kernel, rows, side, labels, drawWeights(side));
          },
        };
      }),
    close() {},
  };
}
