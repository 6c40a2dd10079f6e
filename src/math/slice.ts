/** Neal's slice sampler with stepping out, for one real variable. */
import type { Rng } from './rng.js';
import { drawExponential } from './variates.js';

const MOST_STEPS = 64;

/** One exact update of `x`. A NaN density counts as zero. */
export function sliceSample(rng: Rng, x: number, logDensity: (x: number) => number, width = 1): number {
  const level = logDensity(x) - drawExponential(rng);
  if (!Number.isFinite(level)) throw new RangeError(`Slice sampling began at ${x}, where the log density is ${level}.`);
  let left = x - width * rng.uniform();
  let right = left + width;
  let stepsLeft = rng.below(MOST_STEPS);
  let stepsRight = MOST_STEPS - 1 - stepsLeft;
  while (stepsLeft-- > 0 && logDensity(left) > level) left -= width;
  while (stepsRight-- > 0 && logDensity(right) > level) right += width;
  for (;;) {
    const candidate = left + (right - left) * rng.uniform();
    if (candidate === x || logDensity(candidate) > level) return candidate;
    if (candidate < x) left = candidate;
    else right = candidate;
  }
}

/** One exact update of a value from `least` up, under a gamma prior. It steps on the logarithm. */
export function slicePositive(
  rng: Rng,
  current: number,
  { shape, rate, least }: { shape: number; rate: number; least: number },
  logLikelihood: (value: number) => number,
): number {
  // Stepping from the current value, not from its logarithm, reproduces it exactly at step 0.
  const logDensity = (step: number): number => {
    const value = current * Math.exp(step);
    return value < least ? -Infinity : shape * step - rate * value + logLikelihood(value);
  };
  return current * Math.exp(sliceSample(rng, 0, logDensity, 1.5));
}
