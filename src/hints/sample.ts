/** The rows that hints look at, so that their cost does not grow with the data. */
import type { Rows } from '../data/types.js';
import { range, sum } from '../math/arrays.js';
import { Rng } from '../math/rng.js';
import { scatteredIndices, spread } from '../results/draws.js';

const STRETCHES = 8;
const FEWEST_GROUPS = 12;

export const scatteredRows = (count: number, size: number): Int32Array =>
  scatteredIndices(new Rng('hints'), count, size);

/** Some evenly spaced stretches of consecutive steps. */
export function stretchesOfRows(count: number, size: number): Int32Array {
  if (count <= size) return Int32Array.from(range(count));
  const length = Math.floor(size / STRETCHES);
  const starts = range(STRETCHES).map((i) => Math.floor((i * count) / STRETCHES));
  return Int32Array.from(starts.flatMap((start) => range(length).map((step) => start + step)));
}

/** Rows of a few evenly spaced groups, so that each has enough of them to be compared with the others. */
export function rowsOfFewGroups({ groupStart, count }: Rows, size: number): Int32Array {
  const groups = groupStart.length - 1;
  const chosen = spread(range(groups), Math.max(FEWEST_GROUPS, Math.ceil((groups * size) / count)));
  const sizeOf = (group: number): number => groupStart[group + 1] - groupStart[group];
  let [at, passed] = [0, 0];
  return scatteredRows(sum(chosen.map(sizeOf)), size).map((place) => {
    while (place >= passed + sizeOf(chosen[at])) passed += sizeOf(chosen[at++]);
    return groupStart[chosen[at]] + place - passed;
  });
}
