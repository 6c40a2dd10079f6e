/** Draws from the standard distributions. Gammas have rate one. */
import type { Rng } from './rng.js';
import { logAdd, normaliseLogs } from './special.js';

export const drawExponential = (rng: Rng): number => -Math.log(rng.uniform());

/** Leva's ratio of uniforms, which keeps no spare value, so the generator's state is the whole state. */
export function drawNormal(rng: Rng): number {
  for (;;) {
    const u = rng.uniform();
    const v = 1.7156 * (rng.uniform() - 0.5);
    const x = u - 0.449871;
    const y = Math.abs(v) + 0.386595;
    const q = x * x + y * (0.196 * y - 0.25472 * x);
    if (q < 0.27597 || (q <= 0.27846 && v * v <= -4 * u * u * Math.log(u))) return v / u;
  }
}

/** Marsaglia and Tsang's method. Shapes far below one underflow: use `drawLogGamma` for those. */
export function drawGamma(rng: Rng, shape: number): number {
  if (shape < 1) return Math.exp(drawLogGamma(rng, shape));
  if (!(shape < Infinity)) throw new RangeError(`A gamma variate needs a finite shape, not ${shape}.`);
  const d = shape - 1 / 3;
  const c = 1 / Math.sqrt(9 * d);
  for (;;) {
    const x = drawNormal(rng);
    const root = 1 + c * x;
    if (root <= 0) continue;
    const v = root * root * root;
    const u = rng.uniform();
    if (u < 1 - 0.0331 * x * x * x * x || Math.log(u) < 0.5 * x * x + d * (1 - v + Math.log(v))) return d * v;
  }
}

/** The logarithm of a gamma variate, at any shape; −Infinity at shape 0. */
export function drawLogGamma(rng: Rng, shape: number): number {
  if (shape >= 1) return Math.log(drawGamma(rng, shape));
  if (shape >= 0.1) return Math.log(drawGamma(rng, shape + 1)) - drawExponential(rng) / shape;
  if (!(shape >= 0)) throw new RangeError(`A gamma variate needs a shape of at least 0, not ${shape}.`);
  // Ahrens and Dieter's rejection. At the tiny shapes of empty components it nearly always costs one logarithm.
  const bound = 1 + shape / Math.E;
  for (;;) {
    const p = bound * rng.uniform();
    if (p < 1) {
      const logX = Math.log(p) / shape;
      if (logX < -40 || drawExponential(rng) >= Math.exp(logX)) return logX;
    } else {
      const logX = Math.log(1 + drawExponential(rng));
      if (drawExponential(rng) >= (1 - shape) * logX) return logX;
    }
  }
}

/** log v and log(1 − v) for v ~ Beta(a, b). */
export function drawLogBeta(rng: Rng, a: number, b: number): [number, number] {
  const first = drawLogGamma(rng, a);
  const second = drawLogGamma(rng, b);
  const total = logAdd(first, second);
  return [first - total, second - total];
}

export const drawBeta = (rng: Rng, a: number, b: number): number => Math.exp(drawLogBeta(rng, a, b)[0]);

/** Replaces Dirichlet parameters, in place, by the logarithms of a draw. */
export function drawLogDirichlet(rng: Rng, shapes: Float64Array, from = 0, to = shapes.length): void {
  for (let i = from; i < to; i++) shapes[i] = drawLogGamma(rng, shapes[i]);
  normaliseLogs(shapes, from, to);
}

/** An index below `count`, in proportion to `weights`. */
export function drawIndex(rng: Rng, weights: ArrayLike<number>, count = weights.length): number {
  let total = 0;
  for (let i = 0; i < count; i++) total += weights[i];
  if (!(total > 0 && total < Infinity)) throw new RangeError(`Weights must have a positive, finite sum, not ${total}.`);
  let target = rng.uniform() * total;
  for (let i = 0; i < count - 1; i++) if ((target -= weights[i]) < 0) return i;
  return count - 1;
}

/** An index below `count`, in proportion to exp(logWeights). Overwrites `logWeights`. */
export function drawLogIndex(rng: Rng, logWeights: Float64Array | number[], count = logWeights.length): number {
  let top = -Infinity;
  for (let i = 0; i < count; i++) if (logWeights[i] > top) top = logWeights[i];
  for (let i = 0; i < count; i++) logWeights[i] = Math.exp(logWeights[i] - top);
  return drawIndex(rng, logWeights, count);
}

/** Halves large problems at an order statistic (Knuth 3.4.1), so the cost is O(log trials). */
export function drawBinomial(rng: Rng, trials: number, probability: number): number {
  let successes = 0;
  while (trials > 16) {
    const rank = 1 + Math.floor(trials / 2);
    const pivot = drawBeta(rng, rank, trials + 1 - rank);
    if (pivot >= probability) [trials, probability] = [rank - 1, probability / pivot];
    else [successes, trials, probability] = [successes + rank, trials - rank, (probability - pivot) / (1 - pivot)];
  }
  for (let i = 0; i < trials; i++) if (rng.uniform() < probability) successes++;
  return successes;
}

/** Jumps ahead by gamma waiting times (Knuth 3.4.1), so the cost is O(log rate). */
export function drawPoisson(rng: Rng, rate: number): number {
  let events = 0;
  while (rate > 16) {
    const jump = Math.floor(0.875 * rate);
    const wait = drawGamma(rng, jump);
    if (wait >= rate) return events + drawBinomial(rng, jump - 1, rate / wait);
    events += jump;
    rate -= wait;
  }
  while ((rate -= drawExponential(rng)) > 0) events++;
  return events;
}

/** A gamma variate of rate one and a shape of at least one, given that it exceeds `least`. */
export function drawGammaAbove(rng: Rng, shape: number, least: number): number {
  const mode = shape - 1;
  if (least < shape + Math.sqrt(shape)) {
    for (;;) {
      const value = drawGamma(rng, shape);
      if (value > least) return value;
    }
  }
  // In the tail the log density lies below its tangent at `least`.
  for (;;) {
    const excess = drawExponential(rng) / (1 - mode / least) / least;
    if (drawExponential(rng) > mode * (excess - Math.log1p(excess))) return least * (1 + excess);
  }
}
