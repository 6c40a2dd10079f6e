/** Rows as points, on which the borders between populations are drawn. */
import type { Dataset } from '../../../../../data/types.js';
import { modelColumns, unitsOf } from '../../../../../families/columns.js';
import { affordable, spread } from '../../../../../results/draws.js';
import type { Fitted } from '../../fitted.js';
import type { Features } from '../features.js';
import { measuredValue } from '../smooth.js';

const MOST_COLUMNS = 64;
const ROWS = { budget: 1e6, least: 20_000, most: 60_000 };

/** A sample of the complete rows, in rising order. */
export interface Points {
  rows: Int32Array;
  width: number;
  /** At `place * width + column`. */
  values: Float64Array;
  /** The observations that each stands for. */
  weights: Float64Array;
  groups: Int32Array;
  clusters: Uint16Array;
  groupCount: number;
  /** Whether each group has its own means. */
  shifted: boolean;
}

/** Nothing for data in which a valley has no place: categories, units, and very many columns. */
export function pointsOf({ data, kernel }: Fitted, features: Features, strays: Set<number>): Points | undefined {
  const { numeric, members, labels } = features;
  const width = numeric.length;
  if (labels.length || unitsOf(data) || width > MOST_COLUMNS) return undefined;
  const clusterAt = new Uint16Array(features.rows.length);
  const complete = members.flatMap((places, k) => {
    for (const at of places) clusterAt[at] = k + 1;
    return strays.has(k + 1) ? [] : places.filter((at) => numeric.every(({ measured }) => !Number.isNaN(measured[at])));
  });
  const places = spread(complete, affordable(ROWS.budget, width, ROWS.least, ROWS.most));
  places.sort((a, b) => features.rows[a] - features.rows[b]);
  const values = new Float64Array(places.length * width);
  numeric.forEach(({ measured }, i) => places.forEach((at, place) => (values[place * width + i] = measured[at])));
  return {
    rows: Int32Array.from(places, (at) => features.rows[at]),
    width,
    values,
    weights: Float64Array.from(places, (at) => (features.weights[at] * complete.length) / places.length),
    groups: Int32Array.from(places, (at) => features.groups[at]),
    clusters: Uint16Array.from(places, (at) => clusterAt[at]),
    groupCount: data.groups.length,
    shifted: Boolean(kernel.effects),
  };
}

export function somePoints(all: Points, places: number[]): Points {
  const { width } = all;
  const values = new Float64Array(places.length * width);
  places.forEach((at, i) => values.set(all.values.subarray(at * width, (at + 1) * width), i * width));
  return {
    ...all,
    values,
    rows: Int32Array.from(places, (at) => all.rows[at]),
    weights: Float64Array.from(places, (at) => all.weights[at]),
    groups: Int32Array.from(places, (at) => all.groups[at]),
    clusters: Uint16Array.from(places, (at) => all.clusters[at]),
  };
}

/** Returns what gives a row's point, or null if it has a missing cell. The next call writes over the point. */
export function pointReader(data: Dataset): (row: number) => Float64Array | null {
  const columns = modelColumns(data);
  const point = new Float64Array(columns.length);
  return (row) => {
    for (let i = 0; i < point.length; i++) if (Number.isNaN((point[i] = measuredValue(columns[i], row)))) return null;
    return point;
  };
}
