/**
 * The joint Gibbs step of repeated measures: all intercepts and coefficients, given the labels and the variances.
 * Drawn in turn they would creep, since a change in β can be offset by the intercepts. The groups' coefficients are
 * independent given the intercepts, so they are integrated out one group at a time, and drawn last.
 */
import { range } from '../../math/arrays.js';
import { addOuter, dot, guardedCholesky, packed, solveLower, solveTransposed, triangle } from '../../math/linear.js';
import { momentsSize } from '../../math/moments.js';
import { forColumn } from '../options.js';
import type { RepeatedSpec } from './options.js';

export interface RegressionCluster {
  /** Each group's moments of (y − xᵀβ, x), under the present β. */
  moments: Float64Array;
  intercept: number;
  precision: number;
}

/** A normal law for a change in some parameters, by its precision and its log density's gradient at no change. */
interface Quadratic {
  precision: Float64Array;
  gradient: Float64Array;
}

/** Moves `coefficients` in place and returns the new intercepts. `noise` gives standard normals, or zeros for the mode. */
export function moveRegression(
  spec: RepeatedSpec,
  covariates: number,
  clusters: RegressionCluster[],
  coefficients: Float64Array,
  noise: () => number,
): Float64Array {
  const { kappa, mean } = spec.base;
  const intercepts = emptyQuadratic(clusters.length);
  clusters.forEach(({ intercept, precision }, h) => {
    intercepts.precision[packed(h, h)] = kappa * precision;
    intercepts.gradient[h] = kappa * precision * (forColumn(mean, 0) - intercept);
  });

  const groups = range(coefficients.length / covariates).map((group) => {
    const beta = coefficients.subarray(group * covariates, (group + 1) * covariates);
    const { own, cross } = groupTerms(spec, group, beta, clusters, intercepts);
    const factor = whiten(own);
    for (const column of cross) solveLower(factor, covariates, column);
    const links = range(covariates).map((i) => Float64Array.from(cross, (column) => column[i]));
    for (const link of links) addOuter(intercepts.precision, link, -1);
    cross.forEach((column, h) => (intercepts.gradient[h] -= dot(column, own.gradient)));
    return { beta, factor, links, gradient: own.gradient };
  });

  const factor = whiten(intercepts);
  const shifts = intercepts.gradient.map((value) => value + noise());
  solveTransposed(factor, clusters.length, shifts);
  for (const { beta, factor, links, gradient } of groups) {
    const change = gradient.map((value, i) => value - dot(links[i], shifts) + noise());
    solveTransposed(factor, covariates, change);
    change.forEach((value, i) => (beta[i] += value));
  }
  return shifts.map((shift, h) => clusters[h].intercept + shift);
}

const emptyQuadratic = (size: number): Quadratic => ({
  precision: new Float64Array(triangle(size)),
  gradient: new Float64Array(size),
});

/** Returns the precision's factor L, and replaces the gradient by L⁻¹ gradient. */
function whiten({ precision, gradient }: Quadratic): Float64Array {
  const factor = new Float64Array(precision.length);
  guardedCholesky(precision, gradient.length, factor);
  solveLower(factor, gradient.length, gradient);
  return factor;
}

/** One group's terms in its own coefficients, and between them and each intercept. It adds the rest to `intercepts`. */
function groupTerms(
  spec: RepeatedSpec,
  group: number,
  beta: Float64Array,
  clusters: RegressionCluster[],
  intercepts: Quadratic,
): { own: Quadratic; cross: Float64Array[] } {
  const covariates = beta.length;
  const own = emptyQuadratic(covariates);
  for (let i = 0; i < covariates; i++) {
    const precision = forColumn(spec.coefficients.sd, i) ** -2;
    own.precision[packed(i, i)] = precision;
    own.gradient[i] = precision * (forColumn(spec.coefficients.mean, i) - beta[i]);
  }
  const at = group * momentsSize(covariates + 1);
  const scatter = at + 2 + covariates;
  const cross = clusters.map(({ moments, intercept, precision }, h) => {
    const weight = precision * moments[at];
    const residual = moments[at + 1] - intercept;
    const x = moments.subarray(at + 2, scatter);
    intercepts.precision[packed(h, h)] += weight;
    intercepts.gradient[h] += weight * residual;
    addOuter(own.precision, x, weight);
    for (let i = 0; i < covariates; i++) {
      own.gradient[i] += precision * moments[scatter + packed(i + 1, 0)] + weight * x[i] * residual;
      for (let j = 0; j <= i; j++) own.precision[packed(i, j)] += precision * moments[scatter + packed(i + 1, j + 1)];
    }
    return x.map((value) => weight * value);
  });
  return { own, cross };
}
