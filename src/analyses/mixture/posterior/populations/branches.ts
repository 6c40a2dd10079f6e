/** What the sizes of their clusters say about branches of the tree. */
import { sum } from '../../../../math/arrays.js';
import type { NumberedEstimate } from '../partition.js';
import type { Branch } from './tree.js';

/** A branch of which one cluster holds this share has the kernel's shape. */
const SINGLE = 0.95;
/** Two branches that all groups hold in the same ratio meet fully. Below this, they take turns. */
const LEAST_MEETING = 0.25;

export const groupSizesOf = ({ partition }: NumberedEstimate, { clusters }: Branch): number[] =>
  partition.groups.map((_, group) => sum(clusters.map((cluster) => partition.clusters[cluster - 1].groupSizes[group])));

/** Whether it takes several clusters to cover a branch. */
export function isCompound({ partition }: NumberedEstimate, { clusters }: Branch): boolean {
  const sizes = clusters.map((cluster) => partition.clusters[cluster - 1].size);
  return Math.max(...sizes) < SINGLE * sum(sizes);
}

/** Whether groups have one of two branches or the other, as they do if it is one body that moves further than the shifts allow. */
export function takeTurns(point: NumberedEstimate, ...two: [Branch, Branch]): boolean {
  const [first, second] = two.map((branch) => groupSizesOf(point, branch));
  const meeting = (a: number, b: number): number => (a * b) / (a + b) || 0;
  return sum(first.map((size, g) => meeting(size, second[g]))) < LEAST_MEETING * meeting(sum(first), sum(second));
}
