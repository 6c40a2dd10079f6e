/**
 * Overrelaxed updates (Adler; Neal). Each leaves its law invariant, as a fresh draw would, but lands on the far side of the
 * centre. Between draws of the labels, a parameter then takes steps of twice the variance along the slow directions.
 */
import type { Rng } from './rng.js';
import { drawExponential, drawLogBeta, drawLogGamma } from './variates.js';

/** Laws with smaller shapes are too skewed to reflect, and their parameters move fast enough by fresh draws. */
export const LEAST_REFLECTED_SHAPE = 3;

/** For the log of a gamma variate. It reflects the cube root, which is nearly normal, and a Metropolis test allows for the rest. */
export function reflectLogGamma(rng: Rng, logValue: number, shape: number): number {
  if (shape < LEAST_REFLECTED_SHAPE) return drawLogGamma(rng, shape);
  const power = shape - 1 / 3;
  const root = Math.exp(logValue / 3);
  const reflected = 2 * Math.cbrt(power) - root;
  if (!(reflected > 0)) return logValue;
  const [before, after] = [root * root * root, reflected * reflected * reflected];
  const logAfter = Math.log(after);
  const logRatio = power * (logAfter - logValue) + before - after;
  // 1 + x is below exp(x), so most tests need no logarithm.
  const uniform = rng.uniform();
  return uniform < 1 + logRatio || Math.log(uniform) < logRatio ? logAfter : logValue;
}

/** For log v and log(1 − v), where v ~ Beta(a, b). It reflects the log odds. */
export function reflectLogBeta(rng: Rng, present: [number, number], a: number, b: number): [number, number] {
  if (Math.min(a, b) < LEAST_REFLECTED_SHAPE) return drawLogBeta(rng, a, b);
  const logOdds = 2 * Math.log((a - 1 / 3) / (b - 1 / 3)) - (present[0] - present[1]);
  const logRest = -Math.log1p(Math.exp(logOdds));
  const logRatio = a * (logOdds + logRest - present[0]) + b * (logRest - present[1]);
  return -drawExponential(rng) < logRatio ? [logOdds + logRest, logRest] : present;
}
