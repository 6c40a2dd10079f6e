/** Draws the labels given the components. Types with the same count are allocated together. */
import { checkLimit } from '../../limits.js';
import { range, sum } from '../../math/arrays.js';
import type { Rng } from '../../math/rng.js';
import { logGamma, logSumExp } from '../../math/special.js';
import { drawBinomial, drawIndex, drawPoisson } from '../../math/variates.js';
import type { Counts } from '../../priors/types.js';
import { type Component, type Intensity, LEAST_INTENSITY, seenMass } from './intensity.js';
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

/** The slots that a count may go to, with their terms, in the first `size` places. */
interface Choices {
  size: number;
  slots: number[];
  terms: number[];
}

/** Up to this many types are quicker to allocate one by one. */
const FEW_TYPES = 6;

/** A multinomial draw, which spoils the terms. The likeliest slots are served first, since they leave few types. */
function deal(rng: Rng, { size, slots, terms }: Choices, types: number, give: (slot: number, types: number) => void) {
  while (types > FEW_TYPES) {
    let likeliest = 0;
    let total = 0;
    for (let i = 0; i < size; i++) {
      total += terms[i];
      if (terms[i] > terms[likeliest]) likeliest = i;
    }
    const dealt = terms[likeliest] < total ? drawBinomial(rng, types, terms[likeliest] / total) : types;
    give(slots[likeliest], dealt);
    types -= dealt;
    terms[likeliest] = 0;
  }
  while (types-- > 0) give(slots[drawIndex(rng, terms, size)], 1);
}

/** For a count far from every rate: its terms over their sum, and the logarithm of that sum. */
function farChoices(components: Component[], count: number): [Choices, number] {
  const logTerms = components.map(({ mass, rate }) => Math.log(mass) + count * Math.log(rate) - rate);
  const logTotal = logSumExp(logTerms);
  const terms = logTerms.map((logTerm) => Math.exp(logTerm - logTotal));
  return [{ size: terms.length, slots: range(terms.length), terms }, logTotal - logGamma(count + 1)];
}

/** The function also gives the number of types, and the log likelihood of the counts given that their types were seen. */
export function allocator(
  data: Abundances,
  intensity: Intensity,
): (rng: Rng, components: Component[]) => Tallies & { total: number; logLikelihood: number } {
  const seen = sum(data.types);
  const near = data.counts.map((): Choices => ({ size: 0, slots: [], terms: [] }));
  const totals = new Float64Array(near.length);

  return (rng, components) => {
    const { counts, events } = emptyTallies(components.length);
    const unseen = components.map(({ mass, rate }) => drawPoisson(rng, mass * Math.exp(-rate)));
    const total = seen + sum(unseen);
    checkLimit('rows', total, 'types under this prior (raise total.rate)');
    counts.cells.set(unseen);

    for (const choices of near) choices.size = 0;
    totals.fill(0);
    components.forEach((component, slot) => {
      intensity.expand(component);
      for (let i = intensity.from; i < intensity.to; i++) {
        const choices = near[i];
        choices.slots[choices.size] = slot;
        totals[i] += choices.terms[choices.size++] = intensity.terms[i];
      }
    });
    let logLikelihood = -seen * Math.log(sum(components.map(seenMass)));
    data.counts.forEach((count, i) => {
      const [choices, logTotal] =
        totals[i] < LEAST_INTENSITY ? farChoices(components, count) : [near[i], Math.log(totals[i])];
      logLikelihood += data.types[i] * logTotal;
      deal(rng, choices, data.types[i], (slot, types) => {
        counts.cells[slot] += types;
        events[slot] += types * count;
      });
    });
    return { counts, events, total, logLikelihood };
  };
}
