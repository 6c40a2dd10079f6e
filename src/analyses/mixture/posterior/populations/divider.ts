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
    readonly points: Points | undefined,
  ) {}

  /** Its populations are numbered by the falling size of their clusters. */
  divide(branches: Branch[]): Division {
    const sizeOf = (branch: Branch): number => sum(groupSizesOf(this.point, branch));
    const sorted = branches.toSorted((a, b) => sizeOf(b) - sizeOf(a) || a.node - b.node);
    const key = sorted.map(({ node }) => node).join();
    if (!this.divisions.has(key)) this.divisions.set(key, new Division(this.point, sorted, this.points));
    return this.divisions.get(key)!;
  }

  /** The first of some pairs of `branches` that is one body which moves between groups, or else whose border finds no valley. */
  review<Two extends { first: Branch; second: Branch }>(branches: Branch[], pairs: Two[]): Two | undefined {
    const { point, points } = this;
    const compound = pairs.filter(({ first, second }) => isCompound(point, first) || isCompound(point, second));
    if (!points || !compound.length) return undefined;
    const moving = compound.find(({ first, second }) => points.shifted && takeTurns(point, first, second));
    if (moving) return moving;
    const { borders, branches: sorted } = this.divide(branches);
    const flat = borders?.planes.filter(({ depth }) => depth <= LEAST_DEPTH) ?? [];
    return compound.find(({ first, second }) =>
      flat.some(({ pair }) => pair.every((k) => sorted[k - 1] === first || sorted[k - 1] === second)),
    );
  }
}
