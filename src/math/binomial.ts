/** Binomial variates in constant time. */
import type { Rng } from './rng.js';
import { logGamma } from './special.js';

/** The rejection's envelope holds from this mean on. */
const LEAST_MEAN = 10;

function drawByInversion(rng: Rng, trials: number, probability: number): number {
  const odds = probability / (1 - probability);
  let term = Math.exp(trials * Math.log1p(-probability));
  let successes = 0;
  for (let left = rng.uniform() - term; left > 0 && successes < trials; left -= term)
    term *= (odds * (trials - successes)) / ++successes;
  return successes;
}

/** Hörmann's transformed rejection, BTRS. It has the law of `drawBinomial`, whose random numbers stored runs depend on. */
export function drawBinomialByRejection(rng: Rng, trials: number, probability: number): number {
  if (probability > 0.5) return trials - drawBinomialByRejection(rng, trials, 1 - probability);
  if (trials * probability < LEAST_MEAN) return drawByInversion(rng, trials, probability);
  const sd = Math.sqrt(trials * probability * (1 - probability));
  const b = 1.15 + 2.53 * sd;
  const a = -0.0873 + 0.0248 * b + 0.01 * probability;
  for (;;) {
    const u = rng.uniform() - 0.5;
    const v = rng.uniform();
    const edge = 0.5 - Math.abs(u);
    const k = Math.floor(((2 * a) / edge + b) * u + trials * probability + 0.5);
    if (k < 0 || k > trials) continue;
    if (edge >= 0.07 && v <= 0.92 - 4.2 / b) return k;
    const mode = Math.floor((trials + 1) * probability);
    const logRatio =
      (k - mode) * Math.log(probability / (1 - probability)) +
      (logGamma(mode + 1) - logGamma(k + 1)) +
      (logGamma(trials - mode + 1) - logGamma(trials - k + 1));
    if (Math.log((v * (2.83 + 5.1 / b) * sd) / (a / (edge * edge) + b)) <= logRatio) return k;
  }
}
