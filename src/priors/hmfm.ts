/**
 * The hierarchical mixture of finite mixtures of Colombi, Argiento, Camerlenghi and Paci (eq. 5): M − 1 ~ Poisson(Λ)
 * shared components, with Dirichlet(γ_l, …, γ_l) weights in group l. With one group it is `mfm`. The paper's latent U
 * is integrated out, since it would move by about 1/√n per sweep.
 */
import { checkLimit, LIMITS } from '../limits.js';
import { mean, range } from '../math/arrays.js';
import { drawKey } from '../math/counter.js';
import type { Rng } from '../math/rng.js';
import { logRising, logSumExp, normaliseLogs } from '../math/special.js';
import { drawLogGamma, drawLogIndex, drawNormal } from '../math/variates.js';
import type { Concentration } from '../spec/parse.js';
import type { FiniteSpec } from './spec.js';
import { drawConcentration, learnt, priorMean } from './concentration.js';
import { groupSizes, occupiedSlots, withFreeSlots } from './counts.js';
import { LEAST_SHAPE, ShareLaw } from './shares.js';
import type { Counts, GroupDraws, NewGroup, Prior, Proposal, Regrouping, Weights } from './types.js';

export interface HmfmState {
  lambda: number;
  /** As logarithms, because the paper's hyperprior has tiny shapes when there are many groups. */
  logGammas: Float64Array;
  /** The slots of the M components at the last update. */
  active: number[];
}

/** γ per group, or a gamma law whose rate is multiplied by Λ if `linked` (eq. 17). */
export interface FiniteHyperprior {
  lambda: Concentration;
  gamma: number[] | { shape: number; rate: number; linked: boolean };
}

export function finiteHyperprior(spec: FiniteSpec, groups: number): FiniteHyperprior {
  const lambda =
    typeof spec.lambda === 'object' && 'mean' in spec.lambda
      ? { shape: spec.lambda.mean ** 2 / spec.lambda.variance, rate: spec.lambda.mean / spec.lambda.variance }
      : spec.lambda;
  const { gamma } = spec;
  if (typeof gamma === 'number') return { lambda, gamma: new Array<number>(groups).fill(gamma) };
  if (Array.isArray(gamma)) return { lambda, gamma };
  if ('shape' in gamma) return { lambda, gamma: { ...gamma, linked: false } };
  if (typeof lambda === 'number') throw new RangeError('A guess of gamma needs a hyperprior on lambda.');
  const shape = lambda.shape / groups;
  return { lambda, gamma: { shape, rate: shape / (gamma.guess * priorMean(lambda)), linked: true } };
}

/** log γ from its prior given Λ; from a list, that of `group`. */
export function drawLogGammaParameter(rng: Rng, { gamma }: FiniteHyperprior, lambda: number, group: number): number {
  if (Array.isArray(gamma)) return Math.log(gamma[group]);
  return drawLogGamma(rng, gamma.shape) - Math.log(gamma.rate * (gamma.linked ? lambda : 1));
}

/** log Γ(γ + n)/Γ(γ), also where γ underflows. */
export const logCohesion = (logGammaValue: number, rows: number): number =>
  rows === 0 ? 0 : logGammaValue + logRising(Math.exp(logGammaValue) + 1, rows - 1);

const NEGLIGIBLE = 30;

/** log P(M) M!/(M−K)! ∏_l Γ(Mγ_l)/Γ(Mγ_l + n_l) for M = K, K + 1, …, until the rest is negligible. They sum to V(K). */
export function logComponentTerms(
  clusters: number,
  lambda: number,
  logGammas: ArrayLike<number>,
  sizes: number[],
): number[] {
  const logLambda = Math.log(lambda);
  const gammas = sizes.map((_, group) => Math.exp(logGammas[group]));
  let seen = 0;
  let constant = 0;
  sizes.forEach((rows, group) => {
    if (rows === 0) return;
    seen++;
    constant -= logGammas[group];
  });
  const logAllPriors = (clusters - 1) * logLambda + Math.log(clusters + lambda);
  const terms: number[] = [];
  let top = -Infinity;
  let logPrior = (clusters - 1) * logLambda - lambda + Math.log(clusters);
  for (let components = clusters; ; components++) {
    let logLikelihood = constant - seen * Math.log(components);
    for (let group = 0; group < sizes.length; group++) {
      if (sizes[group] > 1) logLikelihood -= logRising(components * gammas[group] + 1, sizes[group] - 1);
    }
    terms.push(logPrior + logLikelihood);
    top = Math.max(top, logPrior + logLikelihood);
    // The likelihood falls with M, and so does the ratio of prior terms, which bounds what is left.
    const ratio = (lambda * (components + 1)) / (components * (components + 1 - clusters));
    logPrior += Math.log(ratio);
    const logPriorLeft = ratio < 1 ? Math.min(logAllPriors, logPrior - Math.log(1 - ratio)) : logAllPriors;
    if (logPriorLeft + logLikelihood < top - NEGLIGIBLE) return terms;
    if (components > 4 * LIMITS.components) checkLimit('components', components, 'mixture components under this prior');
  }
}

