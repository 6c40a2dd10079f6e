/** The tree joins clusters one at a time, and can so bridge a deep valley. This looks for one inside a population. */
import { range } from '../../../../math/arrays.js';
import { spread } from '../../../../results/draws.js';
import { settle } from './borders/borders.js';
import { type Points, somePoints } from './borders/points.js';
import type { Branch, Gap } from './tree.js';

/** Far more is asked than of a valley that keeps two bodies from joining, since it is searched for. */
const LEAST = { depth: 0.5, separation: 4 };
/** The search starts from up to so many branches within the population, which hold between these shares of it. */
const STARTS = { count: 4, least: 0.08, most: 0.55 };
const ROWS = { least: 1000, most: 10_000 };

/** `branches` are all those of the tree. */
export function gapIn(all: Points, population: Branch, branches: Branch[]): Gap | undefined {
  const inside = new Set(population.clusters);
  const starts = branches
    .filter(({ clusters, body }) => {
      const share = body.size / population.body.size;
      return inside.has(clusters[0]) && share > STARTS.least && share < STARTS.most;
    })
    .sort((a, b) => b.body.size - a.body.size);
  if (!starts.length) return undefined;
  const places = range(all.rows.length).filter((at) => inside.has(all.clusters[at]));
  if (places.length < ROWS.least) return undefined;
  const points = somePoints(all, spread(places, ROWS.most));
  for (const start of starts.slice(0, STARTS.count)) {
    const labels = points.clusters.map((cluster) => (start.clusters.includes(cluster) ? 1 : 2));
    const [plane] = settle(points, labels, 2, [[1, 2]], true).planes;
    if (!plane || plane.depth < LEAST.depth || plane.variance > LEAST.separation ** -2) continue;
    const leads = new Float64Array(Math.max(...inside) + 1);
    labels.forEach((label, at) => (leads[points.clusters[at]] += label === 1 ? 1 : -1));
    const gap = [1, -1].map((side) => population.clusters.filter((cluster) => side * leads[cluster] > 0));
    if (gap.every(({ length }) => length)) return gap;
  }
  return undefined;
}
