/** One cut of the tree: its populations, their rows, and what each draw says about them. */
import type { MixtureDraw } from '../../types.js';
import type { Fitted } from '../fitted.js';
import type { NumberedEstimate } from '../partition.js';
import { Crossing } from './borders/shares.js';
import type { Division } from './division.js';
import type { Grown } from './grow.js';
import { populationMemberships, type PopulationMemberships } from './membership.js';
import type { Branch, Tree } from './tree.js';

export class Cut {
  readonly fitted: Fitted;
  readonly point: NumberedEstimate;
  readonly tree: Tree;
  readonly division: Division;
  /** Population k is at k − 1. */
  readonly branches: Branch[];
  /** A look at some rows has none, since they need not be a fair sample of each group. */
  private readonly crossing?: Crossing;
  private knownMembers?: PopulationMemberships;

  constructor({ fitted, point, tree, divider }: Grown, count: number | 'auto') {
    [this.fitted, this.point, this.tree] = [fitted, point, tree];
    this.division = divider.divide(tree.cut(count));
    this.branches = this.division.branches;
    if (this.division.borders && !point.labelled.rows) this.crossing = new Crossing(this);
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
    const shares = this.division.weightsOf(draw, logWeights);
    this.crossing?.apply(shares, draw, groups);
    for (let k = 0; k < shares.length; k++) shares[k] = Math.min(1, shares[k]);
    return shares;
  }
}
