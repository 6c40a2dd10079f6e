/** Rows as points, on which the borders between populations are drawn. */
import type { Dataset } from '../../../../../data/types.js';
import { modelColumns, unitsOf } from '../../../../../families/columns.js';
import { sum } from '../../../../../math/arrays.js';
import { affordable, spread } from '../../../../../results/draws.js';
import type { Fitted } from '../../fitted.js';
import type { Features } from '../features.js';
import { measuredValue } from '../smooth.js';

const MOST_COLUMNS = 64;
/** A row without a point counts wholly for its likeliest population, so many of them would bias the shares. */
const MOST_UNPLACED = 0.02;
const ROWS = { budget: 1e6, least: 20_000, most: 60_000 };

/** A sample of the rows that have a point, in rising order. */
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
  ranges: [least: number, most: number][];
}

/** Nothing for data in which a valley has no place: categories, units, counts with exposures, and very many columns. */
export function pointsOf({ data, kernel }: Fitted, features: Features, strays: Set<number>): Points | undefined {
  const { numeric, members, labels } = features;
  const width = numeric.length;
  if (labels.length || unitsOf(data) || width > MOST_COLUMNS) return undefined;
  if (modelColumns(data).some(({ exposure }) => exposure)) return undefined;
  const ranges = rangesOf(data);
  const pointOf = pointReader(data, ranges);
  const clusterAt = new Uint16Array(features.rows.length);
  const complete = members.flatMap((places, k) => {
    for (const at of places) clusterAt[at] = k + 1;
    return strays.has(k + 1) ? [] : places.filter((at) => pointOf(features.rows[at]));
  });
  const held = sum(complete.map((at) => features.weights[at]));
  if (held < (1 - MOST_UNPLACED) * sum(features.weights)) return undefined;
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
    ranges,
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

/** The least and the greatest exact value of each column that has censored cells. */
function rangesOf(data: Dataset): Points['ranges'] {
  return modelColumns(data).map(({ values, sides }) => {
    let [least, most] = [Infinity, -Infinity];
    for (let row = 0; sides && row < sides.length; row++) {
      if (sides[row]) continue;
      if (values![row] < least) least = values![row];
      if (values![row] > most) most = values![row];
    }
    return [least, most];
  });
}

/**
 * Returns what gives a row's point, which the next call writes over. A row has none if a cell is missing, or is censored
 * within its column's range, since it could then lie on either side of a border.
 */
export function pointReader(data: Dataset, ranges: Points['ranges']): (row: number) => Float64Array | null {
  const columns = modelColumns(data);
  const point = new Float64Array(columns.length);
  return (row) => {
    for (let i = 0; i < point.length; i++) {
      const value = (point[i] = measuredValue(columns[i], row));
      const side = columns[i].sides?.[row];
      if (Number.isNaN(value) || (side && (side < 0 ? value > ranges[i][0] : value < ranges[i][1]))) return null;
    }
    return point;
  };
}
