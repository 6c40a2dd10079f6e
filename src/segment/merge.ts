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
 * Whether two states explain their own steps better than the one `joint` atom does, by the BIC and with the path
 * between them summed out. A single path pays for each uncertain change point, which hides states that overlap.
 */
function differ({ rows, slots, blank }: Steps, state: SegmentState, pair: [number, number], joint: Atom): boolean {
  const density = rowDensity(rows);
  const [stayFirst, staySecond] = pair.map((slot, i) => {
    const [stays, moves] = [slot, pair[1 - i]].map((to) => state.counts[slot * slots + to] + 0.5);
    return stays / (stays + moves);
  });
  let [gain, compared, chance] = [0, 0, 0.5];
  for (let step = 0; step < rows.count && compared < MOST_COMPARED_STEPS; step++) {
    if (!pair.includes(state.labels[step]) || blank[step]) continue;
    const first = Math.log(chance) + density(step, 0, state.atoms, pair[0], NO_COEFFICIENTS);
    const total = logAdd(first, Math.log1p(-chance) + density(step, 0, state.atoms, pair[1], NO_COEFFICIENTS));
    gain += total - density(step, 0, joint, 0, NO_COEFFICIENTS);
    const filtered = Math.exp(first - total);
    chance = filtered * stayFirst + (1 - filtered) * (1 - staySecond);
    compared++;
  }
  return gain > ((joint.length + 2) / 2) * Math.log(compared + 1);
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
      .find(({ kept, dropped, atom }) => {
        const name = [kept, dropped, sizes[kept], sizes[dropped]].join();
        if (!different.has(name) && differ(steps, state, [kept, dropped], atom)) different.add(name);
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
