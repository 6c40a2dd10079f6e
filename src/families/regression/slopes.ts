/**
 * A base whose slopes are learnt, for one response. A cluster's slope of covariate j is N(mⱼ, σ² / sⱼ²), so that clusters
 * share what they know about a covariate, as far as their slopes turn out alike. A priori mⱼ is normal and sⱼ² exponential.
 */
import type { Rng } from '../../math/rng.js';
import { drawGammaAbove, drawNormal } from '../../math/variates.js';
import type { NormalSpec } from '../normal/options.js';

/** The m and s of one covariate. In a run's spec they are also their priors' centres. */
export interface SlopeBase {
  mean: number;
  scale: number;
  /** The prior standard deviation of m. At 0 it is fixed. */
  meanSd: number;
  learnsScale: boolean;
}

/** `slopes` has an entry for each covariate, and takes the place of the scales in the part's settings. */
export type RegressionSpec = NormalSpec & { slopes?: SlopeBase[] };

/** The prior of s² is cut off at this share of its mean, which keeps a new cluster's line within the range of f32. */
const LEAST_PRECISION = 1e-8;

/** A Gibbs update given each cluster's slope and 1 / σ². */
export function updateSlopeBase(
  rng: Rng,
  prior: SlopeBase,
  present: SlopeBase,
  clusters: { slope: number; precision: number }[],
): SlopeBase {
  let { mean, scale } = present;
  if (prior.meanSd) {
    let [weight, total] = [prior.meanSd ** -2, prior.mean / prior.meanSd ** 2];
    for (const { slope, precision } of clusters) {
      weight += scale ** 2 * precision;
      total += scale ** 2 * precision * slope;
    }
    mean = total / weight + drawNormal(rng) / Math.sqrt(weight);
  }
  if (prior.learnsScale) {
    let rate = prior.scale ** -2;
    for (const { slope, precision } of clusters) rate += (precision * (slope - mean) ** 2) / 2;
    scale = Math.sqrt(drawGammaAbove(rng, 1 + clusters.length / 2, LEAST_PRECISION * prior.scale ** 2 * rate) / rate);
  }
  return { ...present, mean, scale };
}
