/** One path to report, from draws whose slots have no common meaning. */
import { argMax, range, sum } from '../../math/arrays.js';
import { counterWord } from '../../math/counter.js';
import { affordable, spread, spreadDraws } from '../../results/draws.js';
import { adjustedRandIndex } from '../../results/match.js';
import { MAIN_SHARE } from './spec.js';
import type { SegmentDraw, SegmentRun } from './types.js';

/** What the choice of a pivot looks at. */
const COMPARED = { draws: 12, steps: 1000 };
/** Of a pivot's state: a draw's second state above this share of it counts as a part of it. */
const LEAST_PART = 0.1;
/** How often the pivot may take in states that it lacks. */
const AMENDMENTS = 3;

export interface MatchedDraw extends SegmentDraw {
  /** Per slot: its number of steps, and its reported state from 0, or −1. */
  sizes: Uint32Array;
  stateOf: number[];
}

type SizedDraw = Omit<MatchedDraw, 'stateOf'>;

export interface ReportedPath {
  /** Per step: the state that most draws give it, from 0 by falling size, and their share. */
  states: Uint8Array;
  probabilities: Float64Array;
  sizes: number[];
  draws: MatchedDraw[];
}

function sizesOf(labels: Uint8Array, slots: number): Uint32Array {
  const sizes = new Uint32Array(slots);
  for (let step = 0; step < labels.length; step++) sizes[labels[step]]++;
  return sizes;
}

/** Of the draws with the most frequent number of main states and the fewest tiny ones, one most like the others. */
function choosePivot(draws: SizedDraw[]): Uint8Array {
  const main = draws.map(({ sizes, labels }) => sizes.filter((size) => size > MAIN_SHARE * labels.length).length);
  const mode = main[argMax(main.map((count) => main.filter((other) => other === count).length))];
  const typical = draws.filter((_, i) => main[i] === mode);
  const occupied = typical.map(({ sizes }) => sizes.filter(Boolean).length);
  const fewest = Math.min(...occupied);
  const candidates = spread(
    typical.filter((_, i) => occupied[i] === fewest),
    COMPARED.draws,
  );
  const steps = draws[0].labels.length;
  // Scattered, since evenly spaced steps could all fall in one phase of a cycle.
  const places = range(Math.min(steps, COMPARED.steps)).map((i) => counterWord([0x5eed, 0], i, 0) % steps);
  const sample = ({ labels }: SegmentDraw): number[] => places.map((step) => labels[step]);
  const others = spread(draws, COMPARED.draws).map(sample);
  const likeness = candidates.map(sample).map((own) => sum(others.map((other) => adjustedRandIndex(own, other))));
  return candidates[argMax(likeness)].labels;
}

/**
 * Each state of a draw stands for the pivot's state that is most like it, by Jaccard's index. A small one beside a
 * larger that stands for the same is a state of its own, which the pivot lacks, and gets the number of slots.
 */
function match({ labels, sizes }: SizedDraw, pivot: Uint8Array, pivotSizes: Uint32Array): number[] {
  const slots = sizes.length;
  const overlap = new Uint32Array(slots * slots);
  for (let step = 0; step < labels.length; step++) overlap[labels[step] * slots + pivot[step]]++;
  const nearest = range(slots).map((slot) => {
    const shared = overlap.subarray(slot * slots, (slot + 1) * slots);
    return argMax(Array.from(shared, (both, other) => both && both / (sizes[slot] + pivotSizes[other] - both)));
  });
  return nearest.map((state, slot) => {
    const largest = sizes.every((size, other) => nearest[other] !== state || size <= sizes[slot]);
    return sizes[slot] && (largest || sizes[slot] > LEAST_PART * pivotSizes[state]) ? state : slots;
  });
}

