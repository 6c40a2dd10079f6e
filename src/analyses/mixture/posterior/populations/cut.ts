/** One cut of the tree: its populations, their rows, and what each draw says about them. */
import { groupOfRow } from '../../../../data/subset.js';
import { range } from '../../../../math/arrays.js';
import type { MixtureDraw } from '../../types.js';
import type { Fitted } from '../fitted.js';
import type { NumberedEstimate } from '../partition.js';
import { likeliest } from '../tally.js';
import { settle } from './borders/borders.js';
import { crossBorders } from './borders/shares.js';
import type { Divider } from './divider.js';
import type { Division } from './division.js';
import type { Grown } from './grow.js';
import { populationMemberships, type PopulationMemberships } from './membership.js';
import type { Branch, Tree } from './tree.js';

/** Observations at `group * (populations + 1) + population`. */
type Placed = Float64Array;

export class Cut {
  readonly fitted: Fitted;
  readonly point: NumberedEstimate;
  readonly tree: Tree;
  readonly division: Division;
  /** Population k is at k − 1. */
  readonly branches: Branch[];
  /** The populations that have a border along a valley. */
  private readonly bordered: number[];
  private readonly divider: Divider;
  private knownMembers?: PopulationMemberships;
  private knownPlaced?: Placed;
  private readonly placedByChain = new Map<MixtureDraw[], Placed>();

  constructor({ fitted, point, tree, divider }: Grown, count: number | 'auto') {
    [this.fitted, this.point, this.tree, this.divider] = [fitted, point, tree, divider];
    const { branches, borders } = (this.division = divider.divide(tree.cut(count)));
    this.branches = branches;
    this.bordered = range(branches.length + 1).filter((k) => borders?.neighbours[k].length);
  }

  get members(): PopulationMemberships {
    return (this.knownMembers ??= populationMemberships(this));
  }

  /** The share of all rows that each cluster of a branch holds. */
  clusterShares({ clusters }: Branch): number[] {
    return clusters.map((cluster) => this.point.partition.clusters[cluster - 1].share);
  }

  /** Each population's weight in a group under one draw. Entry 0 is for components of none. */
  sharesIn(draw: MixtureDraw, group: number): Float64Array {
    return this.sharesOf(draw, this.fitted.logWeights(draw, group), [group]);
  }

  /** The same for any weights over the draw's slots, such as those of a unit that holds these `groups`. */
  sharesOf(draw: MixtureDraw, logWeights: Float64Array, groups: number[]): Float64Array {
    const { slots, counts } = draw;
    const [populations, width] = [this.division.slotsOf(draw), this.branches.length + 1];
    const shares = new Float64Array(width);
    for (let slot = 0; slot < slots; slot++) shares[populations[slot]] += Math.exp(logWeights[slot]);
    if (this.bordered.length) {
      const [drawn, own, all] = [new Float64Array(width), new Float64Array(width), this.placedIn(draw)];
      for (const group of groups) {
        for (let slot = 0; slot < slots; slot++) drawn[populations[slot]] += counts[group * slots + slot];
        for (let k = 0; k < width; k++) own[k] += all[group * width + k];
      }
      crossBorders(shares, drawn, own, this.bordered);
    }
    for (let k = 0; k < width; k++) shares[k] = Math.min(1, shares[k]);
    return shares;
  }

  /** Each chain finds the borders by itself, so that the shares' intervals and R-hat show where chains differ. A quick look does not. */
  private placedIn(draw: MixtureDraw): Placed {
    if (this.point.labelled.rows) return this.placed();
    const chain = this.fitted.chainOf(draw);
    if (!this.placedByChain.has(chain)) this.placedByChain.set(chain, this.placedFrom(chain.at(-1)!));
    return this.placedByChain.get(chain)!;
  }

  /** The observations between the borders that come from one draw's components alone. */
  private placedFrom(draw: MixtureDraw): Placed {
    const { fitted, division, branches } = this;
    const [points, width] = [this.divider.points!, branches.length + 1];
    const law = fitted.responsibilities(draw);
    law.rough = true;
    const labels = new Uint16Array(points.rows.length);
    const question = { kind: 'shares' as const, laws: [law], outcomes: [[division.slotsOf(draw)]], width };
    for (const { places, values } of fitted.tallies(question, points.rows))
      places.forEach((at, i) => (labels[at] = 1 + likeliest(values, i * width + 1, branches.length)));
    settle(points, labels, branches.length, division.pairs);
    const placed = this.placed().slice();
    labels.forEach((label, at) => {
      placed[points.groups[at] * width + label] += points.weights[at];
      placed[points.groups[at] * width + division.labels![at]] -= points.weights[at];
    });
    return placed.map((size) => Math.max(0, size));
  }

  private placed(): Placed {
    if (this.knownPlaced) return this.knownPlaced;
    const { rows, groups, weights } = this.fitted.data;
    const width = this.branches.length + 1;
    const placed = new Float64Array(groups.length * width);
    for (let at = 0, group = 0, { labels } = this.members; at < labels.length; at++) {
      const row = this.point.labelled.rows?.[at] ?? at;
      if (row >= rows.groupStart[group + 1]) group = groupOfRow(rows, row);
      placed[group * width + labels[at]] += weights ? weights[row] : 1;
    }
    return (this.knownPlaced = placed);
  }
}
