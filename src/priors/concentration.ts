/** A concentration that is either fixed or has a gamma hyperprior. */
import type { Rng } from '../math/rng.js';
import { sliceSample } from '../math/slice.js';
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
  // Stepping from the current value, not from its logarithm, reproduces it exactly at step 0.
  const logDensity = (step: number): number => {
    const value = current * Math.exp(step);
    return value < SMALLEST_CONCENTRATION ? -Infinity : prior.shape * step - prior.rate * value + logLikelihood(value);
  };
  return current * Math.exp(sliceSample(rng, 0, logDensity, 1.5));
}

/** The entry for `draws.csv`, if the concentration varies. */
export const learnt = (name: string, prior: Concentration, value: number): Record<string, number> =>
  typeof prior === 'number' ? {} : { [name]: value };
