/**
 * The log of the normal law's upper tail, and its inverse, quick enough to run for every censored cell in every sweep.
 * Both rest on Mills' ratio M(x) = P(Z > x) / φ(x), which is smooth and neither underflows nor overflows.
 */
import { LOG_TWO_PI } from './special.js';

/** From here on, the asymptotic series of M is exact to rounding. */
const TABLE_END = 16;
const KNOTS_PER_UNIT = 32;
/** Taylor terms kept at each knot: enough for half the distance between knots. */
const TERMS = 8;
const DENSITY_AT_ZERO = 1 / Math.sqrt(2 * Math.PI);

/** M(x) = (1 − 1/x² + 3/x⁴ − 15/x⁶ + …) / x. */
function asymptoticRatio(x: number): number {
  const r = 1 / (x * x);
  let series = 1;
  for (let odd = 19; odd > 0; odd -= 2) series = 1 - odd * r * series;
  return series / x;
}

/** The Taylor coefficients of M at each knot, from M′ = xM − 1. It is solved towards zero, since errors shrink that way. */
function tabulate(): Float64Array {
  const table = new Float64Array((TABLE_END * KNOTS_PER_UNIT + 1) * TERMS);
  let ratio = asymptoticRatio(TABLE_END);
  for (let knot = TABLE_END * KNOTS_PER_UNIT; knot >= 0; knot--) {
    const x = knot / KNOTS_PER_UNIT;
    const terms = [ratio, x * ratio - 1];
    for (let n = 2; n < 2 * TERMS; n++) terms.push((x * terms[n - 1] + terms[n - 2]) / n);
    table.set(terms.slice(0, TERMS), knot * TERMS);
    ratio = terms.reduceRight((total, term) => term - total / KNOTS_PER_UNIT);
  }
  return table;
}

const TAYLOR = /* @__PURE__ */ tabulate();

/** M(x) for x ≥ 0. */
function millsRatio(x: number): number {
  if (!(x < TABLE_END)) return asymptoticRatio(x);
  const knot = (x * KNOTS_PER_UNIT + 0.5) | 0;
  const offset = x - knot / KNOTS_PER_UNIT;
  let total = 0;
  for (let at = (knot + 1) * TERMS - 1; at >= knot * TERMS; at--) total = total * offset + TAYLOR[at];
  return total;
}

/** log P(Z > x) for a standard normal Z, with a relative error below 10⁻¹³. */
export function logNormalTail(x: number): number {
  if (x >= 0) return Math.log(DENSITY_AT_ZERO * millsRatio(x)) - 0.5 * x * x;
  const below = DENSITY_AT_ZERO * Math.exp(-0.5 * x * x) * millsRatio(-x);
  return below === 0 ? 0 : Math.log1p(-below);
}

/** The x at which `logNormalTail` is `logP`. */
export function normalTailQuantile(logP: number): number {
  return logP > -Math.LN2 ? -upperQuantile(Math.log(-Math.expm1(logP))) : upperQuantile(logP);
}

/** For tails of at most a half: Abramowitz and Stegun's 26.2.23, then three terms of the inverse's Taylor series. */
function upperQuantile(logP: number): number {
  const t = Math.SQRT2 * Math.sqrt(-logP);
  // This far out, the correction is below the rounding of t.
  if (t > 1e9) return t;
  const shift = (2.515517 + t * (0.802853 + t * 0.010328)) / (1 + t * (1.432788 + t * (0.189269 + t * 0.001308)));
  const x = Math.max(0, t - shift);
  const ratio = millsRatio(x);
  const newton = (Math.log(ratio) - 0.5 * (x * x + LOG_TWO_PI) - logP) * ratio;
  const hazard = 1 / ratio;
  const bend = hazard - x;
  return x + newton * (1 - newton * (bend / 2 - (newton * (1 + bend * (2 * bend - hazard))) / 6));
}
