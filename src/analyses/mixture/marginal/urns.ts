/**
 * Pólya urns (Müller 6.10; Rao 1.4.1; Colombi et al., eq. 16). A row joins a cluster in proportion to the rows of its
 * group there plus an offset, or opens a new one.
 */
import { sum } from '../../../math/arrays.js';
import type { Rng } from '../../../math/rng.js';
import { logAdd } from '../../../math/special.js';
import { drawLogBeta } from '../../../math/variates.js';
import { learnt } from '../../../priors/concentration.js';
import { HmfmPrior, type HmfmState } from '../../../priors/hmfm.js';
import { generalizedGamma, PitmanYorLevel, type LevelState } from '../../../priors/levels.js';
import { NggPrior, type NggState } from '../../../priors/ngg.js';
import type { Prior } from '../../../priors/types.js';
import type { FiniteSpec, NggSpec, StickSpec } from '../../../priors/spec.js';
import type { OpenClusters } from '../sampler/open-clusters.js';
import { drawPitmanYorWeights } from './pitman-yor.js';
import type { Seating } from './types.js';

/** Reseats the rows `from` … `to` − 1, one group. `opening` is a new cluster's weight, given the number of others. */
function reseatGroup(
  rng: Rng,
  labels: Uint32Array,
  choices: OpenClusters,
  from: number,
  to: number,
  offset: number,
  opening: (clusters: number) => number,
): void {
  const seated: number[] = [];
  for (let row = from; row < to; row++) seated[labels[row]] = (seated[labels[row]] ?? 0) + 1;
  const { open, densities } = choices;
  const one = [0];
  for (let row = from; row < to; row++) {
    seated[labels[row]]--;
    choices.remove(labels[row], row);
    one[0] = row;
    choices.weigh(one);
    const { clusters } = choices;
    for (let place = 0; place < clusters; place++) densities[place] *= (seated[open[place]] ?? 0) + offset;
    densities[clusters] *= opening(clusters);
    const cluster = (labels[row] = choices.choose(rng));
    seated[cluster] = (seated[cluster] ?? 0) + 1;
    choices.add(cluster, row);
  }
}

export function pitmanYorUrn({ concentration: prior, discount = 0, truncation }: StickSpec): Seating<LevelState> {
  const level = new PitmanYorLevel(discount, prior);
  return {
    start: (rng, labels) => level.start(rng, [labels.length]),
    reseat(rng, { concentration }, labels, choices) {
      reseatGroup(rng, labels, choices, 0, labels.length, -discount, (clusters) => concentration + discount * clusters);
    },
    update(rng, state, _labels, { cells }) {
      level.update(rng, state, [sum(cells)], [cells.length]);
      return (side) => {
        const logWeights = drawPitmanYorWeights(side, cells, state.concentration, discount, truncation);
        return { slots: logWeights.length, logWeights, newGroup: { logWeights, logExpected: logWeights } };
      };
    },
    hyperparameters: (state) => learnt('concentration', prior, state.concentration),
  };
}

/** For priors without a truncation, whose own update already conditions on nothing but the partition. */
function urnOf<State>(prior: Prior<State>, reseat: Seating<State>['reseat']): Seating<State> {
  return {
    start: (rng, _labels, counts) => prior.start(rng, counts),
    reseat,
    update(rng, state, _labels, counts) {
      const weights = prior.update(rng, state, counts, false);
      return (side) => ({ ...weights, newGroup: prior.newGroup(side, state, weights.slots) });
    },
    hyperparameters: (state) => prior.hyperparameters(state),
  };
}

/** Given the latent u, a new cluster has weight c (1 + u)^σ. */
export function nggUrn(spec: NggSpec): Seating<NggState> {
  const level = generalizedGamma(spec.discount, spec.concentration);
  return urnOf(new NggPrior(spec), (rng, state, labels, choices) => {
    const opening = Math.exp(level.logScale(state.level, 0, labels.length));
    reseatGroup(rng, labels, choices, 0, labels.length, -spec.discount, () => opening);
  });
}

/** U is drawn given M, the rows are reseated given U with M summed out, and the next update draws M first. */
export function finiteUrn(spec: FiniteSpec, groupStart: Uint32Array): Seating<HmfmState> {
  return urnOf(new HmfmPrior(spec, groupStart.length - 1), (rng, { lambda, logGammas, active }, labels, choices) => {
    // Λψ(U), where ψ = ∏ (1 + U)^−γ and U / (1 + U) ~ Beta(n, Mγ).
    let logRate = Math.log(lambda);
    logGammas.forEach((logGamma, group) => {
      const [rows, gamma] = [groupStart[group + 1] - groupStart[group], Math.exp(logGamma)];
      if (rows === 0) return;
      // Beta(n, b) is Beta(n, b + 1) with its complement shrunk by V^(1/b), which stays finite as γ vanishes.
      const shape = active.length * gamma;
      const [logShare, logRest] = drawLogBeta(rng, rows, shape + 1);
      const logShrink = Math.log(rng.uniform());
      logRate += gamma * (logRest - logAdd(logShare, logRest + logShrink / shape)) + logShrink / active.length;
    });
    const rate = Math.exp(logRate);
    logGammas.forEach((logGamma, group) => {
      const gamma = Math.exp(logGamma);
      const opening = (clusters: number): number => (gamma * rate * (clusters + 1 + rate)) / (clusters + rate);
      reseatGroup(rng, labels, choices, groupStart[group], groupStart[group + 1], Math.max(gamma, 1e-300), opening);
    });
  });
}
