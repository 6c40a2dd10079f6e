/** A sample of each cluster's rows, as the numbers and labels by which clusters are compared. */
import { groupOfRow } from '../../../../data/subset.js';
import type { Dataset } from '../../../../data/types.js';
import { type ModelColumn, modelColumns, unitsOf, valueAt } from '../../../../families/columns.js';
import { sum } from '../../../../math/arrays.js';
import { affordable } from '../../../../results/draws.js';
import type { Fitted } from '../fitted.js';
import { coefficients } from '../functional.js';
import type { NumberedEstimate } from '../partition.js';
import { measuredValues, smoothValues } from './smooth.js';

/** The least is enough for a separation to be good to about 2%, and the most shows a valley of 10% clearly. */
const ROWS_PER_CLUSTER = { least: 2000, most: 10_000 };
const MOST_CELLS = 1e7;

/** Each array has one entry per sampled row. NaN is a missing cell. */
export interface NumericFeature {
  name: string;
  /** As `smoothValues` gives them, with mean 0 and variance 1 over all rows. */
  standard: Float64Array;
  /** As `measuredValues` gives them. */
  measured: Float64Array;
  /** In the data's units. */
  values: Float64Array;
}

export interface LabelFeature {
  name: string;
  levels: string[];
  /** −1 is a missing cell. */
  codes: Int32Array;
}

export interface Features {
  /** Indices into the data's rows. */
  rows: number[];
  /** Per cluster, its places in the sample. */
  members: number[][];
  /** The observations that each sampled row stands for. */
  weights: Float64Array;
  groups: Int32Array;
  numeric: NumericFeature[];
  labels: LabelFeature[];
}

/** The mean and the variance of the values at `places`, and the weight of those that are not missing. */
export function weightedMoments(
  values: Float64Array,
  weights: Float64Array,
  places: number[],
): { weight: number; mean: number; variance: number } {
  let weight = 0;
  let total = 0;
  let squares = 0;
  // Offsets from one of the values keep their digits, and are exactly 0 in a constant column.
  const origin = values[places.find((at) => !Number.isNaN(values[at]))!];
  for (let i = 0; i < places.length; i++) {
    const at = places[i];
    if (Number.isNaN(values[at])) continue;
    weight += weights[at];
    total += weights[at] * (values[at] - origin);
  }
  const mean = weight ? origin + total / weight : 0;
  for (let i = 0; i < places.length; i++) {
    const offset = values[places[i]] - mean;
    if (!Number.isNaN(offset)) squares += weights[places[i]] * offset * offset;
  }
  return { weight, mean, variance: weight ? squares / weight : 0 };
}

/** Evenly spaced rows of each cluster, by its published number. */
function sampleClusters({ partition, numbers, labelled }: NumberedEstimate, columns: number): number[][] {
  const { least, most } = ROWS_PER_CLUSTER;
  const each = affordable(MOST_CELLS, partition.clusters.length * columns, least, most);
  const counts = new Uint32Array(numbers.length);
  const { labels } = labelled;
  for (let i = 0; i < labels.length; i++) counts[labels[i]]++;
  const passed = new Uint32Array(numbers.length);
  const rows = partition.clusters.map((): number[] => []);
  for (let i = 0; i < labels.length; i++) {
    const own = rows[numbers[labels[i]] - 1];
    if (own && own.length * counts[labels[i]] <= passed[labels[i]]++ * each) own.push(labelled.rows?.[i] ?? i);
  }
  return rows;
}

/** The clusters' sizes by the rows' labels. In a look at some rows the partition has other estimates, which would make false valleys. */
function labelledSizes({ rows, weights }: Dataset, { partition, numbers, labelled }: NumberedEstimate): number[] {
  if (!labelled.rows) return partition.clusters.map(({ size }) => size);
  const sizes = [0, ...partition.clusters.map(() => 0)];
  const each = rows.count / labelled.rows.length;
  labelled.rows.forEach((row, i) => (sizes[numbers[labelled.labels[i]]] += each * (weights?.[row] ?? 1)));
  return sizes.slice(1);
}

export function featuresOf(fitted: Fitted, point: NumberedEstimate): Features {
  const { data } = fitted;
  const sampled = sampleClusters(point, modelColumns(data).length);
  const rows = ([] as number[]).concat(...sampled);
  const groups = new Int32Array(rows.map((row) => groupOfRow(data.rows, row)));
  let next = 0;
  const members = sampled.map((own) => own.map(() => next++));
  // A cluster whose rows all have the survey weight 0 still lies somewhere.
  const weights = new Float64Array(rows.map((row) => Math.max(1e-9, data.weights?.[row] ?? 1)));
  const sizes = labelledSizes(data, point);
  members.forEach((places, k) => {
    const scale = Math.max(1e-9, sizes[k]) / sum(places.map((at) => weights[at]));
    for (const at of places) weights[at] *= scale;
  });

  const everyPlace = rows.map((_, at) => at);
  function numeric(name: string, values: Float64Array, measured = values, scaled = measured): NumericFeature {
    const { mean, variance } = weightedMoments(scaled, weights, everyPlace);
    const [standard, sd] = [new Float64Array(rows.length), Math.sqrt(variance) || 1];
    for (let at = 0; at < rows.length; at++) standard[at] = (scaled[at] - mean) / sd;
    return { name, values, measured, standard };
  }
  function numericColumn(column: ModelColumn): NumericFeature {
    const values = new Float64Array(rows.length);
    for (let at = 0; at < rows.length; at++)
      values[at] = valueAt(column, rows[at]) / (column.exposure?.[rows[at]] ?? 1);
    const measured = measuredValues(column, rows);
    return numeric(
      column.name,
      values,
      measured,
      smoothValues(fitted, point, column, measured, { rows, groups, members }),
    );
  }
  const labelsOf = ({ name, levels, values, zeros }: ModelColumn): LabelFeature[] => {
    const codes = (cells: ArrayLike<number>): Int32Array => new Int32Array(rows.map((row) => cells[row]));
    if (zeros) return [{ name, levels: ['not 0', '0'], codes: codes(zeros.isZero) }];
    return levels ? [{ name, levels, codes: codes(values!) }] : [];
  };

  const units = unitsOf(data);
  if (units) {
    const { length } = units.covariates;
    const means = coefficients(fitted, {}).map(({ mean }) => mean);
    const { x, xLabel, y, yLabel } = units.plot(
      rows,
      Array.from(groups, (group) => means.slice(group * length, (group + 1) * length)),
    );
    return {
      rows,
      members,
      weights,
      groups,
      numeric: [numeric(xLabel, Float64Array.from(x)), numeric(yLabel, Float64Array.from(y))],
      labels: [],
    };
  }
  const columns = modelColumns(data);
  return {
    rows,
    members,
    weights,
    groups,
    numeric: columns.filter(({ levels }) => !levels).map(numericColumn),
    labels: columns.flatMap(labelsOf),
  };
}
