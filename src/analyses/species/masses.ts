/**
 * The prior of the masses m = μ π, where μ ~ Gamma(a, b), as a factor for each mass and one for their sum.
 *
 * H truncated sticks give the density μ^(a−c) e^(−bμ) f(m_H) ∏_{p<H} m_p^(−1−σ) · m_p / T_p, where T_p is the mass from
 * position p on. The last ratios are the chance that exponential clocks with the rates m ring in the sticks' order. Given
 * the time τ at which the last one rings, summing over the order of the rest turns them into ∏ (1 − e^(−m_p τ)).
 *
 * M components with Dirichlet(γ) weights give μ^(a−Mγ) e^(−bμ) ∏ m^(γ−1).
 */
import type { Rng } from '../../math/rng.js';
import { logAdd, logSumExp } from '../../math/special.js';
import { drawExponential } from '../../math/variates.js';
import type { HmfmState } from '../../priors/hmfm.js';
import type { Sticks } from '../../priors/sticks.js';
import type { SpeciesSpec } from './spec.js';

export interface MassLaw {
  /** The slots whose masses may change. */
  slots: number[];
  /** The log density of one log mass. */
  logEach(mass: number): number;
  /** The power of μ. */
  power: number;
  /** Draws anew what the law has summed out of the prior's state. */
  restore(logMasses: Float64Array): void;
}

/** Beyond this, e^(−x) is lost beside 1; and for x below its exponential, so is x beside 1. */
const LOST = 37;

function stickLaw(rng: Rng, sticks: Sticks, discount: number, shape: number, logMasses: Float64Array): MassLaw {
  const { order, concentration } = sticks;
  const logWaits = new Float64Array(order.length);
  for (let position = order.length - 1, logLater = -Infinity; position >= 0; position--) {
    logLater = logAdd(logLater, logMasses[order[position]]);
    logWaits[position] = Math.log(drawExponential(rng)) - logLater;
  }
  const logTime = logSumExp(logWaits);
  const time = Math.exp(logTime);
  const slots = Array.from(order.subarray(0, -1));
  return {
    slots,
    logEach: (mass) => (mass * time > LOST ? 0 : Math.log(-Math.expm1(-mass * time))) - discount * Math.log(mass),
    power: shape - concentration,
    restore(logMasses) {
      // Each clock is exponential, given that it rings before the last.
      const logClocks = logMasses.map((logMass) =>
        logMass + logTime < -LOST
          ? Math.log(rng.uniform()) + logTime
          : Math.log(-Math.log1p(rng.uniform() * Math.expm1(-Math.exp(logMass + logTime)))) - logMass,
      );
      order.set(slots.toSorted((a, b) => logClocks[a] - logClocks[b]));
    },
  };
}

/** Undefined for `ngg`, whose small jumps have no density. `state` is the prior's, and `restore` changes it. */
export function massLaw(
  rng: Rng,
  { prior, total }: SpeciesSpec,
  state: unknown,
  logMasses: Float64Array,
): MassLaw | undefined {
  if (prior.type === 'dp' || prior.type === 'py')
    return stickLaw(rng, state as Sticks, prior.discount ?? 0, total.shape, logMasses);
  if (prior.type !== 'mfm' && prior.type !== 'hmfm') return undefined;
  const { active, logGammas } = state as HmfmState;
  const gamma = Math.exp(logGammas[0]);
  return {
    slots: active,
    logEach: (mass) => gamma * Math.log(mass),
    power: total.shape - active.length * gamma,
    restore() {},
  };
}
