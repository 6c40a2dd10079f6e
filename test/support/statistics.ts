/**
 * Checks for random output. Each returns a z-score, so that one bound serves them all: a correct sampler passes
 * `Z_LIMIT` in all but about one in 100,000 checks.
 */
import type { Exact } from './enumerate.js';

export const Z_LIMIT = 4.5;
const BATCHES = 100;

/** The mean of a Markov chain's values, and its standard error by batch means. */
export function batchMeans(values: ArrayLike<number>): { mean: number; error: number } {
  const size = Math.floor(values.length / BATCHES);
  if (size < 1) throw new Error(`Batch means need at least ${BATCHES} values.`);
  const means = Array.from({ length: BATCHES }, (_, batch) => {
    let total = 0;
    for (let i = batch * size; i < (batch + 1) * size; i++) total += values[i];
    return total / size;
  });
  const mean = means.reduce((a, b) => a + b) / BATCHES;
  return { mean, error: Math.sqrt(means.reduce((a, b) => a + (b - mean) ** 2, 0) / (BATCHES * (BATCHES - 1))) };
}

/** How far a chain's mean is from `expected`. */
export function meanZ(values: ArrayLike<number>, expected: number): number {
  const { mean, error } = batchMeans(values);
  return (mean - expected) / error;
}

/** How far apart the means of two independent chains are. */
export function differenceZ(first: ArrayLike<number>, second: ArrayLike<number>): number {
  const [a, b] = [batchMeans(first), batchMeans(second)];
  return (a.mean - b.mean) / Math.hypot(a.error, b.error);
}

/** `meanZ` for a chain of 0s and 1s. A rare event's error is at least that of independent draws, even if it never came. */
export function frequencyZ(hits: ArrayLike<number>, probability: number): number {
  const { mean, error } = batchMeans(hits);
  const independent = Math.sqrt((Math.max(0, probability * (1 - probability)) + 1 / hits.length) / hits.length);
  return (mean - probability) / Math.max(error, independent);
}

/** The z-score of every probability in `exact`, by name, for a chain of label vectors. */
export function partitionZ(draws: ArrayLike<number>[], exact: Exact): Record<string, number> {
  const scores: Record<string, number> = {};
  const hits = new Uint8Array(draws.length);
  const score = (probability: number, hit: (draw: number) => boolean): number => {
    for (let draw = 0; draw < draws.length; draw++) hits[draw] = Number(hit(draw));
    return frequencyZ(hits, probability);
  };
  const counts = draws.map((labels) => new Set(Array.from(labels)).size);
  exact.similarity.forEach((row, i) => {
    scores[`K = ${i + 1}`] = score(exact.clusterCount[i + 1] ?? 0, (draw) => counts[draw] === i + 1);
    for (let j = 0; j < i; j++) scores[`rows ${j} and ${i}`] = score(row[j], (d) => draws[d][i] === draws[d][j]);
  });
  return scores;
}

/** The scores beyond the limit, or NaN: `expect(outliers(scores)).toEqual({})` names them when it fails. */
export const outliers = (scores: Record<string, number>, limit = Z_LIMIT): Record<string, number> =>
  Object.fromEntries(Object.entries(scores).filter(([, z]) => !(Math.abs(z) < limit)));

/** Kolmogorov and Smirnov's test of independent draws. Twice the scaled distance has about a normal's far tail. */
export function kolmogorovZ(draws: ArrayLike<number>, cdf: (x: number) => number): number {
  const sorted = Float64Array.from(draws).sort();
  let distance = 0;
  sorted.forEach((x, i) => {
    const p = cdf(x);
    distance = Math.max(distance, p - i / sorted.length, (i + 1) / sorted.length - p);
  });
  return 2 * distance * Math.sqrt(sorted.length) - 0.5;
}

/**
 * Pearson's test of independent whole numbers against `probabilities[value]`, through Wilson and Hilferty's cube root.
 * Neighbours are pooled until each bin expects 20 draws. A value without probability gives Infinity.
 */
export function chiSquareZ(draws: ArrayLike<number>, probabilities: ArrayLike<number>): number {
  const seen = new Float64Array(probabilities.length);
  for (let i = 0; i < draws.length; i++) {
    if (!(probabilities[draws[i]] > 0)) return Infinity;
    seen[draws[i]]++;
  }
  const bins = [{ observed: 0, expected: 0 }];
  let left = draws.length;
  seen.forEach((count, value) => {
    if (bins.at(-1)!.expected >= 20 && left >= 20) bins.push({ observed: 0, expected: 0 });
    bins.at(-1)!.observed += count;
    bins.at(-1)!.expected += draws.length * probabilities[value];
    left -= draws.length * probabilities[value];
  });
  const freedom = Math.max(1, bins.length - 1);
  const statistic = bins.reduce((total, bin) => total + (bin.observed - bin.expected) ** 2 / bin.expected, 0);
  return (Math.cbrt(statistic / freedom) - 1 + 2 / (9 * freedom)) / Math.sqrt(2 / (9 * freedom));
}
