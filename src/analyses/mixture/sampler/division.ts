/** The two ways in which an exact split divides a cluster's rows, which `split-merge.ts` describes. */
import type { Statistics } from '../../../families/types.js';
import type { Move } from './moves.js';
import { logBlindDivision, type Pair, type Regrouper, type Trial } from './regroup.js';
import type { Cluster } from './state.js';

/** Restricted passes that refine a launch. */
const LAUNCH_PASSES = 2;
/** Below one, so that blind divisions are often lopsided, as duplicates are. */
const BLIND_SHAPE = 0.5;

export function* launch(regrouper: Regrouper, among: readonly [number, number], union: Statistics): Move<Pair> {
  let pair = regrouper.halve(union);
  for (let pass = 0; pass < LAUNCH_PASSES; pass++) pair = regrouper.refit(yield* regrouper.divide(among, pair));
  return pair;
}

function blindPair(regrouper: Regrouper, { atom }: Cluster): Pair {
  const none = new Uint32Array(2 * regrouper.model.groups);
  return { logWeights: regrouper.drawShares(none, BLIND_SHAPE, BLIND_SHAPE), atoms: [atom, atom] };
}

/** The pair under which the rows of `whole`, in the slots `among`, are to be divided. */
export function* dividingPair(
  regrouper: Regrouper,
  among: readonly [number, number],
  whole: Cluster,
  blind: boolean,
): Move<Pair> {
  return blind ? blindPair(regrouper, whole) : yield* launch(regrouper, among, whole.statistics);
}

/** The log probability of a division that was drawn or scored under such a pair. */
export const logDivision = (trial: Pick<Trial, 'parts' | 'logProposal'>, blind: boolean): number =>
  blind ? logBlindDivision(trial.parts, BLIND_SHAPE) : trial.logProposal;
