/** Divides the rows among sets of branches, and finds two of them that turn out to be one body after all. */
import { sum } from '../../../../math/arrays.js';
import type { NumberedEstimate } from '../partition.js';
import type { Points } from './borders/points.js';
import { groupSizesOf, isCompound, takeTurns } from './branches.js';
import { Division } from './division.js';
import type { Branch } from './tree.js';
import { LEAST_DEPTH } from './valley.js';

export class Divider {
  private readonly divisions = new Map<string, Division>();

  constructor(
    private readonly point: NumberedEstimate,
    private readonly points: Points | undefined,
  ) {}

  /** Its populations are numbered by falling size. */
  divide(branches: Branch[]): Division {
    const { branches: order, labels } = this.divisionOf(this.byClusters(branches));
    const sizes = new Float64Array(order.length + 1);
    labels?.forEach((label, at) => (sizes[label] += this.points!.weights[at]));
    return this.divisionOf(order.toSorted((a, b) => sizes[order.indexOf(b) + 1] - sizes[order.indexOf(a) + 1]));
  }

  /** The first of some pairs of `branches` that is one body which moves between groups, or else whose border finds no valley. */
  review<Two extends { first: Branch; second: Branch }>(branches: Branch[], pairs: Two[]): Two | undefined {
    const { point, points } = this;
    const compound = pairs.filter(({ first, second }) => isCompound(point, first) || isCompound(point, second));
    if (!points || !compound.length) return undefined;
    const moving = compound.find(({ first, second }) => points.shifted && takeTurns(point, first, second));
    if (moving) return moving;
    const { borders, branches: sorted } = this.divisionOf(this.byClusters(branches));
    const flat = borders?.planes.filter(({ depth }) => depth <= LEAST_DEPTH) ?? [];
    return compound.find(({ first, second }) =>
      flat.some(({ pair }) => pair.every((k) => sorted[k - 1] === first || sorted[k - 1] === second)),
    );
  }

  private byClusters(branches: Branch[]): Branch[] {
    const sizes = new Map(branches.map((branch) => [branch, sum(groupSizesOf(this.point, branch))]));
    return branches.toSorted((a, b) => sizes.get(b)! - sizes.get(a)! || a.node - b.node);
  }

  private divisionOf(branches: Branch[]): Division {
    const key = branches.map(({ node }) => node).join();
    if (!this.divisions.has(key)) this.divisions.set(key, new Division(this.point, branches, this.points));
    return this.divisions.get(key)!;
  }
}
