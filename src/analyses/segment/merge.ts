/** The greedy merges of warm-up. They are no exact moves. */
import type { Rng } from '../../math/rng.js';
import { logAdd } from '../../math/special.js';
import { densityOf } from './backends/reference.js';
import type { Pair } from './division.js';
import { joinLabels, occupiedOf, type StateRegrouper } from './split-merge.js';
import { slotSizes, type Steps } from './steps.js';
import type { SegmentState } from './types.js';

const MOST_COMPARED_STEPS = 20_000;

/**
 * Whether the order of two states' steps tells them apart: by the BIC, a Markov chain between them beats independent
 * draws, with the path summed out. A single path pays for each uncertain change point, which hides states that overlap.
 */
function differ(steps: Steps, state: SegmentState, pair: Pair): boolean {
  const { rows, slots, blank } = steps;
  const density = densityOf(steps, state);
  const [stayFirst, staySecond] = pair.map((slot, i) => {
    const [stays, moves] = [slot, pair[1 - i]].map((to) => state.counts[slot * slots + to] + 0.5);
    return stays / (stays + moves);
  });
  const share = (1 - staySecond) / (2 - stayFirst - staySecond);
  let [gain, compared, chance] = [0, 0, share];
  for (let step = 0; step < rows.count && compared < MOST_COMPARED_STEPS; step++) {
    if (!pair.includes(state.labels[step]) || blank[step]) continue;
    const [first, second] = pair.map((slot) => density(step, slot));
    const mixed = (weight: number): number => logAdd(Math.log(weight) + first, Math.log1p(-weight) + second);
    const total = mixed(chance);
    gain += total - mixed(share);
    const filtered = chance * Math.exp(first - total);
    chance = filtered * stayFirst + (1 - filtered) * (1 - staySecond);
    compared++;
  }
  return gain > ((state.atoms.length / slots + 2) / 2) * Math.log(compared + 1);
}

/**
 * Merges pairs that do not differ, best first, and keeps the stage with the highest joint probability of the path and
 * the data. It goes on through losses, because a cycle that is held twice gains only from its last merge.
 */
export function mergeStates(steps: Steps, regrouper: StateRegrouper, rng: Rng, start: SegmentState): SegmentState {
  const different = new Set<string>();
  let best = { state: start, gained: 0 };
  for (let { state, gained } = best; ;) {
    const sizes = slotSizes(state.counts, steps.slots);
    const occupied = occupiedOf(state).sort((a, b) => sizes[b] - sizes[a]);
    const offers = occupied.flatMap((kept, rank) =>
      occupied.slice(rank + 1).map((dropped) => {
        const pair = [kept, dropped] as const;
        const merged = regrouper.together(rng, state, pair, [-Infinity, 0]);
        return { pair, merged, gain: regrouper.logFit(merged, pair) - regrouper.logFit(state, pair) };
      }),
    );
    const offer = offers
      .sort((a, b) => b.gain - a.gain)
      .find(({ pair }) => {
        const name = [...pair, ...pair.map((slot) => sizes[slot])].join();
        if (!different.has(name) && differ(steps, state, pair)) different.add(name);
        return !different.has(name);
      });
    if (!offer) return best.state;
    const merged = regrouper.refit(rng, offer.merged, offer.pair);
    gained += regrouper.logFit(merged, offer.pair) - regrouper.logFit(state, offer.pair);
    state = { ...merged, labels: joinLabels(state.labels, offer.pair) };
    if (gained > best.gained) best = { state, gained };
  }
}
