/**
 * The Pólya urn step of the Poisson model (Guindani et al., eq. 10 and 11), given the weights. The rates of the empty
 * slots are integrated out, so a sequence that fits no cluster opens one at its own rate.
 */
import type { Rng } from '../../math/rng.js';
import { logRising } from '../../math/special.js';
import { drawGamma, drawLogIndex } from '../../math/variates.js';
import type { GammaPrior } from '../../spec/parse.js';
import { type PoissonPass, TIED } from './backends/types.js';

/** Smaller rates would underflow the backends' f32, and no count can tell them from this. */
const LEAST_RATE = 1e-15;

/** By slot, and `logTieOdds` by condition. */
export interface Clusters {
  rates: Float64Array;
  logWeights: Float64Array;
  logTieOdds: Float64Array;
}

/** What `reseat` reads and changes. */
export interface Seating extends Clusters {
  logRates: Float64Array;
  /** The draws from G in each slot. */
  sizes: Uint32Array;
  slots: Int32Array;
  pass: PoissonPass;
  base: GammaPrior;
  /** Scratch: a number for each slot, and one for the tie. */
  logs: Float64Array;
}

export const drawRate = (rng: Rng, { shape, rate }: GammaPrior, events: number, exposure: number): number =>
  Math.max(LEAST_RATE, drawGamma(rng, shape + events) / (rate + exposure));

export const seated = (
  clusters: Clusters,
  sizes: Uint32Array,
  slots: Int32Array,
  pass: PoissonPass,
  base: GammaPrior,
): Seating => ({
  ...clusters,
  logRates: clusters.rates.map(Math.log),
  sizes,
  slots,
  pass,
  base,
  logs: new Float64Array(sizes.length + 1),
});

/** Draws each of a sequence's conditions anew. The reference takes the tied ones along. */
export function reseat(rng: Rng, seating: Seating, row: number): void {
  const { rates, logRates, logWeights, logTieOdds, sizes, slots, base, logs } = seating;
  const { stride, conditions, data } = seating.pass;
  for (let condition = 0; condition < conditions; condition++) {
    const at = condition * stride + row;
    let [count, exposure] = [data.totals[at], data.exposures[condition]];
    for (let other = 1; condition === 0 && other < conditions; other++)
      if (slots[other * stride + row] === TIED) {
        count += data.totals[other * stride + row];
        exposure += data.exposures[other];
      }
    if (slots[at] !== TIED) sizes[slots[at]]--;

    const evidence =
      logRising(base.shape, count) -
      base.shape * Math.log1p(exposure / base.rate) -
      count * Math.log(base.rate + exposure);
    const fit = (slot: number): number => count * logRates[slot] - exposure * rates[slot];
    for (let slot = 0; slot < sizes.length; slot++)
      logs[slot] = logWeights[slot] + (sizes[slot] ? fit(slot) : evidence);
    if (condition) logs[sizes.length] = logTieOdds[condition] + fit(slots[row]);
    const slot = drawLogIndex(rng, logs, condition ? logs.length : sizes.length);

    slots[at] = slot === sizes.length ? TIED : slot;
    if (slot < sizes.length && sizes[slot]++ === 0) {
      rates[slot] = drawRate(rng, base, count, exposure);
      logRates[slot] = Math.log(rates[slot]);
    }
  }
}
