/** Distribution and quantile functions of the normal, Student, Poisson and negative binomial laws. */
import { logBetaKernel, logIncompleteBeta } from './incomplete-beta.js';
import { logNormalTail } from './normal-tail.js';
import { LOG_TWO_PI, logBeta, logGamma, logRising } from './special.js';

export { logNormalTail, normalTailQuantile } from './normal-tail.js';

/** The upper regularised incomplete gamma function Q(a, x), by its series or its continued fraction. */
function upperGamma(a: number, x: number, logGammaA: number): number {
  if (x <= 0) return 1;
  const scale = Math.exp(a * Math.log(x) - x - logGammaA);
  if (!(scale > 0)) return x < a ? 1 : 0;
  if (x < a + 1) {
    let total = 1 / a;
    for (let term = total, i = 1; term > 1e-16 * total; i++) total += term *= x / (a + i);
    return 1 - scale * total;
  }
  let b = x + 1 - a;
  let c = Infinity;
  let d = 1 / b;
  let fraction = d;
  for (let i = 1, step = 0; Math.abs(step - 1) > 1e-15; i++) {
    b += 2;
    d = 1 / (b + i * (a - i) * d);
    c = b + (i * (a - i)) / c;
    fraction *= step = c * d;
  }
  return scale * fraction;
}

export const normalCdf = (z: number): number => Math.exp(logNormalTail(-z));

/** The inverse of `normalCdf` on (0, 1): Abramowitz and Stegun's 26.2.22, polished by Halley's method. */
export function normalQuantile(probability: number): number {
  if (probability > 0.5) return -normalQuantile(1 - probability);
  const t = Math.sqrt(-2 * Math.log(probability));
  let z = (2.30753 + 0.27061 * t) / (1 + t * (0.99229 + 0.04481 * t)) - t;
  for (let i = 0; i < 2; i++) {
    const step = (normalCdf(z) - probability) * Math.exp((z * z + LOG_TWO_PI) / 2);
    z -= step / (1 + (z * step) / 2);
  }
  return z;
}

/** log P(T > t) for t ≥ 0. */
function logStudentTail(t: number, df: number): number {
  // The tail is a pure power long before t² overflows.
  if (t > 1e100) return -df * Math.log(t / Math.sqrt(df)) - Math.log(df) - logBeta(df / 2, 0.5);
  const total = df + t * t;
  return logIncompleteBeta(df / total, (t * t) / total, df / 2, 0.5) - Math.LN2;
}

export function studentCdf(t: number, df: number): number {
  const tail = Math.exp(logStudentTail(Math.abs(t), df));
  return t < 0 ? tail : 1 - tail;
}

/** −Infinity unless `count` is a whole number from 0. */
export function poissonLogMass(count: number, rate: number): number {
  if (count < 0 || !Number.isInteger(count)) return -Infinity;
  return count === 0 ? -rate : count * Math.log(rate) - rate - logGamma(count + 1);
}

export function poissonCdf(x: number, rate: number): number {
  const above = Math.floor(x) + 1;
  return above < 1 ? 0 : upperGamma(above, rate, logGamma(above));
}

/** The variance is mean + mean² / size. −Infinity unless `count` is a whole number from 0. */
export function negativeBinomialLogMass(count: number, mean: number, size: number): number {
  if (count < 0 || !Number.isInteger(count) || mean === Infinity) return -Infinity;
  if (count === 0) return -size * Math.log1p(mean / size);
  return logBetaKernel(size / (size + mean), mean / (size + mean), size, count) - Math.log(count);
}

export function negativeBinomialCdf(x: number, mean: number, size: number): number {
  if (x === Infinity) return 1;
  if (x < 0 || mean === Infinity) return 0;
  return Math.exp(logIncompleteBeta(size / (size + mean), mean / (size + mean), size, Math.floor(x) + 1));
}

/** What the log density of a multivariate t has at its centre, beyond that of the normal with the same scale matrix. */
export const studentLogConstant = (columns: number, df: number): number =>
  logRising(df / 2, columns / 2) - (columns / 2) * Math.log(df / 2);

/** The log density of a multivariate t at a squared distance from its centre, given log |Σ|. */
export const studentLogDensity = (distance: number, logDeterminant: number, columns: number, df: number): number =>
  studentLogConstant(columns, df) -
  (columns * LOG_TWO_PI + logDeterminant + (df + columns) * Math.log1p(distance / df)) / 2;

/** The Poisson log probability of `count` when that is the mean. Stirling's series avoids the cancellation at large counts. */
export function poissonLogPeak(count: number): number {
  if (count > 1000) return -(LOG_TWO_PI + Math.log(count)) / 2 - 1 / (12 * count);
  return count && count * Math.log(count) - count - logGamma(count + 1);
}
