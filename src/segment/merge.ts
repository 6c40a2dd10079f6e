/** The greedy merges of warm-up. They are no exact moves. */
import { rowDensity } from '../kernels/density.js';
import type { Atom, Kernel, Statistics } from '../kernels/types.js';
import { range } from '../math/arrays.js';
import type { Rng } from '../math/rng.js';
import { logAdd } from '../math/special.js';
import { drawPriorAtoms } from '../sampler/gibbs.js';
import { NO_COEFFICIENTS } from './backends/reference.js';
import { slotSizes, type Steps } from './steps.js';
import { atomOf } from './tally.js';
import type { StickyPrior } from './transitions.js';
import type { SegmentState } from './types.js';

const MOST_COMPARED_STEPS = 20_000;

function mergedPrior(state: SegmentState, kept: number, dropped: number): SegmentState {
  const slots = state.statistics.length;
  const target = (slot: number): number => (slot === dropped ? kept : slot);
  const counts = new Uint32Array(state.counts.length);
  state.counts.forEach(
    (count, cell) => (counts[target(Math.floor(cell / slots)) * slots + target(cell % slots)] += count),
  );
  const logWeights = state.root.logWeights.slice();
  logWeights[kept] = logAdd(logWeights[kept], logWeights[dropped]);
  logWeights[dropped] = -Infinity;
  return { ...state, counts, root: { ...state.root, logWeights } };
}

/**
 * Whether the order of two states' steps tells them apart: by the BIC, a Markov chain between them beats independent
 * draws, with the path summed out. A single path pays for each uncertain change point, which hides states that overlap.
 */
function differ({ rows, slots, blank }: Steps, state: SegmentState, pair: [number, number]): boolean {
  const density = rowDensity(rows);
  const [stayFirst, staySecond] = pair.map((slot, i) => {
    const [stays, moves] = [slot, pair[1 - i]].map((to) => state.counts[slot * slots + to] + 0.5);
    return stays / (stays + moves);
  });
  const share = (1 - staySecond) / (2 - stayFirst - staySecond);
  let [gain, compared, chance] = [0, 0, share];
  for (let step = 0; step < rows.count && compared < MOST_COMPARED_STEPS; step++) {
    if (!pair.includes(state.labels[step]) || blank[step]) continue;
    const [first, second] = pair.map((slot) => density(step, 0, state.atoms, slot, NO_COEFFICIENTS));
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
export function mergeStates(
  steps: Steps,
  prior: StickyPrior,
  kernel: Kernel,
  rng: Rng,
  start: SegmentState,
): SegmentState {
  const { slots } = steps;
  const fit = (statistics: Statistics | null): { atom: Atom; logEvidence: number } => {
    const atom = drawPriorAtoms(kernel, rng, 1);
    if (!statistics) return { atom, logEvidence: 0 };
    kernel.proposeAtom(rng, statistics, NO_COEFFICIENTS, atom);
    return { atom, logEvidence: kernel.logEvidence(statistics, NO_COEFFICIENTS, atom) };
  };
  const different = new Set<string>();
  let best = { state: start, gained: 0 };
  for (let { state, gained } = best; ;) {
    const sizes = slotSizes(state.counts, slots);
    const occupied = range(slots)
      .filter((slot) => sizes[slot])
      .sort((a, b) => sizes[b] - sizes[a]);
    const apart = state.statistics.map((statistics) => fit(statistics).logEvidence);
    const logPath = prior.logPath(state.counts)(state);
    const offers = occupied.flatMap((kept, rank) =>
      occupied.slice(rank + 1).map((dropped) => {
        const [first, second] = [state.statistics[kept], state.statistics[dropped]];
        const statistics = first && second ? kernel.merge(first, second) : (first ?? second);
        const { atom, logEvidence } = fit(statistics);
        const merged = mergedPrior(state, kept, dropped);
        const gain = logEvidence - apart[kept] - apart[dropped] + prior.logPath(merged.counts)(merged) - logPath;
        return { gain, kept, dropped, statistics, atom, merged };
      }),
    );
    const offer = offers
      .sort((a, b) => b.gain - a.gain)
      .find(({ kept, dropped }) => {
        const name = [kept, dropped, sizes[kept], sizes[dropped]].join();
        if (!different.has(name) && differ(steps, state, [kept, dropped])) different.add(name);
        return !different.has(name);
      });
    if (!offer) return best.state;
    const { kept, dropped } = offer;
    state = {
      ...offer.merged,
      labels: state.labels.map((label) => (label === dropped ? kept : label)),
      statistics: state.statistics.with(kept, offer.statistics).with(dropped, null),
      atoms: state.atoms.slice(),
    };
    atomOf(kernel, state.atoms, kept).set(offer.atom);
    gained += offer.gain;
    if (gained > best.gained) best = { state, gained };
  }
}
