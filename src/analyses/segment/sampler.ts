/** The blocked Gibbs sampler of the sticky HDP-HMM: hyperparameters, transitions and atoms, then the path. */
import { copiesOf } from '../../data/copies.js';
import type { Dataset } from '../../data/types.js';
import type { Chain, Sampler, SamplerContext, Sweep } from '../../engine/types.js';
import { createKernel } from '../../families/kernel.js';
import { type Kernel, NO_COEFFICIENTS } from '../../families/types.js';
import { drawKey } from '../../math/counter.js';
import type { Rng } from '../../math/rng.js';
import { learnt } from '../../priors/concentration.js';
import { proposalsAt } from '../mixture/index.js';
import { openPathBackend } from './backends/open.js';
import { CarriedGaps } from './carried.js';
import { Divider } from './division.js';
import { allStatesUsed } from './hints.js';
import { mergeStates } from './merge.js';
import { atomOf, Observations } from './observations.js';
import { MAIN_SHARE, type SegmentSpec } from './spec.js';
import { StateRegrouper } from './split-merge.js';
import { slotSizes, stepsOf } from './steps.js';
import { Tallier } from './tally.js';
import { StickyPrior } from './transitions.js';
import type { Parameters, SegmentDraw, SegmentState } from './types.js';
import { mergesAfter, startParameters } from './warmup.js';

/** Updates a learnt base in `state`, and returns new atoms for all slots. */
function drawAtoms(root: Kernel, rng: Rng, state: SegmentState): Float64Array {
  const atoms = state.atoms.slice();
  const occupied = state.statistics.flatMap((statistics, slot) =>
    statistics ? [{ statistics, atom: atomOf(root, atoms, slot) }] : [],
  );
  if (root.learn) state.base = root.under(state.base).learn!(rng, occupied);
  const kernel = root.under(state.base);
  for (const [slot, statistics] of state.statistics.entries()) {
    if (statistics) kernel.updateAtom(rng, statistics, NO_COEFFICIENTS, atomOf(kernel, atoms, slot));
    else kernel.drawPriorAtom(rng, atomOf(kernel, atoms, slot));
  }
  return atoms;
}

export async function openSegmentSampler(
  spec: SegmentSpec,
  data: Dataset,
  context: SamplerContext,
): Promise<Sampler<SegmentState, SegmentDraw>> {
  const { truncation: slots, blockLength } = spec;
  const steps = stepsOf(data.rows, slots, blockLength, copiesOf(data));
  const kernel = createKernel(spec.kernel, data);
  const prior = new StickyPrior(spec);
  const observations = new Observations(steps, kernel);
  const carried = observations.gapped.carried ? new CarriedGaps(steps, observations, kernel) : null;
  const tallier = new Tallier(steps, observations, kernel);
  const divider = new Divider(steps, observations, kernel);
  const regrouperOf = ({ base }: SegmentState): StateRegrouper =>
    new StateRegrouper(prior, kernel.under(base), divider);
  const backend = await openPathBackend(steps, context);

  function drawPath(rng: Rng, parameters: Parameters, labels: Uint8Array, shift: number): Promise<Uint8Array> {
    const request = {
      ...parameters,
      labels,
      shift,
      key: drawKey(rng),
      ...(carried && { filled: observations.filled }),
    };
    return backend.call((paths) => paths.draw(request));
  }

  function merge(rng: Rng, state: SegmentState): SegmentState {
    // Such merges sum the steps again, and the gaps may still hold another chain's values.
    if (!kernel.sufficient) state = { ...state, ...tallier.tally(rng, state.labels, state.atoms).tally };
    return mergeStates(steps, regrouperOf(state), rng, state);
  }

  async function sweepChain(chain: Chain<SegmentState>, index: number): Promise<Sweep<SegmentDraw>> {
    const { rng } = chain;
    const merging = mergesAfter(index, spec.warmup) && index < spec.warmup;
    if (index >= spec.warmup) chain.state.moves ??= {};
    carried?.load(chain.state.imputed!);
    const state = merging ? merge(rng, chain.state) : chain.state;
    prior.update(rng, state, state.counts);
    const logTransitions = prior.drawLogTransitions(rng, state, state.counts);
    const atoms = drawAtoms(kernel, rng, state);
    const labels = await drawPath(rng, { logTransitions, atoms }, state.labels, rng.below(blockLength));
    carried?.move(rng, labels, { logTransitions, atoms });
    const { tally, logLikelihood } = tallier.tally(rng, labels, atoms);
    const stepped = index % (kernel.step?.period ?? 1) ? tally : tallier.stepAtoms(rng, tally, state.base);
    chain.state = { ...state, ...stepped, ...(carried && { imputed: carried.save() }) };
    const regrouper = regrouperOf(state);
    // The observations still hold this chain's imputed values.
    if (merging) chain.state = regrouper.search(rng, chain.state);
    for (let i = proposalsAt(index, spec.splitMerge); i > 0; i--) chain.state = regrouper.propose(rng, chain.state);

    const sizes = slotSizes(tally.counts, slots).filter((size) => size > 0);
    if (sizes.length === slots && index >= spec.warmup) context.warn(allStatesUsed(slots));
    const scalars = {
      clusters: sizes.length,
      logLikelihood,
      mainStates: sizes.filter((size) => size > MAIN_SHARE * labels.length).length,
      ...learnt('concentration', spec.concentration, state.concentration),
      ...(typeof spec.stickiness !== 'number' && { stickiness: state.stickiness }),
      ...learnt('rootConcentration', spec.rootConcentration, state.root.concentration),
      ...kernel.under(state.base).scalars(),
    };
    return { scalars: () => scalars, draw: () => ({ labels, logTransitions, atoms }) };
  }

  return {
    get backend() {
      return backend.current.info;
    },
    async start(_, rng) {
      const parameters = await startParameters(steps, observations, kernel, spec, rng, context.warn);
      carried?.load(carried.start);
      // The second pass draws the steps that the first one held.
      let labels: Uint8Array = new Uint8Array(data.rows.count);
      for (const shift of [0, blockLength >> 1]) labels = await drawPath(rng, parameters, labels, shift);
      carried?.draw(rng, labels, parameters.atoms);
      const { tally } = tallier.tally(rng, labels, parameters.atoms);
      return {
        ...prior.start(rng, slotSizes(tally.counts, slots)),
        ...tally,
        ...(carried && { imputed: carried.save() }),
      };
    },
    async sweep(chains, index) {
      const sweeps = [];
      for (const chain of chains) sweeps.push(await sweepChain(chain, index));
      return sweeps;
    },
    close: () => backend.close(),
  };
}
