/** Grows the tree of a point estimate, and again whenever a population of its automatic cut has a gap. */
import type { Fitted } from '../fitted.js';
import type { NumberedEstimate } from '../partition.js';
import { pointsOf } from './borders/points.js';
import { Divider } from './divider.js';
import { featuresOf } from './features.js';
import { gapIn } from './gaps.js';
import { type Gap, straysAmong, Tree } from './tree.js';

/** So few rows, as in a quick look, place a valley worse than the components do. */
const FEW_ROWS = 3000;
const MOST_TREES = 3;

/** What all cuts of one point estimate share. */
export interface Grown {
  fitted: Fitted;
  point: NumberedEstimate;
  tree: Tree;
  divider: Divider;
}

export function growTree(fitted: Fitted, point: NumberedEstimate): Grown {
  const features = featuresOf(fitted, point);
  const strays = straysAmong(point.partition.clusters.map(({ size }) => size));
  const hasBorders = !point.estimate.complete && features.rows.length > FEW_ROWS;
  const points = hasBorders ? pointsOf(fitted, features, strays) : undefined;
  const gaps: Gap[] = [];
  const searched = new Set<string>();
  for (let trees = 1; ; trees++) {
    const divider = new Divider(point, points);
    const tree = new Tree(features, (branches, pairs) => divider.review(branches, pairs), gaps);
    const before = gaps.length;
    for (const population of points && trees < MOST_TREES ? tree.cut('auto') : []) {
      const key = population.clusters.toSorted().join();
      const gap = searched.has(key) ? undefined : gapIn(points!, population, tree.branches);
      searched.add(key);
      if (gap) gaps.push(gap);
    }
    if (gaps.length === before) return { fitted, point, tree, divider };
  }
}
