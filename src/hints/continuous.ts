/** Clusters of continuous columns: normal or Student, perhaps after a transform, and perhaps about a regression line. */
import type { Scale } from '../data/types.js';
import { studentLogConstant } from '../math/distributions.js';
import { argMax, range, sum } from '../math/arrays.js';
import { addOuter, dot, guardedCholesky, logDeterminant, packed, solveLower, triangle } from '../math/linear.js';
import { LOG_TWO_PI } from '../math/special.js';
import { type Cluster, priceAt, type Shape } from './search.js';

/** Lighter tails than these are not worth a hint. */
const FREEDOMS = [1.5, 2, 3, 4, 6, 10];
/** A row with a smaller share does not enter a cluster's estimates. */
const NEGLIGIBLE = 1e-4;
/** A cluster with fewer rows beyond its number of columns says nothing about spread or skew. */
const FEWEST_ROWS = 8;
/** Of a column's variance: the least that a cluster has. */
const LEAST_VARIANCE = 1e-10;

/** A column on one scale. */
export interface Version {
  values: Float64Array;
  /** The logarithm of each row's Jacobian. */
  logSlopes?: Float64Array;
  transform?: Scale['transform'];
}

export interface ContinuousModel {
  /** For each column, the versions to choose from. */
  columns: Version[][];
  covariates: Float64Array[];
  heavyTails: boolean;
  /** Whether `heavyTails` is the run's own kernel, which may also be as good as normal. */
  alreadyHeavy: boolean;
}

export function varianceOf(values: Float64Array, shares: Float64Array): number {
  const size = sum(shares);
  const centre = dot(values, shares) / size;
  let squares = 0;
  for (let i = 0; i < values.length; i++) squares += shares[i] * (values[i] - centre) ** 2;
  return squares / size;
}

/** The version under which the column alone is most nearly normal within the clusters. */
function chooseVersion(versions: Version[], clusters: Cluster[]): Version {
  if (versions.length === 1) return versions[0];
  const sizeable = clusters.filter(({ shares }) => sum(shares) > FEWEST_ROWS);
  const scores = versions.map(({ values, logSlopes }) => {
    const terms = sizeable.map(
      ({ shares }) =>
        (logSlopes ? dot(shares, logSlopes) : 0) - (sum(shares) / 2) * Math.log(varianceOf(values, shares) || 1e-300),
    );
    return sum(terms) - (logSlopes ? priceAt(values.length) : 0);
  });
  return versions[argMax(scores)];
}

/** The weighted mean of some columns, and their scatter about it. */
function momentsOf(columns: Float64Array[], weights: Float64Array): { centre: number[]; scatter: Float64Array } {
  const total = sum(weights);
  const centre = columns.map((values) => dot(values, weights) / total);
  const [scatter, offset] = [new Float64Array(triangle(columns.length)), new Float64Array(columns.length)];
  for (let i = 0; i < weights.length; i++) {
    if (weights[i] < NEGLIGIBLE) continue;
    for (let j = 0; j < columns.length; j++) offset[j] = columns[j][i] - centre[j];
    addOuter(scatter, offset, weights[i]);
  }
  return { centre, scatter };
}

/** The Cholesky factor of (scatter + diag(extra)) / size. */
function factorOf(scatter: Float64Array, extra: number[], size: number): Float64Array {
  const matrix = scatter.map((value) => value / size);
  extra.forEach((value, j) => (matrix[packed(j, j)] += value / size));
  const factor = new Float64Array(matrix.length);
  guardedCholesky(matrix, extra.length, factor);
  return factor;
}

/** Its choice is each column's transform. */
export function continuousShape(model: ContinuousModel): Shape<Scale['transform'][]> {
  const { columns, covariates, heavyTails } = model;
  const [given, size] = [covariates.length, columns.length];
  const rows = columns[0][0].values.length;
  const freedoms = model.alreadyHeavy ? [...FREEDOMS, 20, 100] : FREEDOMS;
  const everyRow = new Float64Array(rows).fill(1);
  let freedom = 4;
  const logKernel = (distance: number, df: number): number => -((df + size) / 2) * Math.log1p(distance / df);

  function likeliestFreedom(clusters: Cluster[]): number {
    const scores = freedoms.map((df) => {
      let total = rows * studentLogConstant(size, df);
      for (const { shares, distances } of clusters)
        for (let i = 0; i < rows; i++) if (shares[i] > NEGLIGIBLE) total += shares[i] * logKernel(distances![i], df);
      return total;
    });
    return freedoms[argMax(scores)];
  }

  return {
    clusterSize: size * (1 + given) + triangle(size),
    fit(clusters) {
      const chosen = columns.map((versions) => chooseVersion(versions, clusters));
      // With the covariates first, the last rows of the Cholesky factor describe the columns given them.
      const all = [...covariates, ...chosen.map(({ values }) => values)];
      const variances = all.map((values) => varianceOf(values, everyRow) || 1);
      const floors = variances.map((variance) => LEAST_VARIANCE * variance);
      const fits = clusters.map(({ shares, distances }) => {
        const weigh = (share: number, i: number): number => (share * (freedom + size)) / (freedom + distances![i]);
        return { count: sum(shares), ...momentsOf(all, heavyTails && distances ? shares.map(weigh) : shares) };
      });
      // Each cluster gets one further row with the spread of the narrowest, so that a tiny one does not shrink to a point.
      const factors = fits
        .filter(({ count }) => count > FEWEST_ROWS + all.length)
        .map(({ scatter, count }) => factorOf(scatter, floors, count));
      const extra = range(all.length).map((j) =>
        j < given ? floors[j] : Math.min(variances[j], ...factors.map((factor) => factor[packed(j, j)] ** 2)),
      );

      const offset = new Float64Array(all.length);
      const logHeights = clusters.map((cluster, k) => {
        const { centre, scatter, count } = fits[k];
        const factor = factorOf(scatter, extra, count + 1);
        const distances = (cluster.distances ??= new Float64Array(rows)).fill(0);
        for (let i = 0; i < rows; i++) {
          for (let j = 0; j < all.length; j++) offset[j] = all[j][i] - centre[j];
          solveLower(factor, all.length, offset);
          for (let j = given; j < all.length; j++) distances[i] += offset[j] ** 2;
        }
        return -(size * LOG_TWO_PI + logDeterminant(factor, all.length) - logDeterminant(factor, given)) / 2;
      });
      if (heavyTails) freedom = likeliestFreedom(clusters);
      const constants = new Float64Array(rows).fill(heavyTails ? studentLogConstant(size, freedom) : 0);
      for (const { logSlopes } of chosen) logSlopes?.forEach((logSlope, i) => (constants[i] += logSlope));
      clusters.forEach(({ logDensities, distances }, k) => {
        for (let i = 0; i < rows; i++)
          logDensities[i] =
            logHeights[k] + constants[i] + (heavyTails ? logKernel(distances![i], freedom) : -distances![i] / 2);
      });
      const choice = chosen.map(({ transform }) => transform);
      return { shared: Number(heavyTails) + choice.filter(Boolean).length, choice };
    },
  };
}
