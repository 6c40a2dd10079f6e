/** Summaries of a sample of posterior draws, and the way they are put into words. */
import { mean, quantile, variance } from '../math/arrays.js';

/** A posterior mean, standard deviation, median and equal-tailed credible interval. */
export interface Estimate {
  mean: number;
  sd: number;
  median: number;
  lower: number;
  upper: number;
}

/** Posterior means and credible bounds at a list of points. */
export interface Band {
  mean: number[];
  lower: number[];
  upper: number[];
}

/** The probabilities of whole numbers, as `{ "3": 0.52, … }`. */
export type Law = Record<string, number>;

export const DEFAULT_LEVEL = 0.95;

/** Summarises at least one value. */
export function estimate(values: ArrayLike<number>, level = DEFAULT_LEVEL): Estimate {
  const sorted = Float64Array.from(values).sort();
  return {
    mean: mean(sorted),
    sd: Math.sqrt(variance(sorted)),
    median: quantile(sorted, 0.5),
    lower: quantile(sorted, (1 - level) / 2),
    upper: quantile(sorted, (1 + level) / 2),
  };
}

/** Summarises `points` quantities. `fill` writes one's value in each of the `draws`, of which there is at least one. */
export function bandOf(
  points: number,
  draws: number,
  level: number | undefined,
  fill: (point: number, values: Float64Array) => void,
): Band {
  const band = emptyBand();
  const values = new Float64Array(draws);
  for (let point = 0; point < points; point++) {
    fill(point, values);
    extendBand(band, values, level);
  }
  return band;
}

export const emptyBand = (): Band => ({ mean: [], lower: [], upper: [] });

/** Adds a point to a band. It sorts `values`. */
export function extendBand(band: Band, values: Float64Array, level = DEFAULT_LEVEL): void {
  band.mean.push(mean(values.sort()));
  band.lower.push(quantile(values, (1 - level) / 2));
  band.upper.push(quantile(values, (1 + level) / 2));
}

export function lawOf(values: readonly number[]): Law {
  const law: Law = {};
  for (const value of values) law[value] = (law[value] ?? 0) + 1;
  for (const value in law) law[value] /= values.length;
  return law;
}

/** The mode and a 95% interval, as in "3 (probability 0.52; 95% interval 3 to 6)". */
export function describeLaw(law: Law): string {
  const entries = Object.entries(law);
  const [mode, probability] = entries.reduce((best, entry) => (entry[1] > best[1] ? entry : best));
  const reaching = (target: number): string => {
    let total = 0;
    return entries.find(([, p]) => (total += p) >= target)![0];
  };
  return `${mode} (probability ${probability.toFixed(2)}; 95% interval ${reaching(0.025)} to ${reaching(0.975)})`;
}
