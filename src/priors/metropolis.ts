/**
 * Step 3 of Algorithm 1 in Lijoi, Prünster and Rigon: the root weights given the groups' weights, by an adaptive
 * componentwise random walk on log(π0h / π0H). Label swaps and the root concentration follow, given the root weights.
 */
import type { Rng } from '../math/rng.js';
import { logAdd, logBeta, logGamma, logSumExp, normaliseLogs } from '../math/special.js';
import { drawLogGamma, drawNormal } from '../math/variates.js';
import { updateConcentration } from './concentration.js';
import { swap } from './order.js';
import type { StickBreaking, Sticks } from './sticks.js';

/** The random walk's tuning, per stick position. */
export interface Steps {
  logSizes: Float64Array;
  adaptations: number;
}

/** The groups' unnormalised log weights and their scales (see `levels.ts`), for a discount of 0 or ½. */
interface Jumps {
  discount: number;
  logScales: number[];
  logWeights: Float64Array;
}

/** Roberts and Rosenthal's target for one coordinate. */
const ACCEPTANCE = 0.44;
/** Below this rate the logarithm of a gamma jump, about −1/rate, may overflow. */
const TINY_LOG_RATE = -200;

export const startSteps = (truncation: number): Steps => ({
  logSizes: new Float64Array(truncation - 1),
  adaptations: 0,
});

/** The log density of all groups' jumps at one slot as a function of its log root weight, from one sum per slot. */
function jumpDensity(rng: Rng, sticks: Sticks, jumps: Jumps): (slot: number, logWeight: number) => number {
  const { logScales, logWeights } = jumps;
  const groups = logScales.length;
  const slots = sticks.order.length;
  if (jumps.discount > 0) {
    // An inverse Gaussian jump ζ of rate x has density ∝ x exp(2x − x²/ζ), and the rates' sum is constant.
    const logSums = sticks.logWeights.map((_, slot) =>
      logSumExp(logScales.map((logScale, group) => 2 * logScale - logWeights[group * slots + slot])),
    );
    return (slot, logWeight) => groups * logWeight - Math.exp(2 * logWeight + logSums[slot]);
  }
  // The Dirichlet density, from log(−Σ log π) over the groups.
  const logTotals = logScales.map((_, group) => logSumExp(logWeights, group * slots, (group + 1) * slots));
  const logSums = sticks.logWeights.map((logWeight, slot) => {
    const logRate = logScales[0] + logWeight;
    let total = 0;
    let vanished = 0;
    for (let group = 0; group < groups; group++) {
      const depth = logTotals[group] - logWeights[group * slots + slot];
      if (logRate < TINY_LOG_RATE && depth > 1e20) vanished++;
      else total += depth;
    }
    return vanished > 0 ? drawLogGamma(rng, vanished) - logRate : Math.log(total);
  });
  return (slot, logWeight) => {
    const logRate = logScales[0] + logWeight;
    return groups * (logRate - logGamma(Math.exp(logRate) + 1)) - Math.exp(logRate + logSums[slot]);
  };
}

/** The generalised Dirichlet density of the root weights, without its constant. */
function logGemDensity({ concentration, order }: Sticks, discount: number, logWeights: Float64Array): number {
  const last = order.length - 1;
  let logLeft = logWeights[order[last]];
  let total = (concentration + discount * last - 1) * logLeft;
  for (let position = last - 1; position >= 0; position--) {
    const logWeight = logWeights[order[position]];
    logLeft = logAdd(logLeft, logWeight);
    total -= discount * logWeight + logLeft;
  }
  return total;
}

function swapLabels(rng: Rng, sticks: Sticks, discount: number): void {
  const { order, logWeights } = sticks;
  const last = order.length - 1;
  let logLater = logWeights[order[last]];
  for (let position = last - 1; position > 0; position--) {
    // Swapping neighbours changes one tail sum of the density.
    const logTail = logAdd(logLater, logWeights[order[position]]);
    const logSwapped = logAdd(logLater, logWeights[order[position - 1]]);
    const accepted = rng.uniform() * (1 + Math.exp(logSwapped - logTail)) < 1;
    if (accepted) swap(order, position - 1, position);
    logLater = accepted ? logSwapped : logTail;
  }
  const position = rng.below(last);
  const before = logGemDensity(sticks, discount, logWeights);
  swap(order, position, last);
  if (Math.log(rng.uniform()) > logGemDensity(sticks, discount, logWeights) - before) swap(order, position, last);
}

export function updateRootByMetropolis(
  rng: Rng,
  root: StickBreaking,
  sticks: Sticks,
  steps: Steps,
  adapt: boolean,
  jumps: Jumps,
): void {
  const { discount, truncation } = root;
  const { order, logWeights } = sticks;
  const logJumps = jumpDensity(rng, sticks, jumps);
  const logTarget = (candidate: Float64Array): number => {
    let total = logGemDensity(sticks, discount, candidate);
    for (let slot = 0; slot < truncation; slot++) {
      const logJacobian = candidate[slot];
      total += logJacobian + logJumps(slot, candidate[slot]);
    }
    return total;
  };

  const gain = adapt ? 1 / Math.sqrt(++steps.adaptations) : 0;
  const candidate = new Float64Array(truncation);
  let current = logTarget(logWeights);
  for (let position = 0; position < truncation - 1; position++) {
    candidate.set(logWeights);
    candidate[order[position]] += Math.exp(steps.logSizes[position]) * drawNormal(rng);
    normaliseLogs(candidate);
    const proposed = logTarget(candidate);
    const accepted = Math.log(rng.uniform()) < proposed - current;
    if (accepted) {
      logWeights.set(candidate);
      current = proposed;
    }
    steps.logSizes[position] += gain * (Number(accepted) - ACCEPTANCE);
  }

  swapLabels(rng, sticks, discount);
  sticks.concentration = updateConcentration(rng, root.prior, sticks.concentration, (concentration) => {
    let total = concentration * logWeights[order[truncation - 1]];
    for (let stick = 1; stick < truncation; stick++) total -= logBeta(1 - discount, concentration + stick * discount);
    return total;
  });
}
