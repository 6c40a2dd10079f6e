/**
 * Generalised Stirling numbers S(n, m; σ), for 0 < σ < 1: the sum, over the ways to seat n rows at m tables, of
 * ∏ (1−σ)_(size−1). Their generating function is Σ S(n, m) tⁿ/n! = φ(t)^m / m!, with φ(t) = (1 − (1−t)^σ) / σ.
 */
import { logAdd, logGamma, logRising } from '../math/special.js';

/** Up to this many rows the numbers come from their recurrence, which then takes 4 MB. */
export const TABULATED_ROWS = 1024;
/** With fewer rows than this beyond one per table, the contour would have to go all round the circle. */
const FEW_SHARERS = 64;

/** Miller's recurrence for the coefficients of (φ(t)/t)^m. Every term is positive while m ≥ n − m. */
function logBySeries(rows: number, tables: number, discount: number): number {
  const sharers = rows - tables;
  const scale = Math.min(1, (2 * Math.max(sharers, 1)) / (tables * (1 - discount)));
  const base = [1];
  const power = [1];
  for (let k = 1; k <= sharers; k++) {
    base.push((base[k - 1] * scale * (k - discount)) / (k + 1));
    let total = 0;
    for (let j = 1; j <= k; j++) total += ((tables + 1) * j - k) * base[j] * power[k - j];
    power.push(total / k);
  }
  return logRising(tables + 1, sharers) + Math.log(power[sharers]) - sharers * Math.log(scale);
}

/** The contour is a hyperbola that leans left by this angle, which is also the half-width of its analytic strip. */
const LEAN = Math.PI / 8;
const STEP = 0.09;

/**
 * Cauchy's integral for S(n, m) (m−1)!/(n−1)!, the coefficient of t^(n−1) in φ^(m−1) (1−t)^(σ−1), by the trapezoid
 * rule in s = −log t. The contour crosses the real axis near the saddle point, so little cancels.
 */
function logByContour(rows: number, tables: number, discount: number): number {
  // The integrand's logarithmic slope is rows − 1 − pull. The last term, a little too large, keeps clear of s = 0.
  const pull = (s: number): number => {
    const odds = 1 / Math.expm1(s);
    return odds * (((tables - 1) * discount) / Math.expm1(discount * Math.log1p(odds)) + 1);
  };
  let low = 0.5 / rows;
  let high = 40;
  for (let i = 0; i < 22; i++) {
    const middle = Math.sqrt(low * high);
    if (pull(middle) > rows - 1) low = middle;
    else high = middle;
  }
  const vertex = low;
  const width = 2 / Math.sqrt((pull(vertex) - pull(vertex * 1.0001)) / (vertex * 0.0001));
  const across = width * Math.sin(LEAN);
  const along = width * Math.cos(LEAN);

  let logPeak = 0;
  let total = 0;
  for (let node = 0; ; node++) {
    const grown = Math.exp(node * STEP);
    const cosh = (grown + 1 / grown) / 2;
    const sinh = (grown - 1 / grown) / 2;
    const re = vertex + across * (1 - cosh);
    const im = along * sinh;
    // log(1 − t), then −σφ = expm1(σ log(1 − t)), each without cancellation.
    const size = Math.exp(-re);
    const versine = 2 * Math.sin(im / 2) ** 2;
    const restRe = size * versine - Math.expm1(-re);
    const restIm = size * Math.sin(im);
    const logRest =
      0.5 * (size < 0.5 ? Math.log1p(size * (size - 2 + 2 * versine)) : Math.log(restRe * restRe + restIm * restIm));
    const restAngle = Math.atan2(restIm, restRe);
    const growth = Math.expm1(discount * logRest);
    const phiRe = (2 * (growth + 1) * Math.sin((discount * restAngle) / 2) ** 2 - growth) / discount;
    const phiIm = (-(growth + 1) * Math.sin(discount * restAngle)) / discount;

    const logSize =
      (rows - 1) * re + 0.5 * (tables - 1) * Math.log(phiRe * phiRe + phiIm * phiIm) + (discount - 1) * logRest;
    const phase = (rows - 1) * im + (tables - 1) * Math.atan2(phiIm, phiRe) + (discount - 1) * restAngle;
    if (node === 0) logPeak = logSize;
    const height = Math.exp(logSize - logPeak);
    total += (node === 0 ? 0.5 : 1) * height * (along * cosh * Math.cos(phase) - across * sinh * Math.sin(phase));
    if (!(height * width * cosh > 1e-12 * Math.abs(total))) break;
  }
  return logPeak + Math.log((total * STEP) / Math.PI) + logRising(tables, rows - tables);
}

/** log S(rows, tables) as a function, for 1 ≤ tables ≤ rows. Its cost does not grow with either. */
export function logStirling(discount: number): (rows: number, tables: number) => number {
  const triangle = [Float64Array.of(0), Float64Array.of(-Infinity, 0)];
  const extend = (rows: number): void => {
    for (let n = triangle.length - 1; n < rows; n++) {
      const above = triangle[n];
      const next = new Float64Array(n + 2);
      next[0] = -Infinity;
      for (let m = 1; m <= n; m++) next[m] = logAdd(above[m - 1], Math.log(n - m * discount) + above[m]);
      triangle.push(next);
    }
  };
  return (rows, tables) => {
    if (rows <= TABULATED_ROWS) {
      if (rows >= triangle.length) extend(rows);
      return triangle[rows][tables];
    }
    const sharers = rows - tables;
    if (discount === 0.5) return logRising(tables, 2 * sharers) - logGamma(sharers + 1) - 2 * sharers * Math.LN2;
    return (sharers < FEW_SHARERS ? logBySeries : logByContour)(rows, tables, discount);
  };
}
