/** Normal columns in the results: their moments, and the law of one given others. */
import { range, shifted } from '../../math/arrays.js';
import { normalCdf } from '../../math/distributions.js';
import { dot, solveTransposed } from '../../math/linear.js';
import { LOG_TWO_PI } from '../../math/special.js';
import type { Place } from '../family.js';
import { averageOver, type ColumnLaw, type KnownValue, type Laws, type ParameterValue, type PartLaw } from '../law.js';
import type { Atom, AtomParameters } from '../types.js';
import { isFull, type NormalPart, normalRecord } from './part.js';

export interface Moments {
  mean: number[];
  covariance: number[][];
}

export class NormalLaw implements ColumnLaw {
  constructor(
    readonly mean: number,
    readonly sd: number,
  ) {}

  at(z: number): number {
    return this.mean + z * this.sd;
  }

  density(x: number): number {
    const z = (x - this.mean) / this.sd;
    return Math.abs(z) > 38 ? 0 : Math.exp(-(z * z + LOG_TWO_PI) / 2) / this.sd;
  }

  cdf(x: number): number {
    return normalCdf((x - this.mean) / this.sd);
  }
}

/** Returns what reads μ and Σ from a record. */
export function momentReader(part: NormalPart, place: Place): (atom: Atom) => Moments {
  const { mean, whiten } = shifted(normalRecord(part), place.record);
  const indices = range(part.columns.length);
  return (atom) => {
    // Σ = W⁻¹ W⁻ᵀ, and row i of W⁻¹ is W⁻ᵀ eᵢ.
    const inverse = indices.map((i) => {
      const row = Float64Array.from(indices, (j) => Number(i === j));
      if (isFull(part)) solveTransposed(atom.subarray(whiten), indices.length, row);
      else row[i] /= atom[whiten + i];
      return row;
    });
    const entry = (i: number, j: number): number => (i === j || isFull(part) ? dot(inverse[i], inverse[j]) : 0);
    return {
      mean: indices.map((i) => atom[mean + i]),
      covariance: indices.map((i) => indices.map((j) => entry(i, j))),
    };
  };
}

/** What known values say under a normal law: their log |Σ| and squared distance, and the moments of a further column. */
export function conditioned(
  moments: Moments,
  known: KnownValue[],
  target?: number,
): { logDeterminant: number; distance: number; mean: number; variance: number } {
  const indices = [...known.map(({ index }) => index), ...(target === undefined ? [] : [target])];
  const means = indices.map((i) => moments.mean[i]);
  const covariance = indices.map((i) => indices.map((j) => moments.covariance[i][j]));
  // Rounding must not leave a duplicated column a variance below zero.
  const varianceOf = (i: number): number =>
    Math.max(covariance[i][i], 1e-15 * moments.covariance[indices[i]][indices[i]]);
  let [logDeterminant, distance] = [0, 0];
  known.forEach(({ value }, i) => {
    const variance = varianceOf(i);
    const residual = value - means[i];
    logDeterminant += Math.log(variance);
    distance += (residual * residual) / variance;
    for (let j = i + 1; j < indices.length; j++) {
      const slope = covariance[j][i] / variance;
      means[j] += slope * residual;
      for (let k = i + 1; k <= j; k++) covariance[j][k] -= slope * covariance[k][i];
    }
  });
  const last = indices.length - 1;
  return { logDeterminant, distance, mean: means[last], variance: last < 0 ? NaN : varianceOf(last) };
}

export const normalLaw = (moments: Moments): PartLaw => ({
  logDensity(known) {
    const { logDeterminant, distance } = conditioned(moments, known);
    return -(known.length * LOG_TWO_PI + logDeterminant + distance) / 2;
  },
  column(index, known) {
    const { mean, variance } = conditioned(moments, known, index);
    return new NormalLaw(mean, Math.sqrt(variance));
  },
});

/** Appends columns that are uncorrelated with those already there. */
export function describeMoments({ mean, covariance }: Moments, parameters: AtomParameters): void {
  const earlier = parameters.mean.map(() => 0);
  for (const row of parameters.covariance) row.push(...mean.map(() => 0));
  parameters.covariance.push(...covariance.map((row) => [...earlier, ...row]));
  parameters.mean.push(...mean);
}

/** The means, sds and correlations of a mixture of components with these moments and sizes. */
export function summariseMoments(
  names: string[],
  correlated: boolean,
  components: Moments[],
  sizes: number[],
): ParameterValue[] {
  const average = averageOver(components, sizes);
  const centre = names.map((_, i) => average(({ mean }) => mean[i]));
  const covariance = (i: number, j: number): number =>
    average(({ mean, covariance }) => covariance[i][j] + (mean[i] - centre[i]) * (mean[j] - centre[j]));
  const sds = names.map((_, i) => Math.sqrt(covariance(i, i)));
  return [
    ...names.flatMap((column, i): ParameterValue[] => [
      { column, parameter: 'mean', value: centre[i] },
      { column, parameter: 'sd', value: sds[i] },
    ]),
    ...(correlated ? names : []).flatMap((column, i) =>
      names.slice(0, i).map((of, j): ParameterValue => ({
        column,
        parameter: 'correlation',
        of,
        value: covariance(i, j) / sds[i] / sds[j],
      })),
    ),
  ];
}

export function normalLaws(part: NormalPart, place: Place): Laws {
  const momentsOf = momentReader(part, place);
  const correlated = isFull(part);
  return {
    columns: part.names.map((name, i) => ({ name, type: 'continuous', values: part.columns[i], correlated })),
    law: (atom) => normalLaw(momentsOf(atom)),
    describe: (atom, parameters) => describeMoments(momentsOf(atom), parameters),
    summarise: (atoms, sizes) => summariseMoments(part.names, correlated, atoms.map(momentsOf), sizes),
  };
}