/** `lacking` has the steps that most draws put in a state that the pivot lacks. */
function vote(
  draws: SizedDraw[],
  pivot: Uint8Array,
): { matches: number[][]; winners: Uint8Array; probabilities: Float64Array; lacking: number[] } {
  const slots = draws[0].sizes.length;
  const pivotSizes = sizesOf(pivot, slots);
  const matches = draws.map((draw) => match(draw, pivot, pivotSizes));
  const winners = new Uint8Array(pivot.length);
  const probabilities = new Float64Array(pivot.length);
  const lacking: number[] = [];
  const votes = new Uint32Array(slots + 1);
  const known = votes.subarray(0, slots);
  for (let step = 0; step < pivot.length; step++) {
    votes.fill(0);
    for (let i = 0; i < draws.length; i++) votes[matches[i][draws[i].labels[step]]]++;
    winners[step] = argMax(known);
    probabilities[step] = votes[winners[step]] / draws.length;
    if (2 * votes[slots] > draws.length) lacking.push(step);
  }
  return { matches, winners, probabilities, lacking };
}

/** The pivot with a new state for each one that holds some of the lacking steps, in the draw that has most of them. */
function amend(pivot: Uint8Array, draws: SizedDraw[], { matches, lacking }: ReturnType<typeof vote>): Uint8Array {
  const slots = draws[0].sizes.length;
  const held = draws.map(({ labels }, i) => lacking.filter((step) => matches[i][labels[step]] === slots));
  const best = argMax(held.map((steps) => steps.length));
  const pivotSizes = sizesOf(pivot, slots);
  const free = range(slots).filter((slot) => !pivotSizes[slot]);
  const renamed: (number | undefined)[] = [];
  const amended = pivot.slice();
  for (const step of held[best]) amended[step] = (renamed[draws[best].labels[step]] ??= free.pop()) ?? pivot[step];
  return amended;
}

/** Null without draws. */
export function reportPath(run: SegmentRun, budget = 6e7): ReportedPath | null {
  const [steps, slots] = [run.data.rows.count, run.spec.truncation];
  const sized = spreadDraws(run, affordable(budget, steps, 4, 1000)).map((draw) => ({
    ...draw,
    sizes: sizesOf(draw.labels, slots),
  }));
  if (!sized.length) return null;
  let pivot = choosePivot(sized);
  let outcome = vote(sized, pivot);
  for (let round = 0; round < AMENDMENTS && outcome.lacking.length; round++)
    outcome = vote(sized, (pivot = amend(pivot, sized, outcome)));
  const { matches, winners, probabilities } = outcome;
  const won = sizesOf(winners, slots);
  const order = range(slots)
    .filter((slot) => won[slot])
    .sort((a, b) => won[b] - won[a]);
  const rank = range(slots).map((slot) => order.indexOf(slot));
  return {
    states: winners.map((slot) => rank[slot]),
    probabilities,
    sizes: order.map((slot) => won[slot]),
    draws: sized.map((draw, i) => ({ ...draw, stateOf: matches[i].map((slot) => rank[slot] ?? -1) })),
  };
}

/** The slots of a draw that stand for a state, each with its share of their steps. */
export function slotsOf({ sizes, stateOf }: MatchedDraw, state: number): { slot: number; weight: number }[] {
  const slots = range(sizes.length).filter((slot) => stateOf[slot] === state);
  const total = slots.reduce((steps, slot) => steps + sizes[slot], 0);
  return slots.map((slot) => ({ slot, weight: sizes[slot] / total }));
}

/** Per draw that has the state: the chance of each state next, and last that of one that is not reported. */
export function transitionRows({ draws, sizes }: ReportedPath, state: number): Float64Array[] {
  return draws
    .filter(({ stateOf }) => stateOf.includes(state))
    .map((draw) => {
      const row = new Float64Array(sizes.length + 1);
      for (const { slot, weight } of slotsOf(draw, state))
        for (const [to, next] of draw.stateOf.entries())
          row[next < 0 ? sizes.length : next] += weight * Math.exp(draw.logTransitions[slot * draw.sizes.length + to]);
      return row;
    });
}