/** With more groups, `draws.csv` gets the mean of γ and not a column for each. */
const MOST_NAMED_GROUPS = 20;
const STARTING_UPDATES = 20;

export class HmfmPrior implements Prior<HmfmState> {
  readonly capacity = Infinity;
  private readonly hyperprior: FiniteHyperprior;

  constructor(
    spec: FiniteSpec,
    private readonly groups: number,
    private readonly draws?: GroupDraws,
  ) {
    this.hyperprior = finiteHyperprior(spec, groups);
  }

  start(rng: Rng, counts: Counts): HmfmState {
    const { gamma } = this.hyperprior;
    const lambda = priorMean(this.hyperprior.lambda);
    const gammas = Array.isArray(gamma)
      ? gamma
      : range(this.groups).map(() => priorMean(gamma) / (gamma.linked ? lambda : 1));
    const state = { lambda, logGammas: Float64Array.from(gammas, Math.log), active: [] };
    for (let i = 0; i < STARTING_UPDATES; i++) this.updateParameters(rng, state, counts, groupSizes(counts));
    return state;
  }

  update(rng: Rng, state: HmfmState, counts: Counts): Weights {
    const sizes = groupSizes(counts);
    this.updateParameters(rng, state, counts, sizes);
    const { active } = state;
    const slots = active[active.length - 1] + 1;
    checkLimit('weights', slots * this.groups, 'weights (groups × components)');
    if (this.draws) {
      const [bySlot, byGroup] = [new Float64Array(slots).fill(NaN), state.logGammas.map(Math.exp)];
      for (const slot of active) bySlot[slot] = 0;
      const logWeights = this.draws.logWeights(drawKey(rng), { counts, bySlot, byGroup }, (logJumps) =>
        sizes.forEach((rows, group) => {
          if (!rows) logJumps.set(drawUnseenGroup(rng, byGroup[group], active, slots), group * slots);
        }),
      );
      return { slots, logWeights };
    }
    const logWeights = new Float64Array(this.groups * slots).fill(-Infinity);
    for (let group = 0; group < this.groups; group++) {
      const gamma = Math.exp(state.logGammas[group]);
      if (sizes[group] === 0) {
        logWeights.set(drawUnseenGroup(rng, gamma, active, slots), group * slots);
        continue;
      }
      for (const slot of active) {
        const rows = slot < counts.slots ? counts.cells[group * counts.slots + slot] : 0;
        logWeights[group * slots + slot] = drawLogGamma(rng, gamma + rows);
      }
      normaliseLogs(logWeights, group * slots, (group + 1) * slots);
    }
    return { slots, logWeights };
  }

  /** The ratio of pEPPFs (Theorem 3.1). M is summed out, and the next update draws it first. */
  propose(_rng: Rng, state: HmfmState, counts: Counts, { kind, parts }: Regrouping): Proposal<HmfmState> {
    const { lambda, logGammas, active } = state;
    const sizes = groupSizes(counts);
    const fewer = occupiedSlots(counts).length - (kind === 'merge' ? 1 : 0);
    const logV = (clusters: number): number => logSumExp(logComponentTerms(clusters, lambda, logGammas, sizes));
    let logSplit = logV(fewer + 1) - logV(fewer);
    logGammas.forEach((value, group) => {
      const [first, second] = [parts[2 * group], parts[2 * group + 1]];
      if (first === 0 || second === 0) return;
      logSplit += logCohesion(value, first) + logCohesion(value, second) - logCohesion(value, first + second);
    });
    return {
      logRatio: kind === 'split' ? logSplit : -logSplit,
      accept: () => ({ lambda, logGammas: logGammas.slice(), active }),
    };
  }

