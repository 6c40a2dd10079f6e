/** Distribution and quantile functions of the normal and Poisson laws. */
import { LOG_TWO_PI, logGamma } from './special.js';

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

const LOG_GAMMA_HALF = Math.log(Math.PI) / 2;

export function normalCdf(z: number): number {
  if (z > 8.5) return 1;
  const tail = upperGamma(0.5, (z * z) / 2, LOG_GAMMA_HALF) / 2;
  return z < 0 ? tail : 1 - tail;
}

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

/** −Infinity unless `count` is a whole number from 0. */
export function poissonLogMass(count: number, rate: number): number {
  if (count < 0 || !Number.isInteger(count)) return -Infinity;
  return count === 0 ? -rate : count * Math.log(rate) - rate - logGamma(count + 1);
}

export function poissonCdf(x: number, rate: number): number {
  const above = Math.floor(x) + 1;
  return above < 1 ? 0 : upperGamma(above, rate, logGamma(above));
}
