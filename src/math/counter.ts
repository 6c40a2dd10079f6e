/**
 * The counter-based generator behind every per-row draw. A number depends only on a key, a row and a stream, so
 * every backend makes the same draws in any order. The mixer is Wellons's lowbias32, keyed in two rounds.
 */
import type { Rng } from './rng.js';

/** Two 32-bit words, fresh for each pass over the rows. */
export type Key = readonly [number, number];

export const drawKey = (rng: Rng): Key => [rng.word(), rng.word()];

function mix(x: number): number {
  x = Math.imul(x ^ (x >>> 16), 0x7feb352d);
  x = Math.imul(x ^ (x >>> 15), 0x846ca68b);
  return x ^ (x >>> 16);
}

export function counterWord(key: Key, row: number, stream: number): number {
  return mix((mix(row ^ key[0]) + key[1] + Math.imul(stream, 0x9e3779b9)) | 0) >>> 0;
}

/**
 * A row's uniform number `draw` (0, 1, …), from streams 2·draw and 2·draw + 1. The second word matters only near
 * zero, where rare events are placed; f32 code may skip it when the first is 2²⁴ or more.
 */
export function counterUniform(key: Key, row: number, draw: number): number {
  const high = counterWord(key, row, 2 * draw);
  const low = high < 2 ** 24 ? counterWord(key, row, 2 * draw + 1) : 2 ** 31;
  return (high + (low + 0.5) * 2 ** -32) * 2 ** -32;
}

/** A standard normal number by Box and Muller's method, from the row's uniform numbers `draw` and `draw + 1`. */
export function counterNormal(key: Key, row: number, draw: number): number {
  const radius = Math.sqrt(-2 * Math.log(counterUniform(key, row, draw)));
  return radius * Math.cos(2 * Math.PI * counterUniform(key, row, draw + 1));
}

/**
 * A gamma number of rate 1 and `shape` ≥ 1, by Marsaglia and Tsang's method without the squeeze. Each attempt takes
 * three of the row's uniform numbers, from `draw` on, so a row's other draws should come before `draw`.
 */
export function counterGamma(key: Key, row: number, draw: number, shape: number): number {
  // With any other shape no attempt would ever be accepted.
  if (!(shape > 1 / 3 && shape < Infinity)) return NaN;
  const d = shape - 1 / 3;
  const c = 1 / Math.sqrt(9 * d);
  for (; ; draw += 3) {
    const x = counterNormal(key, row, draw);
    const root = 1 + c * x;
    const v = root * root * root;
    if (v > 0 && Math.log(counterUniform(key, row, draw + 2)) < (x * x) / 2 + d * (1 - v + Math.log(v))) return d * v;
  }
}
