/** Draws the labels given the components. Types with the same count are allocated together. */
import { checkLimit } from '../../limits.js';
import { sum } from '../../math/arrays.js';
import type { Rng } from '../../math/rng.js';
import { logGamma, logSumExp } from '../../math/special.js';
import { drawBinomial, drawPoisson } from '../../math/variates.js';
import type { Counts } from '../../priors/types.js';
import { type Expanded, type Intensity, LEAST_INTENSITY } from './intensity.js';
import type { Abundances } from './spec.js';

export interface Tallies {
  /** Types per slot, the unseen ones included. */
  counts: Counts;
  /** Sightings per slot. */
  events: Float64Array;
}

export const emptyTallies = (slots: number): Tallies => ({
  counts: { groups: 1, slots, cells: new Uint32Array(slots) },
  events: new Float64Array(slots),
});

/** Up to this many types are quicker to allocate one by one. */
const FEW_TYPES = 6;

export class Allocator {
  private readonly seen: number;
  /** The slots that distinct count i may go to, and their terms, lie from `start[i]` up to `start[i + 1]`. */
  private readonly start: Uint32Array;
  private slots = new Uint32Array(0);
  private terms = new Float64Array(0);

  constructor(
    private readonly data: Abundances,
    private readonly intensity: Intensity,
  ) {
    this.seen = sum(data.types);
    this.start = new Uint32Array(data.counts.length + 2);
  }

  /** Also gives the number of types, and the log likelihood of the counts given that their types were seen. */
  allocate(rng: Rng, components: Expanded[]): Tallies & { total: number; logLikelihood: number } {
    const { data, start, seen } = this;
    const tallies = emptyTallies(components.length);
    const unseen = components.map(({ mass, rate }) => drawPoisson(rng, mass * Math.exp(-rate)));
    const total = seen + sum(unseen);
    checkLimit('rows', total, 'types under this prior (raise total.rate)');
    tallies.counts.cells.set(unseen);

    this.sortByCount(components);
    let logLikelihood = -seen * Math.log(sum(components.map((component) => component.seen)));
    for (let i = 0; i < data.counts.length; i++) {
      let from = start[i];
      let to = start[i + 1];
      let logIntensity = Math.log(this.sumOf(from, to));
      if (logIntensity < Math.log(LEAST_INTENSITY)) {
        from = start[data.counts.length];
        to = from + components.length;
        logIntensity = this.listAll(components, data.counts[i], from);
      }
      logLikelihood += data.types[i] * logIntensity;
      this.deal(rng, from, to, data.counts[i], data.types[i], tallies);
    }
    return { ...tallies, total, logLikelihood };
  }

  /** Leaves room after the last count for `listAll`. */
  private sortByCount(components: Expanded[]): void {
    const { start, intensity } = this;
    start.fill(0);
    for (const { from, to } of components) for (let i = from; i < to; i++) start[i + 2]++;
    for (let i = 1; i < start.length; i++) start[i] += start[i - 1];
    const size = start[start.length - 1] + components.length;
    if (size > this.slots.length) {
      this.slots = new Uint32Array(2 * size);
      this.terms = new Float64Array(2 * size);
    }
    const { slots, terms } = this;
    const source = intensity.terms;
    for (let slot = 0; slot < components.length; slot++) {
      const { from, to, offset } = components[slot];
      for (let i = from; i < to; i++) {
        const at = start[i + 1]++;
        slots[at] = slot;
        terms[at] = source[offset + i];
      }
    }
  }

  /** For a count far from every rate: lists every slot from `at` on, with its share. Returns the log intensity. */
  private listAll(components: Expanded[], count: number, at: number): number {
    const logTerms = components.map(({ mass, rate }) => Math.log(mass) + count * Math.log(rate) - rate);
    const logTotal = logSumExp(logTerms);
    logTerms.forEach((logTerm, slot) => {
      this.slots[at + slot] = slot;
      this.terms[at + slot] = Math.exp(logTerm - logTotal);
    });
    return logTotal - logGamma(count + 1);
  }

  private sumOf(from: number, to: number): number {
    let total = 0;
    for (let at = from; at < to; at++) total += this.terms[at];
    return total;
  }

  /** A multinomial draw, which spoils the terms. The likeliest slots are served first, since they leave few types. */
  private deal(rng: Rng, from: number, to: number, count: number, types: number, { counts, events }: Tallies): void {
    const { slots, terms } = this;
    let total = this.sumOf(from, to);
    while (types > 0) {
      let at = from;
      let dealt = 1;
      if (types > FEW_TYPES) {
        for (let other = from; other < to; other++) if (terms[other] > terms[at]) at = other;
        dealt = terms[at] < total ? drawBinomial(rng, types, terms[at] / total) : types;
        terms[at] = 0;
        total = this.sumOf(from, to);
      } else for (let target = rng.uniform() * total; at < to - 1 && (target -= terms[at]) >= 0;) at++;
      counts.cells[slots[at]] += dealt;
      events[slots[at]] += dealt * count;
      types -= dealt;
    }
  }
}
