/** Makes a draw's weights of whole components into those of the regions between the borders. */

/**
 * The draw had `drawn` rows in each population, and the borders give it `placed`. A population that loses rows gives up
 * that part of its weight, and the others share this by what they gain. So the draw keeps its noise and the prior's pull.
 * Only the `bordered` populations take part, and `weights` changes in place.
 */
export function crossBorders(
  weights: Float64Array,
  drawn: Float64Array,
  placed: Float64Array,
  bordered: readonly number[],
): void {
  let [drawnTotal, placedTotal] = [0, 0];
  for (const k of bordered) {
    drawnTotal += drawn[k];
    placedTotal += placed[k];
  }
  const gainOf = (k: number): number => (placed[k] * drawnTotal) / placedTotal - drawn[k];
  let gained = 0;
  for (const k of bordered) if (gainOf(k) > 0) gained += gainOf(k);
  if (!gained) return;
  let freed = 0;
  for (const k of bordered) {
    // The further row leaves a population that loses all its rows a little weight, as the prior would.
    const lost = (weights[k] * Math.max(0, -gainOf(k))) / (drawn[k] + 1);
    weights[k] -= lost;
    freed += lost;
  }
  for (const k of bordered) weights[k] += (freed * Math.max(0, gainOf(k))) / gained;
}
