/** The tree over a point estimate's clusters, and its cuts. It joins the least separated two bodies that are not apart, and then any. */
import { range, sum } from '../../../../math/arrays.js';
import { Bodies, type Body } from './bodies.js';
import type { Features } from './features.js';
import type { Join } from './types.js';
import { hasValley } from './valley.js';

/**
 * Two bodies with a valley between them are apart from some separation on. A small one may be a bump on the other's flank,
 * so that separation is `most`, less `easing` times its share of the rows.
 */
const NEEDED = { least: 2, most: 4, easing: 30 };
/** Even the two halves of one normal are 2.65 apart. From here on, a separation speaks for itself. */
const CLEAR_SEPARATION = 3;
/** Further apart than this, two bodies are not searched for a valley. */
export const SURE_SEPARATION = 6;
/** A cluster below both of these is a few stray rows, and no body of its own. */
const STRAY = { size: 10, share: 0.05 };

/** The numbers of the stray ones among clusters of these sizes. If all are that small, none is. */
export function straysAmong(sizes: number[]): Set<number> {
  const least = Math.min(STRAY.size, STRAY.share * sum(sizes));
  const strays = sizes.flatMap((size, k) => (size < least ? [k + 1] : []));
  return new Set(strays.length < sizes.length ? strays : []);
}

/** Takes a second look at branches that are all apart. Returns one of the pairs, if that is one body after all. */
type Review = (branches: Branch[], pairs: Pair[]) => Pair | undefined;

/** Two sets of clusters that are known to be apart. */
export type Gap = number[][];

/** Some clusters, by their numbers. */
export interface Branch {
  node: number;
  clusters: number[];
  body: Body;
  /** Whether it holds sets that are apart. */
  isParted?: boolean;
}

interface Pair {
  first: Branch;
  second: Branch;
  separation: number;
  /** Once it is known. */
  apart?: boolean;
}

export class Tree {
  readonly joins: Join[] = [];
  readonly bodies: Bodies;
  /** By node, less one. */
  readonly branches: Branch[];
  private readonly strays: Set<number>;
  /** Of all rows. */
  private readonly size: number;

  constructor(
    readonly features: Features,
    review?: Review,
    private readonly gaps: Gap[] = [],
  ) {
    const bodies = (this.bodies = new Bodies(features));
    this.branches = bodies.clusters.map((body, k) => ({ node: k + 1, clusters: [k + 1], body }));
    this.size = sum(features.weights);
    this.strays = straysAmong(bodies.clusters.map(({ size }) => size));
    const strays = this.branches.filter(({ node }) => this.strays.has(node));
    let open = this.branches.filter(({ node }) => !this.strays.has(node));

    // Strays leave the moments as they are, since one wild row could make a body as wide as the data.
    for (const stray of strays) {
      const distances = open.map(({ body }) => bodies.separation(body, stray.body));
      const at = distances.indexOf(Math.min(...distances));
      open[at] = this.join({ first: open[at], second: stray, separation: 0, apart: false }, open[at].body);
    }

    const pairsWith = (second: Branch, others: Branch[]): Pair[] =>
      others.map((first) => ({ first, second, separation: bodies.separation(first.body, second.body) }));
    let pairs = open.flatMap((branch, i) => pairsWith(branch, open.slice(0, i)));
    const reviewed = (): Pair | undefined => {
      if (!review || this.joins.some(({ apart }) => apart)) return undefined;
      const near = pairs.filter(({ separation }) => separation <= SURE_SEPARATION);
      const pair = review(open, near);
      return pair && { ...pair, apart: false };
    };
    while (pairs.length) {
      pairs.sort((a, b) => a.separation - b.separation);
      const next = pairs.find((pair) => !(pair.apart ??= this.areApart(pair))) ?? reviewed() ?? pairs[0];
      const { first, second } = next;
      const joined = this.join(next, bodies.join(first.body, second.body));
      const isOpen = (branch: Branch): boolean => branch !== first && branch !== second;
      open = open.filter(isOpen);
      pairs = [...pairs.filter((pair) => isOpen(pair.first) && isOpen(pair.second)), ...pairsWith(joined, open)];
      open.push(joined);
    }
  }

  /** The branches that are left of `count`, or of all clusters if there are fewer. */
  cut(count: number | 'auto'): Branch[] {
    const leaves = this.bodies.clusters.length;
    const firstApart = this.joins.findIndex(({ apart }) => apart);
    const made = this.joins.slice(
      0,
      count !== 'auto' ? Math.max(0, leaves - count) : firstApart < 0 ? leaves : firstApart,
    );
    const joined = new Set(made.flatMap(({ first, second }) => [first, second]));
    return range(leaves + made.length).flatMap((i) => (joined.has(i + 1) ? [] : [this.branches[i]]));
  }

  private areApart({ first, second, separation }: Pair): boolean {
    const { bodies, features } = this;
    const meets = ({ clusters }: Branch, side: number[]): boolean => clusters.some((cluster) => side.includes(cluster));
    if (this.gaps.some(([a, b]) => (meets(first, a) && meets(second, b)) || (meets(first, b) && meets(second, a))))
      return true;
    // Categories have no valleys.
    if (separation > SURE_SEPARATION || bodies.labelSeparation(first.body, second.body) >= CLEAR_SEPARATION)
      return true;
    const share = Math.min(first.body.size, second.body.size) / this.size;
    if (!features.numeric.length || separation < Math.max(NEEDED.least, NEEDED.most - NEEDED.easing * share))
      return false;
    const direction = bodies.discriminant(first.body, second.body);
    const { numeric, members, weights, groups } = features;
    // A row with a missing cell has no place on the line.
    const positions = new Float64Array(weights.length);
    function isPlaced(at: number): boolean {
      for (let i = 0; i < numeric.length; i++) positions[at] += direction[i] * numeric[i].standard[at];
      return !Number.isNaN(positions[at]);
    }
    const placed = (clusters: number[]): number[] =>
      clusters.flatMap((cluster) => members[cluster - 1].filter(isPlaced));
    const isStray = (cluster: number): boolean => this.strays.has(cluster);
    const sets = [first, second].map(({ clusters }) => placed(clusters.filter((cluster) => !isStray(cluster))));
    const strays = placed([...first.clusters, ...second.clusters].filter(isStray));
    return hasValley({ positions, weights, groups, sets, strays }, separation >= CLEAR_SEPARATION);
  }

  private join({ first, second, separation, apart }: Pair, body: Body): Branch {
    this.joins.push({ first: first.node, second: second.node, separation, apart: apart! });
    const clusters = [...first.clusters, ...second.clusters];
    const isParted = apart || first.isParted || second.isParted;
    this.branches.push({ node: this.branches.length + 1, clusters, body, isParted });
    return this.branches.at(-1)!;
  }
}
