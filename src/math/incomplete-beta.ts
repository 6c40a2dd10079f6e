/**
 * The regularised incomplete beta function Iₓ(a, b), in logarithms. Callers give both x and y = 1 − x, because either
 * may be too small to be recovered from the other.
 */
import { LOG_TWO_PI, stirlingError } from './special.js';

/** a log(a / m) + m − a, by a series where a is near m and the terms would cancel. `gap` is a − m. */
function deviance(a: number, m: number, gap: number): number {
  const v = gap / (a + m);
  if (!(Math.abs(v) < 0.1)) return a * (a / m < Infinity ? Math.log(a / m) : Math.log(a) - Math.log(m)) - gap;
  let series = 0;
  for (let odd = 17; odd > 1; odd -= 2) series = (series + 1 / odd) * v * v;
  return v * (gap + 2 * a * series);
}

/** log(xᵃ yᵇ / B(a, b)), in Loader's saddle-point form, which stays accurate for huge a and b. */
export function logBetaKernel(x: number, y: number, a: number, b: number): number {
  const n = a + b;
  const gap = a * y - b * x;
  const atMode = (Math.log(a * (b / n)) - LOG_TWO_PI) / 2 + stirlingError(n) - stirlingError(a) - stirlingError(b);
  return atMode - deviance(a, n * x, gap) - deviance(b, n * y, -gap);
}

/** Didonato and Morris's continued fraction, by Lentz's method. It converges quickly for x below about the mean. */
function logLowerTail(x: number, y: number, a: number, b: number): number {
  const lead = a * y - b * x + 1;
  let fraction = (a * lead) / (a + 1);
  let c = fraction;
  let d = 0;
  for (let m = 1, step = 0; Math.abs(step - 1) > 1e-15; m++) {
    const width = a + (2 * m - 1);
    const shared = (m * (b - m) * x) / width;
    const numerator = ((a + (m - 1)) / width) * (a + b + (m - 1)) * x * shared;
    const denominator = m + shared + ((a + m) / (width + 2)) * (lead + m * (1 + y));
    d = 1 / (denominator + numerator * d);
    c = denominator + numerator / c;
    fraction *= step = c * d;
  }
  return logBetaKernel(x, y, a, b) - Math.log(fraction);
}

export function logIncompleteBeta(x: number, y: number, a: number, b: number): number {
  if (x * (b + 1) <= y * (a + 1)) return logLowerTail(x, y, a, b);
  return Math.log1p(-Math.exp(logLowerTail(y, x, b, a)));
}
