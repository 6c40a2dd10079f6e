/** Makes a draw's weights of whole components into those of the regions between the borders. */
import { range } from '../../../../../math/arrays.js';
import type { MixtureDraw } from '../../../types.js';
import type { Cut } from '../cut.js';
import { Placements } from './placements.js';

export class Crossing {
  /** The populations that have a border along a valley. */
  private readonly bordered: number[];
  private readonly width: number;
  private placements?: Placements;
  private readonly drawnInAll = new Map<MixtureDraw, Float64Array>();
  private readonly pull: number;

  /** The cut must have borders. */
  constructor(private readonly cut: Cut) {
    this.width = cut.branches.length + 1;
    this.bordered = range(this.width).filter((k) => cut.division.borders!.neighbours[k].length);
    this.pull = this.priorPull();
  }

  /** Changes the `weights` of some groups together, in place. A small group's rows cross as those of all groups do. */
  apply(weights: Float64Array, draw: MixtureDraw, groups: number[]): void {
    const { fitted } = this.cut;
    this.placements ??= new Placements(this.cut);
    if (!this.drawnInAll.has(draw)) this.drawnInAll.set(draw, this.drawnIn(draw, range(fitted.groupSizes.length)));
    const [{ byGroup, all }, allDrawn] = [this.placements.of(draw), this.drawnInAll.get(draw)!];
    const [drawn, placed] = [this.drawnIn(draw, groups), new Float64Array(this.width)];
    for (const k of this.bordered) {
      drawn[k] += this.pull * allDrawn[k];
      placed[k] = this.pull * all[k];
      for (const group of groups) placed[k] += byGroup[k][group];
    }
    crossBorders(weights, drawn, placed, this.bordered);
  }

  private drawnIn(draw: MixtureDraw, groups: number[]): Float64Array {
    const { slots, counts } = draw;
    const [populations, drawn] = [this.cut.division.slotsOf(draw), new Float64Array(this.width)];
    for (const group of groups)
      for (let slot = 0; slot < slots; slot++) drawn[populations[slot]] += counts[group * slots + slot];
    return drawn;
  }

  /** The share of all rows that the prior counts for in a group: under a Dirichlet process, c rows give a new group's share p the variance p (1 − p) / (c + 1). */
  private priorPull(): number {
    const { fitted, point, division } = this.cut;
    let [most, variance] = [0, 0];
    for (const draw of point.estimate.draws) {
      const expected = division.weightsOf(draw, draw.newGroup.logExpected);
      const drawn = division.weightsOf(draw, draw.newGroup.logWeights);
      for (const k of this.bordered) {
        most += expected[k] * (1 - expected[k]);
        variance += (drawn[k] - expected[k]) ** 2;
      }
    }
    return Math.max(0, Math.min(1, (most / variance - 1) / fitted.data.rows.count)) || 0;
  }
}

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
