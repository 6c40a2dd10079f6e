/** The law of one column under one atom, alone or given the values of other columns. */
import type { Dataset } from '../../../data/types.js';
import { InputError } from '../../../errors.js';
import type { AtomParameters } from '../../../families/types.js';
import { sum } from '../../../math/arrays.js';
import { normalCdf, poissonCdf, poissonLogMass } from '../../../math/distributions.js';
import { LOG_TWO_PI } from '../../../math/special.js';
import { indexOfName } from '../../../data/columns.js';
import type { ColumnOptions, Marginal } from './types.js';

export interface ModelColumn {
  name: string;
  type: Marginal['type'];
  /** Among the columns of its type. */
  index: number;
  levels?: string[];
}

export interface Condition {
  column: ModelColumn;
  /** For a category, the index of its level. */
  value: number;
}

export interface ColumnLaw {
  readonly mean: number;
  readonly sd: number;
  /** For counts and categories, the probability. */
  density(x: number): number;
  cdf(x: number): number;
}

export function modelColumns({ names, levels }: Dataset): ModelColumn[] {
  return [
    ...[...names.normal, ...names.measures.slice(0, 1)].map((name, index): ModelColumn => ({
      name,
      type: 'continuous',
      index,
    })),
    ...names.counts.map((name, index): ModelColumn => ({ name, type: 'count', index })),
    ...names.categories.map((name, index): ModelColumn => ({ name, type: 'category', index, levels: levels[index] })),
  ];
}

export function findColumn(data: Dataset, name: string): ModelColumn {
  const columns = modelColumns(data);
  const names = columns.map((column) => column.name);
  return columns[indexOfName(names, name, 'column')];
}

export function conditionOn(column: ModelColumn, value: number | string): Condition {
  if (column.levels)
    return { column, value: indexOfName(column.levels, String(value), `level of ${column.name} called`) };
  if (typeof value === 'number' && (column.type === 'continuous' || (Number.isInteger(value) && value >= 0)))
    return { column, value };
  const allowed = column.type === 'count' ? 'a whole number from 0' : 'a number';
  throw new InputError(`The given value of ${column.name} must be ${allowed}, but it is ${JSON.stringify(value)}.`);
}

/** What `given` fixes: other columns, or the covariates of repeated measures (empty if none is given). */
export interface Given {
  conditions: Condition[];
  covariates: number[];
}

export function readGiven(data: Dataset, given: ColumnOptions['given'] = {}): Given {
  const entries = Object.entries(given);
  if (!data.rows.shape.measures || !entries.length)
    return { conditions: entries.map(([name, value]) => conditionOn(findColumn(data, name), value)), covariates: [] };
  const names = data.names.measures.slice(1);
  const covariates = names.map(() => 0);
  for (const [name, value] of entries) {
    const index = indexOfName(names, name, 'covariate');
    covariates[index] = conditionOn({ name, type: 'continuous', index }, value).value;
  }
  return { conditions: [], covariates };
}

export class NormalLaw implements ColumnLaw {
  constructor(
    readonly mean: number,
    readonly sd: number,
  ) {}

  density(x: number): number {
    const z = (x - this.mean) / this.sd;
    return Math.abs(z) > 38 ? 0 : Math.exp(-(z * z + LOG_TWO_PI) / 2) / this.sd;
  }

  cdf(x: number): number {
    return normalCdf((x - this.mean) / this.sd);
  }
}

/** At an exposure of one. */
const poissonLaw = (rate: number): ColumnLaw => ({
  mean: rate,
  sd: Math.sqrt(rate),
  density: (x) => Math.exp(poissonLogMass(x, rate)),
  cdf: (x) => poissonCdf(x, rate),
});

/** Levels have no moments, and nothing asks for them. */
const categoryLaw = (probabilities: number[]): ColumnLaw => ({
  mean: 0,
  sd: 0,
  density: (x) => probabilities[x],
  cdf: (x) => sum(probabilities.slice(0, x + 1)),
});

/** The law of `column` given the conditions, and the log density of those conditions (Müller, Section 6.4.2). */
export function conditionalLaw(
  atom: AtomParameters,
  column: ModelColumn,
  conditions: Condition[],
): { law: ColumnLaw; logDensity: number } {
  let logDensity = 0;
  const normal: number[] = [];
  const values: number[] = [];
  for (const { column: other, value } of conditions) {
    if (other.type === 'count') logDensity += poissonLogMass(value, atom.rate[other.index]);
    else if (other.type === 'category') logDensity += Math.log(atom.probabilities[other.index][value]);
    else values[normal.push(other.index) - 1] = value;
  }
  if (column.type === 'continuous') normal.push(column.index);

  // Condition on one normal column at a time. Rounding must not leave a duplicated column a variance below zero.
  const means = normal.map((i) => atom.mean[i]);
  const covariance = normal.map((i) => normal.map((j) => atom.covariance[i][j]));
  const varianceOf = (i: number): number => Math.max(covariance[i][i], 1e-15 * atom.covariance[normal[i]][normal[i]]);
  values.forEach((value, i) => {
    const variance = varianceOf(i);
    const residual = value - means[i];
    logDensity -= (LOG_TWO_PI + Math.log(variance) + (residual * residual) / variance) / 2;
    for (let j = i + 1; j < normal.length; j++) {
      const slope = covariance[j][i] / variance;
      means[j] += slope * residual;
      for (let k = i + 1; k <= j; k++) covariance[j][k] -= slope * covariance[k][i];
    }
  });

  if (column.type === 'count') return { law: poissonLaw(atom.rate[column.index]), logDensity };
  if (column.type === 'category') return { law: categoryLaw(atom.probabilities[column.index]), logDensity };
  return { law: new NormalLaw(means[values.length], Math.sqrt(varianceOf(values.length))), logDensity };
}

/** The least x whose distribution function reaches `probability`: by bisection, sped by Newton's steps if continuous. */
export function mixtureQuantile(laws: ColumnLaw[], weights: Float64Array, probability: number, whole: boolean): number {
  const total = (value: (law: ColumnLaw) => number): number =>
    laws.reduce((t, law, h) => t + weights[h] * value(law), 0);
  let low = whole ? -1 : Math.min(...laws.map(({ mean, sd }) => mean - 40 * sd));
  let high = Math.max(...laws.map(({ mean, sd }) => (whole ? Math.ceil(mean + 10 * sd + 40) : mean + 10 * sd)));
  for (let step = 0, x = NaN; ; step++) {
    if (!(x > low && x < high) || step % 8 === 7) x = whole ? Math.floor((low + high) / 2) : (low + high) / 2;
    if (!(x > low && x < high)) return high;
    const excess = total((law) => law.cdf(x)) - probability;
    if (excess >= 0) high = x;
    else low = x;
    if (whole) continue;
    if (Math.abs(excess) < 1e-11 * probability) return x;
    x -= excess / total((law) => law.density(x));
  }
}
