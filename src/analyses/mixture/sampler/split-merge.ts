/**
 * The exact split-merge move, in the manner of Jain and Neal but parallel over rows.
 *
 * A split takes one of the K clusters and proposes an ordered division of it; a merge takes one of the K(K − 1)
 * ordered pairs. Two ways to divide are used, each a reversible move of its own:
 * - *fitted*: a two-component mixture is launched from the union's rows alone, never from their present labels, and
 *   one more restricted pass draws the division. The backend sums its log probability.
 * - *blind*: rows follow a random share per group, whatever their values. This is what merges duplicates, whose
 *   labels no fitted mixture would reproduce.
 */
import type { Statistics } from '../../../families/types.js';
import { drawExponential, drawLogBeta } from '../../../math/variates.js';
import { logBlindDivision, type Move, type Pair, type Regrouper } from './regroup.js';
import { sizeOf, type Cluster } from './state.js';

/** Restricted passes that refine a launch. */
const LAUNCH_PASSES = 2;
/** Below one, so that blind divisions are often lopsided, as duplicates are. */
const BLIND_SHAPE = 0.5;

function* launch(regrouper: Regrouper, among: readonly [number, number], union: Statistics): Move<Pair> {
  let pair = regrouper.halve(union);
  for (let pass = 0; pass < LAUNCH_PASSES; pass++) pair = regrouper.refit(yield* regrouper.divide(among, pair));
  return pair;
}

function blindPair({ model, chain }: Regrouper, { atom }: Cluster): Pair {
  const logWeights = new Float64Array(2 * model.groups);
  for (let i = 0; i < logWeights.length; i += 2) logWeights.set(drawLogBeta(chain.rng, BLIND_SHAPE, BLIND_SHAPE), i);
  return { logWeights, atoms: [atom, atom] };
}

function* split(regrouper: Regrouper, blind: boolean, logUniform: number): Move {
  const { clusters } = regrouper.state;
  const whole = clusters[regrouper.chain.rng.below(clusters.length)];
  if (sizeOf(whole) < 2 || clusters.length >= regrouper.model.prior.capacity) return;
  const among = [whole.slot, regrouper.freeSlot()] as const;
  const pair = blind ? blindPair(regrouper, whole) : yield* launch(regrouper, among, whole.statistics);
  const trial = yield* regrouper.divide(among, pair);
  const offer = regrouper.offerSplit(whole, trial);
  if (!offer) return;
  const logProposal = blind ? logBlindDivision(trial.parts, BLIND_SHAPE) : trial.logProposal;
  if (logUniform < offer.logRatio - logProposal - Math.log(clusters.length + 1)) yield* offer.accept();
}

function* merge(regrouper: Regrouper, blind: boolean, logUniform: number): Move {
  const { rng } = regrouper.chain;
  const { clusters } = regrouper.state;
  if (clusters.length < 2) return;
  const index = rng.below(clusters.length);
  const [first, second] = [clusters[index], clusters[(index + 1 + rng.below(clusters.length - 1)) % clusters.length]];
  const offer = regrouper.offerMerge(first, second);
  const bound = offer.logRatio + Math.log(clusters.length);
  // A proposal's probability is at most one, so most merges are refused without touching a row.
  if (logUniform >= bound) return;
  let logProposal: number;
  if (blind) logProposal = logBlindDivision(regrouper.division(first, second).parts, BLIND_SHAPE);
  else {
    const among = [first.slot, second.slot] as const;
    const union = regrouper.model.kernel.merge(first.statistics, second.statistics);
    logProposal = yield* regrouper.score(among, yield* launch(regrouper, among, union));
  }
  if (logUniform < bound + logProposal) yield* offer.accept();
}

/** How many proposals follow sweep `index`, at `rate` per sweep. */
export const proposalsAt = (index: number, rate: number): number =>
  Math.floor((index + 1) * rate) - Math.floor(index * rate);

export function* splitMerge(regrouper: Regrouper, proposals: number): Move {
  const { rng } = regrouper.chain;
  for (let i = 0; i < proposals; i++) {
    const move = rng.uniform() < 0.5 ? split : merge;
    yield* move(regrouper, rng.uniform() < 0.5, -drawExponential(rng));
  }
}
