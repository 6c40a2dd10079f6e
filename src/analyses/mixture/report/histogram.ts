/** Histograms of the data, to set behind fitted densities. */
import { range } from '../../../math/arrays.js';

/** At most `most` of the numbers below `count`, rising: one from each stretch, at places that follow no period. */
export function spread(count: number, most: number): number[] {
  if (count <= most) return range(count);
  const edge = (stretch: number): number => Math.floor((stretch * count) / most);
  return range(most).map((at) => edge(at) + Math.floor(((at * 0.6180339887) % 1) * (edge(at + 1) - edge(at))));
}

/** Even bins over an interval. For rounded data each holds equally many possible values, or the bars would form a comb. */
export function binEdges(values: ArrayLike<number>, [low, high]: [number, number], bins: number): number[] {
  const sorted = Float64Array.from(spread(values.length, 2000), (at) => values[at])
    .filter((value) => value >= low && value <= high)
    .sort();
  let step = Infinity;
  for (let i = 1; i < sorted.length; i++)
    if (sorted[i] > sorted[i - 1]) step = Math.min(step, sorted[i] - sorted[i - 1]);
  const plain = (high - low) / bins;
  const rounded = step > plain / 20 && step < (high - low) / 6;
  const width = rounded ? step * Math.max(1, Math.round(plain / step)) : plain;
  const start = rounded ? sorted[0] - step / 2 - width * Math.ceil((sorted[0] - step / 2 - low) / width) : low;
  return range(Math.max(1, Math.ceil((high - start) / width - 1e-9)) + 1).map((bin) => start + bin * width);
}

/** The density in each of the even bins. Values outside them count in the total, and missing ones (NaN, or the code −1) do not. */
export function histogram(
  values: ArrayLike<number>,
  edges: number[],
  most: number,
): { edges: number[]; heights: number[] } {
  const width = edges[1] - edges[0];
  const counts = new Array<number>(edges.length - 1).fill(0);
  let total = 0;
  for (const at of spread(values.length, most)) {
    if (Number.isNaN(values[at]) || (values instanceof Int32Array && values[at] < 0)) continue;
    total++;
    const bin = Math.floor((values[at] - edges[0]) / width);
    if (bin >= 0 && bin < counts.length) counts[bin]++;
  }
  return { edges, heights: counts.map((count) => count / Math.max(1, total) / width) };
}
