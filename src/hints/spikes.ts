/** Lone outliers in a series. A state that is left at once fits them well, so no comparison of fits would find them. */
import { quantile, range } from '../math/arrays.js';
import type { Block } from './block.js';

const FEWEST_SPIKES = 3;
/** Spikes are rarer than this share of the steps, and make up at least this share of their state's. */
const MOST_SHARE = 0.1;
const LEAST_LONE = 0.6;
/** In median differences between consecutive steps, each about one standard deviation of the noise. */
const LEAST_JUMP = 4;

/** `values` has each column's, for the block's rows. */
export function hasSpikes({ labels, follows }: Block, values: Float64Array[]): boolean {
  const inner = range(labels.length).filter((i) => follows[i] && follows[i + 1]);
  if (!inner.length) return false;
  const noises = values.map((own) =>
    quantile(Float64Array.from(inner, (i) => Math.abs(own[i] - own[i - 1])).sort(), 0.5),
  );
  const isFar = (i: number): boolean =>
    values.some((own, j) => [i - 1, i + 1].every((next) => Math.abs(own[i] - own[next]) > LEAST_JUMP * noises[j]));
  const lone = inner.filter((i) => labels[i] !== labels[i - 1] && labels[i - 1] === labels[i + 1] && isFar(i));
  const count = (steps: number[], state: number): number => steps.filter((i) => labels[i] === state).length;
  const spiky = [...new Set(labels)].filter((state) => count(lone, state) >= LEAST_LONE * count(inner, state));
  const spikes = lone.filter((i) => spiky.includes(labels[i])).length;
  return spikes >= FEWEST_SPIKES && spikes < MOST_SHARE * inner.length;
}
