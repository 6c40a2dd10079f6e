/**
 * A blocked Gibbs sampler for a Poisson mixture whose zeros are not seen (Guindani et al., Appendix I; Müller,
 * Example 6.2). Types with the same count are allocated together, so a sweep costs distinct counts × components.
 */
import type { Sampler, Sweep } from '../../engine/types.js';
import { LEAST_GAMMA } from '../../families/block.js';
import { checkLimit } from '../../limits.js';
import { sum } from '../../math/arrays.js';
import type { Rng } from '../../math/rng.js';
import { logGamma, logSumExp } from '../../math/special.js';
import { drawBinomial, drawGamma, drawPoisson } from '../../math/variates.js';
import { createPrior } from '../../priors/create.js';
import type { Counts } from '../../priors/types.js';
import { watchTruncation } from '../mixture/index.js';
import type { Abundances, SpeciesSpec } from './spec.js';

export interface SpeciesDraw {
  logWeights: Float64Array;
  rates: Float64Array;
}

export interface SpeciesState {
  prior: unknown;
  /** Types per slot, the unseen ones included. */
  counts: Counts;
  /** Sightings per slot. */
  events: Float64Array;
  tightSweeps: number;
}

/** log π_h + log Poisson(count; λ_h) for each component. */
export function logTerms({ logWeights, rates }: SpeciesDraw, count: number): Float64Array {
  const logFactorial = logGamma(count + 1);
  return logWeights.map((logWeight, slot) => logWeight + count * Math.log(rates[slot]) - rates[slot] - logFactorial);
}

const emptyTallies = (slots: number): Pick<SpeciesState, 'counts' | 'events'> => ({
  counts: { groups: 1, slots, cells: new Uint32Array(slots) },
  events: new Float64Array(slots),
});

/** Deals `types` with this count to the slots by a multinomial draw. Returns the log probability of the count. */
function deal(rng: Rng, state: SpeciesState, draw: SpeciesDraw, count: number, types: number): number {
  const terms = logTerms(draw, count);
  const logTotal = logSumExp(terms);
  const shares = terms.map((term) => Math.exp(term - logTotal));
  const upTo = shares.slice();
  for (let slot = 1; slot < upTo.length; slot++) upTo[slot] += upTo[slot - 1];
  for (let slot = upTo.length - 1; types > 0; slot--) {
    const dealt = shares[slot] < upTo[slot] ? drawBinomial(rng, types, shares[slot] / upTo[slot]) : types;
    state.counts.cells[slot] += dealt;
    state.events[slot] += dealt * count;
    types -= dealt;
  }
  return logTotal;
}

export function speciesSampler(
  spec: SpeciesSpec,
  data: Abundances,
  warn: (message: string) => void,
): Sampler<SpeciesState, SpeciesDraw> {
  const prior = createPrior(spec.prior, 1);
  const seen = sum(data.types);

  function sweep(rng: Rng, state: SpeciesState, index: number): Sweep<SpeciesDraw> {
    const { counts, events } = state;
    const { slots, logWeights } = prior.update(rng, state.prior, counts, index < spec.warmup);
    const rates = logWeights.map(
      (_, slot) =>
        Math.max(LEAST_GAMMA, drawGamma(rng, spec.base.shape + (events[slot] ?? 0))) /
        (spec.base.rate + (counts.cells[slot] ?? 0)),
    );
    const draw = { logWeights, rates };
    Object.assign(state, emptyTallies(slots));

    // The expected total is drawn with the unseen types summed out, and then they are drawn afresh.
    const seenShare = sum(rates.map((rate, slot) => -Math.exp(logWeights[slot]) * Math.expm1(-rate)));
    const expected = drawGamma(rng, spec.total.shape + seen) / (spec.total.rate + seenShare);
    const unseen = drawPoisson(rng, expected * Math.max(0, 1 - seenShare));
    checkLimit('rows', seen + unseen, 'types under this prior (raise total.rate)');
    prior.resize?.(rng, state.prior, seen + unseen);
    deal(rng, state, draw, 0, unseen);
    let logLikelihood = -seen * Math.log(seenShare);
    data.counts.forEach((count, i) => (logLikelihood += data.types[i] * deal(rng, state, draw, count, data.types[i])));

    watchTruncation(prior, spec, state, index, warn);
    const clusters = state.counts.cells.filter(Boolean).length;
    return {
      scalars: () => ({ clusters, logLikelihood, total: seen + unseen, ...prior.hyperparameters(state.prior) }),
      draw: () => draw,
    };
  }

  return {
    backend: { type: 'cpu', adapter: null, software: false },
    /** Clusters of counts within a random factor of each other, and up to as many unseen types as seen ones. */
    async start(_, rng) {
      const step = Math.log(2 + 6 * rng.uniform());
      const slotOf = (count: number): number => Math.min(prior.capacity - 1, Math.floor(Math.log(count) / step));
      const tallies = emptyTallies(slotOf(data.counts.at(-1)!) + 1);
      tallies.counts.cells[slotOf(data.counts[0])] = rng.below(seen + 1);
      data.counts.forEach((count, i) => {
        tallies.counts.cells[slotOf(count)] += data.types[i];
        tallies.events[slotOf(count)] += count * data.types[i];
      });
      return { ...tallies, tightSweeps: 0, prior: prior.start(rng, tallies.counts) };
    },
    sweep: async (chains, index) => chains.map(({ rng, state }) => sweep(rng, state, index)),
    close() {},
  };
}
