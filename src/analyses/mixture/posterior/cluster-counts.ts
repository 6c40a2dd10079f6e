/** Laws of the number of clusters, from the counts of the stored draws. */
import { sum } from '../../../math/arrays.js';
import type { MixtureDraw } from '../types.js';
import { lawOf } from '../../../results/estimate.js';
import type { Fitted } from './fitted.js';
import type { ClusterCounts } from './types.js';

/** Rows per slot, over all groups. */
export function slotSizes({ counts, slots }: MixtureDraw): Float64Array {
  const sizes = new Float64Array(slots);
  for (let first = 0; first < counts.length; first += slots)
    for (let slot = 0; slot < slots; slot++) sizes[slot] += counts[first + slot];
  return sizes;
}

export function countAbove(sizes: Float64Array, share: number): number {
  const least = share * sum(sizes);
  return sizes.reduce((count, size) => count + Number(size > least), 0);
}

export function clusterCounts({ draws, data }: Fitted, share: number): ClusterCounts {
  const perGroup = data.groups.map((): number[] => []);
  const shared = draws.map(({ counts, slots }) => {
    const holders = new Float64Array(slots);
    perGroup.forEach((found, group) => {
      const sizes = counts.subarray(group * slots, (group + 1) * slots);
      const least = share * sum(sizes);
      let clusters = 0;
      for (let slot = 0; slot < slots; slot++) {
        if (sizes[slot] <= least) continue;
        holders[slot]++;
        clusters++;
      }
      found.push(clusters);
    });
    return holders.filter((groups) => groups > 1).length;
  });
  return {
    share,
    overall: lawOf(draws.map((draw) => countAbove(slotSizes(draw), share))),
    groups: data.groups.map((group, i) => ({ group, law: lawOf(perGroup[i]) })),
    shared: lawOf(shared),
  };
}
