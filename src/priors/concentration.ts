/** A concentration that is either fixed or has a gamma hyperprior. */
import type { Rng } from '../math/rng.js';
import { slicePositive } from '../math/slice.js';
import { drawLogGamma } from '../math/variates.js';
import type { Concentration } from '../spec/parse.js';

/** Hyperpriors are cut off here, where no model can be told from its limit, so that products of counts stay finite. */
export const SMALLEST_CONCENTRATION = 1e-100;

export const priorMean = (prior: Concentration): number =>
  typeof prior === 'number' ? prior : prior.shape / prior.rate;

export const drawConcentration = (rng: Rng, prior: Concentration): number =>
  typeof prior === 'number'
    ? prior
    : Math.max(SMALLEST_CONCENTRATION, Math.exp(drawLogGamma(rng, prior.shape)) / prior.rate);

/** One slice-sampling step on the logarithm. A fixed concentration comes back as it is. */
export function updateConcentration(
  rng: Rng,
  prior: Concentration,
  current: number,
  logLikelihood: (concentration: number) => number,
): number {
  if (typeof prior === 'number') return prior;
  return slicePositive(rng, current, { ...prior, least: SMALLEST_CONCENTRATION }, logLikelihood);
}

/** The entry for `draws.csv`, if the concentration varies. */
export const learnt = (name: string, prior: Concentration, value: number): Record<string, number> =>
  typeof prior === 'number' ? {} : { [name]: value };
