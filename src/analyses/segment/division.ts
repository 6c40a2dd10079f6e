/** Divides the steps of one state between two slots, while all other steps keep theirs. */
import { type Atom, type Kernel, NO_COEFFICIENTS, type Statistics } from '../../families/types.js';
import { range, sum } from '../../math/arrays.js';
import type { Rng } from '../../math/rng.js';
import { logRising } from '../../math/special.js';
import { atomOf, type Observations } from './observations.js';
import type { Steps } from './steps.js';
import { shapeOf } from './transitions.js';
import type { Hyperparameters, SegmentState } from './types.js';

export type Pair = readonly [number, number];

/** Some steps of a pair of slots, in time order, with their neighbours. Nothing here tells the two slots apart. */
export interface Union {
  pair: Pair;
  steps: Uint32Array;
  /** The row of the transitions that leads to each step, or −1 if it follows the union's step before it. */
  before: Int16Array;
  /** The slot after each step, or −1 if the sequence ends or the pair goes on. */
  after: Int16Array;
}

/** Per step of a union, 0 or 1. */
export type Sides = Uint8Array;

/** A hidden Markov model of the two sides: two atoms, and a table of transitions. */
export interface Launch {
  atoms: Float64Array;
  transitions: Float64Array;
}

/** A launch is fitted to at most this many evenly spread stretches of a union. */
const SAMPLE = { stretches: 32, length: 256 };
/** A launch starts with one of these chances of changing sides. */
const SWITCHES = [0.5, 0.1, 0.02, 0.004];
/** Added to prior counts, and a bound on log density ratios. Any proposal is valid, and these keep its odds finite. */
const LEAST_COUNT = 0.01;
const MOST_LOG_RATIO = 200;

export class Divider {
  constructor(
    private readonly steps: Steps,
    private readonly observations: Observations,
    private readonly kernel: Kernel,
  ) {}

  unionOf(labels: Uint8Array, pair: Pair): Union {
    const members = new Uint32Array(labels.length);
    let size = 0;
    for (let step = 0; step < labels.length; step++)
      if (labels[step] === pair[0] || labels[step] === pair[1]) members[size++] = step;
    return this.link(labels, pair, members.subarray(0, size));
  }

  /** Fits the two sides by `passes` restricted sweeps from a random start. It does not look at the present sides. */
  launch(rng: Rng, state: SegmentState, whole: Union, statistics: Statistics | null, passes: number): Launch {
    const kernel = this.kernel.under(state.base);
    const { slots } = this.steps;
    const { pair } = whole;
    const union = this.sample(state.labels, whole);
    const atoms = new Float64Array(2 * kernel.recordSize);
    const halves = statistics && kernel.halve(rng, statistics, NO_COEFFICIENTS);
    for (const side of [0, 1])
      if (halves) atomOf(kernel, atoms, side).set(halves[side]);
      else kernel.drawPriorAtom(rng, atomOf(kernel, atoms, side));
    const switching = SWITCHES[rng.below(SWITCHES.length)];
    const transitions = new Float64Array(state.counts.length).fill(switching);
    for (const slot of pair) transitions[slot * slots + slot] = 1 - switching;

    const sides = new Uint8Array(union.steps.length);
    for (let pass = 0; pass < passes; pass++) {
      this.fitted(rng, union, { atoms, transitions }, sides);
      for (const [side, own] of this.statistics(rng, union, sides, atoms).entries())
        if (own) kernel.proposeAtom(rng, own, NO_COEFFICIENTS, atomOf(kernel, atoms, side));
      const counts = this.counts(state.counts, union, sides);
      for (let from = 0; from <= slots; from++) {
        const row = transitions.subarray(from * slots, (from + 1) * slots);
        for (let to = 0; to < slots; to++) row[to] = priorCount(state, from, to) + counts[from * slots + to];
        for (let to = 0, total = sum(row); to < slots; to++) row[to] /= total;
      }
    }
    return { atoms, transitions };
  }

