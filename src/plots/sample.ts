/** Chooses the rows that a figure looks at, where there are too many. */
import { range } from '../math/arrays.js';

/** At most `most` of the numbers below `count`, rising: one from each stretch, at places that follow no period. */
export function spread(count: number, most: number): number[] {
  if (count <= most) return range(count);
  const edge = (stretch: number): number => Math.floor((stretch * count) / most);
  return range(most).map((at) => edge(at) + Math.floor(((at * 0.6180339887) % 1) * (edge(at + 1) - edge(at))));
}