  /** The shares are exact. The mass takes no component to be empty, and its sums of logarithms as integrals. */
  shareLaw({ lambda, logGammas }: HmfmState, rows: number[], sizes: number[], clusters: number): ShareLaw {
    const shapes: number[] = [];
    const growth = (count: number, start: number): number => (count + start - 0.5) / (start + 0.5);
    let logWeight = Math.log((lambda * (clusters + 1)) / clusters);
    const logFirstRow = Math.log1p(1 / clusters);
    for (let group = 0; group < sizes.length; group++) {
      const gamma = Math.max(LEAST_SHAPE, Math.exp(logGammas[group]));
      shapes.push(gamma, gamma);
      if (!sizes[group]) continue;
      const own = rows[group] ? growth(rows[group], 1.5 * gamma) : 1;
      logWeight += gamma * Math.log(own / growth(sizes[group], (clusters + 0.5) * gamma)) - logFirstRow;
      if (rows[group]) logWeight += Math.LN2;
    }
    return new ShareLaw(rows, [{ logWeight, shapes }]);
  }

  hyperparameters({ lambda, logGammas, active }: HmfmState): Record<string, number> {
    const values = { components: active.length, ...learnt('lambda', this.hyperprior.lambda, lambda) };
    if (Array.isArray(this.hyperprior.gamma)) return values;
    const gammas = Array.from(logGammas, Math.exp);
    if (this.groups === 1) return { ...values, gamma: gammas[0] };
    if (this.groups > MOST_NAMED_GROUPS) return { ...values, meanGamma: mean(gammas) };
    return { ...values, ...Object.fromEntries(gammas.map((value, group) => [`gamma${group + 1}`, value])) };
  }

  /** Where γ is listed per group, a new group borrows one at random. */
  newGroup(rng: Rng, state: HmfmState, slots: number): NewGroup {
    const gamma = Math.exp(drawLogGammaParameter(rng, this.hyperprior, state.lambda, rng.below(this.groups)));
    const logExpected = new Float64Array(slots).fill(-Infinity);
    for (const slot of state.active) logExpected[slot] = -Math.log(state.active.length);
    return { logWeights: drawUnseenGroup(rng, gamma, state.active, slots), logExpected };
  }

  truncationBinds(): boolean {
    return false;
  }

  /** M, then Λ, then each γ, with the weights integrated out. */
  private updateParameters(rng: Rng, state: HmfmState, counts: Counts, sizes: number[]): void {
    const { lambda, gamma } = this.hyperprior;
    const { logGammas } = state;
    const occupied = occupiedSlots(counts);
    const empty = drawLogIndex(rng, logComponentTerms(occupied.length, state.lambda, logGammas, sizes));
    state.active = withFreeSlots(occupied, empty);
    const components = state.active.length;

    if (typeof lambda !== 'number') {
      const posterior = { shape: lambda.shape + components - 1, rate: lambda.rate + 1 };
      if (!Array.isArray(gamma) && gamma.linked) {
        posterior.shape += this.groups * gamma.shape;
        for (const value of logGammas) posterior.rate += gamma.rate * Math.exp(value);
      }
      state.lambda = drawConcentration(rng, posterior);
    }
    if (Array.isArray(gamma)) return;

    const rate = gamma.rate * (gamma.linked ? state.lambda : 1);
    const present: number[] = [];
    for (let group = 0; group < this.groups; group++) {
      if (sizes[group] <= 1) {
        logGammas[group] = drawLogGammaParameter(rng, this.hyperprior, state.lambda, group);
        continue;
      }
      present.length = 0;
      for (const slot of occupied) {
        const rows = counts.cells[group * counts.slots + slot];
        if (rows > 0) present.push(rows);
      }
      const shape = gamma.shape + present.length - 1;
      const logDensity = (logValue: number): number => {
        const value = Math.exp(logValue);
        let total = shape * logValue - rate * value - logRising(components * value + 1, sizes[group] - 1);
        for (const rows of present) total += logRising(value + 1, rows - 1);
        return total;
      };
      // γ is nearly gamma with this shape, which sets the step and needs no tuning.
      const candidate = logGammas[group] + (2.4 * Math.sqrt(shape + 0.5) * drawNormal(rng)) / shape;
      if (Math.log(rng.uniform()) < logDensity(candidate) - logDensity(logGammas[group])) logGammas[group] = candidate;
    }
  }
}

/** A symmetric Dirichlet draw, as the posterior given one row at random, which stays finite however small γ is. */
function drawUnseenGroup(rng: Rng, gamma: number, active: number[], slots: number): Float64Array {
  const logWeights = new Float64Array(slots).fill(-Infinity);
  const chosen = active[rng.below(active.length)];
  for (const slot of active) logWeights[slot] = drawLogGamma(rng, gamma + Number(slot === chosen));
  normaliseLogs(logWeights);
  return logWeights;
}
