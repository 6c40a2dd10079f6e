/** Compares labellings whose numbers have nothing to do with each other. */
import { InputError } from '../errors.js';
import { argMax, sum } from '../math/arrays.js';

/** A further component joins a cluster only if it holds this share of it. Smaller ones are clusters of their own. */
const LEAST_PART = 0.1;

export interface Matching {
  /** For each component, its cluster, or −1. Several components may make up one cluster. */
  clusterOf: Int32Array;
  /** For each cluster, its components. If the draw merges it into another cluster, there are none. */
  parts: number[][];
  /** For each cluster, the component that holds most of it. */
  host: number[];
}

/** Matches one draw's components to a point estimate's clusters, from the rows that they share: `overlap[cluster][component]`. */
export function matchComponents(overlap: readonly Float64Array[]): Matching {
  const sizes = overlap.map(sum);
  const host = overlap.map(argMax);
  const parts = overlap.map((): number[] => []);
  const clusterOf = new Int32Array(overlap[0].length).map((_, component) => {
    let cluster = 0;
    for (let k = 1; k < overlap.length; k++) if (overlap[k][component] > overlap[cluster][component]) cluster = k;
    if (host[cluster] !== component && !(overlap[cluster][component] > LEAST_PART * sizes[cluster])) return -1;
    parts[cluster].push(component);
    return cluster;
  });
  return { clusterOf, parts, host };
}

/** Hubert and Arabie's agreement of two labellings: 1 if they are the same partition, and near 0 by chance. */
export function adjustedRandIndex(first: ArrayLike<unknown>, second: ArrayLike<unknown>): number {
  if (first.length !== second.length)
    throw new InputError(`The labellings must have the same length, but have ${first.length} and ${second.length}.`);
  const table = new Map<unknown, Map<unknown, number>>();
  for (let i = 0; i < first.length; i++) {
    let row = table.get(first[i]);
    if (!row) table.set(first[i], (row = new Map()));
    row.set(second[i], (row.get(second[i]) ?? 0) + 1);
  }
  const pairs = (count: number): number => (count * (count - 1)) / 2;
  const secondSizes = new Map<unknown, number>();
  let [inBoth, inFirst] = [0, 0];
  for (const row of table.values()) {
    inFirst += pairs(sum([...row.values()]));
    for (const [label, count] of row) {
      inBoth += pairs(count);
      secondSizes.set(label, (secondSizes.get(label) ?? 0) + count);
    }
  }
  const inSecond = sum([...secondSizes.values()].map(pairs));
  if (inBoth === inFirst && inBoth === inSecond) return 1;
  const byChance = (inFirst * inSecond) / pairs(first.length);
  return (inBoth - byChance) / ((inFirst + inSecond) / 2 - byChance);
}
