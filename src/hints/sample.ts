/** The rows that hints look at, so that their cost does not grow with the data. */
import { range } from '../math/arrays.js';
import { Rng } from '../math/rng.js';
import { scatteredIndices } from '../results/draws.js';

const STRETCHES = 8;

export const scatteredRows = (count: number, size: number): Int32Array =>
  scatteredIndices(new Rng('hints'), count, size);

/** Some evenly spaced stretches of consecutive steps. */
export function stretchesOfRows(count: number, size: number): Int32Array {
  if (count <= size) return Int32Array.from(range(count));
  const length = Math.floor(size / STRETCHES);
  const starts = range(STRETCHES).map((i) => Math.floor((i * count) / STRETCHES));
  return Int32Array.from(starts.flatMap((start) => range(length).map((step) => start + step)));
}
