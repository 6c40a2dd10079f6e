/** Seeded draws of grouped data from a known mixture of normals. */
import type { Factor } from '../data/types.js';
import { range, sum } from '../math/arrays.js';
import type { Rng } from '../math/rng.js';
import { drawIndex, drawNormal } from '../math/variates.js';

export interface TrueMixture {
  /** Per group, per component. */
  weights: number[][];
  /** Per component, per column. */
  means: number[][];
  covariances: number[][][];
}

/** Data that `fit` takes as it is, with the truth behind it. Rows are sorted by group. */
export interface Simulation extends TrueMixture {
  /** One column called `y`, or `y1`, `y2`, … */
  y: Record<string, Float64Array>;
  /** Groups are called 1, 2, … */
  group: Factor;
  /** Each row's component, counted from 0. */
  labels: Uint16Array;
}

/** A component whose rows are mean + root · z, for standard normal z. */
export interface Component {
  mean: number[];
  root: number[][];
}

/** Draws `rows` rows, divided among the groups in proportion to `groupShares`. */
export function drawMixture(
  rng: Rng,
  rows: number,
  groupShares: number[],
  weights: number[][],
  components: Component[],
): Simulation {
  const width = components[0].mean.length;
  const columns = range(width).map(() => new Float64Array(rows));
  const codes = new Int32Array(rows);
  const labels = new Uint16Array(rows);
  const noise = new Float64Array(width);
  const total = sum(groupShares);
  for (let group = 0, row = 0, share = 0; group < groupShares.length; group++) {
    share += groupShares[group];
    for (const end = Math.round((rows * share) / total); row < end; row++) {
      codes[row] = group;
      labels[row] = drawIndex(rng, weights[group]);
      const { mean, root } = components[labels[row]];
      for (let i = 0; i < width; i++) noise[i] = drawNormal(rng);
      for (let i = 0; i < width; i++) {
        let value = mean[i];
        for (let j = 0; j < width; j++) value += root[i][j] * noise[j];
        columns[i][row] = value;
      }
    }
  }
  return {
    y: Object.fromEntries(columns.map((column, i) => [width > 1 ? `y${i + 1}` : 'y', column])),
    group: { codes, levels: groupShares.map((_, group) => `${group + 1}`) },
    labels,
    weights,
    means: components.map(({ mean }) => mean),
    covariances: components.map(({ root }) => root.map((a) => root.map((b) => sum(a.map((x, j) => x * b[j]))))),
  };
}