  /** The log probability of `sides` under a launch. With `rng`, they are first drawn, by backward sampling. */
  fitted(rng: Rng | null, { pair, steps, before, after }: Union, { atoms, transitions }: Launch, sides: Sides): number {
    const { slots, blank } = this.steps;
    const { observations } = this;
    const [first, second] = pair;
    const chance = (from: number, to: number): number => transitions[from * slots + to];
    // The filtered odds of the first side.
    const odds = new Float64Array(steps.length);
    for (let i = 0; i < steps.length; i++) {
      const step = steps[i];
      const logRatio = blank[step]
        ? 0
        : observations.logDensity(step, atoms, 0) - observations.logDensity(step, atoms, 1) || 0;
      odds[i] = Math.exp(Math.max(-MOST_LOG_RATIO, Math.min(MOST_LOG_RATIO, logRatio)));
      odds[i] *=
        before[i] < 0
          ? (odds[i - 1] * chance(first, first) + chance(second, first)) /
            (odds[i - 1] * chance(first, second) + chance(second, second))
          : chance(before[i], first) / chance(before[i], second);
      if (after[i] >= 0) odds[i] *= chance(first, after[i]) / chance(second, after[i]);
    }
    let [logProbability, product] = [0, 1];
    for (let i = steps.length - 1; i >= 0; i--) {
      let own = odds[i];
      if (i + 1 < steps.length && before[i + 1] < 0)
        own *= chance(first, pair[sides[i + 1]]) / chance(second, pair[sides[i + 1]]);
      if (rng) sides[i] = Number(rng.uniform() * (1 + own) < 1);
      product *= (sides[i] ? 1 : own) / (1 + own);
      if (product > 1e-150) continue;
      logProbability += Math.log(product);
      product = 1;
    }
    return logProbability + Math.log(product);
  }

  /** Draws sides whatever the values, from a Pólya urn per slot before. `logBlindDivision` gives their probability. */
  blind(rng: Rng, state: Hyperparameters, { pair, before }: Union): Sides {
    const urns = range(this.steps.slots + 1).map((from) => pair.map((to) => priorCount(state, from, to)));
    const sides = new Uint8Array(before.length);
    for (let i = 0; i < sides.length; i++) {
      const urn = urns[before[i] < 0 ? pair[sides[i - 1]] : before[i]];
      sides[i] = Number(rng.uniform() * (urn[0] + urn[1]) < urn[1]);
      urn[sides[i]]++;
    }
    return sides;
  }

  /** A table of transition counts, with those into and out of the pair counted anew. */
  counts(others: Uint32Array, { pair, before, after }: Union, sides: Sides): Uint32Array {
    const { slots } = this.steps;
    const counts = others.slice();
    for (const slot of pair) {
      counts.fill(0, slot * slots, (slot + 1) * slots);
      for (let from = 0; from <= slots; from++) counts[from * slots + slot] = 0;
    }
    for (let i = 0; i < sides.length; i++) {
      const slot = pair[sides[i]];
      counts[(before[i] < 0 ? pair[sides[i - 1]] : before[i]) * slots + slot]++;
      if (after[i] >= 0) counts[slot * slots + after[i]]++;
    }
    return counts;
  }

  /** Each side's statistics, summed under its record in `atoms`. */
  statistics(rng: Rng, { steps }: Union, sides: Sides, atoms: Float64Array): (Statistics | null)[] {
    const { observations } = this;
    return observations.sum(rng, observations.membersOf(steps, sides, 2), atoms).statistics;
  }

  /** The statistics of the whole union, summed under one atom. */
  wholeStatistics(rng: Rng, union: Union, atom: Atom): Statistics | null {
    return this.statistics(rng, union, new Uint8Array(union.steps.length), atom)[0];
  }

  private sample(labels: Uint8Array, union: Union): Union {
    const { stretches, length } = SAMPLE;
    if (union.steps.length <= stretches * length) return union;
    const start = (stretch: number): number => Math.floor((stretch * union.steps.length) / stretches);
    const steps = new Uint32Array(stretches * length).map(
      (_, i) => union.steps[start(Math.floor(i / length)) + (i % length)],
    );
    return this.link(labels, union.pair, steps);
  }

  /** A stretch that was cut from a longer one begins as a sequence does. */
  private link(labels: Uint8Array, pair: Pair, steps: Uint32Array): Union {
    const { slots, first } = this.steps;
    const outside = (step: number): boolean => labels[step] !== pair[0] && labels[step] !== pair[1];
    const [before, after] = [new Int16Array(steps.length), new Int16Array(steps.length)];
    for (let i = 0; i < steps.length; i++) {
      const step = steps[i];
      if (first[step]) before[i] = slots;
      else if (i > 0 && steps[i - 1] === step - 1) before[i] = -1;
      else before[i] = outside(step - 1) ? labels[step - 1] : slots;
      after[i] = step + 1 < labels.length && !first[step + 1] && outside(step + 1) ? labels[step + 1] : -1;
    }
    return { pair, steps, before, after };
  }
}

const priorCount = (state: Hyperparameters, from: number, to: number): number => shapeOf(state, from, to) + LEAST_COUNT;

/** The log probability that `Divider.blind` gives the sides of a path, from its counts alone. */
export function logBlindDivision(state: SegmentState, pair: Pair): number {
  const slots = state.statistics.length;
  let total = 0;
  for (let from = 0; from <= slots; from++) {
    const [a, b] = pair.map((to) => priorCount(state, from, to));
    const [m, n] = pair.map((to) => state.counts[from * slots + to]);
    if (m + n) total += logRising(a, m) + logRising(b, n) - logRising(a + b, m + n);
  }
  return total;
}
