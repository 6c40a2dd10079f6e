/** Special functions, and sums of numbers kept as logarithms. */

export const LOG_TWO_PI = Math.log(2 * Math.PI);

/** What Stirling's formula leaves of log Γ(x), for x ≥ 10. */
function stirlingRemainder(x: number): number {
  const r = 1 / (x * x);
  return (1 / 12 - r * (1 / 360 - r * (1 / 1260 - r * (1 / 1680 - r * (1 / 1188 - (r * 691) / 360360))))) / x;
}

/** log Γ(x) for x > 0. */
export function logGamma(x: number): number {
  let product = 1;
  for (; x < 10; x++) product *= x;
  return (x - 0.5) * Math.log(x) - x + LOG_TWO_PI / 2 + stirlingRemainder(x) - (product === 1 ? 0 : Math.log(product));
}

/** log Γ(x) less Stirling's formula, (x − ½) log x − x + ½ log 2π, for x > 0. */
export function stirlingError(x: number): number {
  return x < 10 ? logGamma(x) - (x - 0.5) * Math.log(x) + x - LOG_TWO_PI / 2 : stirlingRemainder(x);
}

/** log of the rising factorial Γ(x + n) / Γ(x), accurate also where x dwarfs n. */
export function logRising(x: number, n: number): number {
  if (n === 0) return 0;
  if (x < 10) return logGamma(x + n) - logGamma(x);
  return (x - 0.5) * Math.log1p(n / x) + n * (Math.log(x + n) - 1) + stirlingRemainder(x + n) - stirlingRemainder(x);
}

export const logBeta = (a: number, b: number): number =>
  logGamma(Math.min(a, b)) - logRising(Math.max(a, b), Math.min(a, b));

/** ψ(x) for x > 0. */
export function digamma(x: number): number {
  let shift = 0;
  for (; x < 10; x++) shift -= 1 / x;
  const r = 1 / (x * x);
  return shift + Math.log(x) - 0.5 / x - r * (1 / 12 - r * (1 / 120 - r * (1 / 252 - r * (1 / 240 - r / 132))));
}

/** ψ′(x) for x > 0. */
export function trigamma(x: number): number {
  let shift = 0;
  for (; x < 15; x++) shift += 1 / (x * x);
  const r = 1 / (x * x);
  return shift + (1 + 0.5 / x + r * (1 / 6 - r * (1 / 30 - r * (1 / 42 - r * (1 / 30 - (r * 5) / 66))))) / x;
}

/** log(eᵃ + eᵇ). */
export function logAdd(a: number, b: number): number {
  const top = Math.max(a, b);
  return top === -Infinity ? top : top + Math.log1p(Math.exp(-Math.abs(a - b)));
}

/** log Σ exp(values[from … to − 1]). */
export function logSumExp(values: ArrayLike<number>, from = 0, to = values.length): number {
  let top = -Infinity;
  for (let i = from; i < to; i++) if (values[i] > top) top = values[i];
  if (!Number.isFinite(top)) return top;
  let total = 0;
  for (let i = from; i < to; i++) if (values[i] >= top - 40) total += Math.exp(values[i] - top);
  return top + Math.log(total);
}

/** Shifts log weights, in place, so that the weights sum to one. */
export function normaliseLogs(values: Float64Array, from = 0, to = values.length): void {
  const total = logSumExp(values, from, to);
  for (let i = from; i < to; i++) values[i] -= total;
}
