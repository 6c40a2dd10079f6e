/**
 * The marginal samplers as the engine runs them. Weights and atoms are integrated out, and rows move one at a time.
 * For each stored draw both are drawn given the partition, so the results are those of the blocked sampler.
 */
import { openAllocator } from '../backends/open.js';
import type { Rows } from '../data/types.js';
import type { Sampler, SamplerContext } from '../engine/types.js';
import { InputError } from '../errors.js';
import { rowAdder } from '../kernels/sums.js';
import { Rng } from '../math/rng.js';
import type { Counts } from '../priors/types.js';
import { drawPriorAtoms, gibbsSweep } from '../sampler/gibbs.js';
import { startChain } from '../sampler/start.js';
import type { Model } from '../sampler/state.js';
import type { MixtureDraw } from '../sampler/types.js';
import type { MixtureSpec } from '../spec/mixture.js';
import type { PriorSpec } from '../spec/prior.js';
import { franchise } from './franchise.js';
import { Menu, renumber } from './menu.js';
import { predictors } from './predictive.js';
import type { DrawnWeights, Seating } from './types.js';
import { finiteUrn, nggUrn, pitmanYorUrn } from './urns.js';

interface MarginalState {
  /** Numbered by first appearance. */
  labels: Uint32Array;
  seating: unknown;
}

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

function countLabels({ groupStart }: Rows, labels: Uint32Array, slots: number): Counts {
  const groups = groupStart.length - 1;
  const cells = new Uint32Array(groups * slots);
  for (let group = 0; group < groups; group++) {
    for (let row = groupStart[group]; row < groupStart[group + 1]; row++) cells[group * slots + labels[row]]++;
  }
  return { groups, slots, cells };
}

/** Completes drawn weights with atoms given the labels. */
function drawGivenLabels(
  { kernel }: Model,
  rows: Rows,
  rng: Rng,
  labels: Uint32Array,
  weights: DrawnWeights,
): MixtureDraw {
  const { record, sums: layout } = kernel;
  const mixture = {
    ...weights,
    atoms: drawPriorAtoms(kernel, rng, weights.slots),
    coefficients: kernel.startCoefficients(),
  };
  const sums = new Float64Array(weights.slots * layout.size);
  const sizes: number[] = [];
  const addRow = rowAdder(rows);
  labels.forEach((slot, row) => {
    // Sums about a cluster's own first row lose no digits.
    if (slot === sizes.length) {
      rows.normal.forEach((column, i) => {
        if (!Number.isNaN(column[row])) mixture.atoms[slot * record.size + record.mean + i] = column[row];
      });
    }
    sizes[slot] = (sizes[slot] ?? 0) + 1;
    addRow(row, 0, mixture, slot, sums);
  });
  sizes.forEach((size, slot) => {
    const atom = mixture.atoms.subarray(slot * record.size, (slot + 1) * record.size);
    const own = sums.subarray(slot * layout.size, (slot + 1) * layout.size);
    kernel.proposeAtom(rng, kernel.statistics(size, own, atom, mixture.coefficients), mixture.coefficients, atom);
  });
  return { ...mixture, counts: countLabels(rows, labels, weights.slots).cells };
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
  const makePredictor = predictors(spec.kernel, rows);
  /** A menu is made afresh from the labels after each sweep, so no rounding carries over and a resumed chain is the same. */
  const menus = new WeakMap<MarginalState, Menu>();

  return {
    backend: { type: 'cpu', adapter: null, software: false },
    async start(id, rng) {
      const chain = { id, lane: 0, rng, state: await startChain(model, rows, spec, rng, warn) };
      const allocator = await openAllocator(rows, 1, { backend: 'reference', warn });
      await gibbsSweep(model, allocator, [chain], true);
      const labels = Uint32Array.from(await allocator.labels(0));
      allocator.close();
      return { labels, seating: seating.start(rng, labels, countLabels(rows, labels, renumber(labels))) };
    },
    sweep: async (chains) =>
      chains.map(({ rng, state }) => {
        const { labels } = state;
        seating.reseat(rng, state.seating, labels, menus.get(state) ?? new Menu(makePredictor, labels));
        const clusters = renumber(labels);
        const menu = new Menu(makePredictor, labels);
        menus.set(state, menu);
        const drawWeights = seating.update(rng, state.seating, labels, countLabels(rows, labels, clusters));
        const seed = `${rng.word()}/${rng.word()}`;
        return {
          scalars: () => ({ clusters, logLikelihood: menu.logLikelihood, ...seating.hyperparameters(state.seating) }),
          draw() {
            const side = new Rng(seed);
            return drawGivenLabels(model, rows, side, labels, drawWeights(side));
          },
        };
      }),
    close() {},
  };
}
