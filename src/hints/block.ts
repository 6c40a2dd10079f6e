/** A few columns of one part on the sampled rows that have them all, as the shapes of cluster are fitted to them. */
import { distinctValues, roundingStep } from '../data/rounding.js';
import { groupOfRow } from '../data/subset.js';
import type { ModelColumn } from '../families/columns.js';
import { range } from '../math/arrays.js';
import { counterUniform } from '../math/counter.js';
import type { Follows } from './search.js';
import type { Subject } from './types.js';

/** Rising rows, and the component of each. */
export interface Sample {
  rows: Int32Array;
  labels: ArrayLike<number>;
}

export const isExact = ({ values, sides }: ModelColumn, row: number): boolean =>
  !sides?.[row] && !Number.isNaN(values![row]);

export class Block {
  /** Rows that are complete, as are the `lags` before each in its sequence. */
  readonly rows: number[];
  readonly labels: number[];
  readonly follows: Follows;
  /** Per row, its place in its sequence, from 0. */
  readonly places: Float64Array;

  constructor(
    private readonly subject: Subject,
    sample: Sample,
    readonly columns: ModelColumn[],
    lags: number,
  ) {
    const { data, series } = subject;
    const placeOf = (row: number): number => row - data.rows.groupStart[groupOfRow(data.rows, row)];
    const isComplete = (row: number): boolean =>
      placeOf(row) >= lags && range(lags + 1).every((lag) => columns.every((column) => isExact(column, row - lag)));
    const kept = range(sample.rows.length).filter((i) => isComplete(sample.rows[i]));
    this.rows = kept.map((i) => sample.rows[i]);
    this.labels = kept.map((i) => sample.labels[i]);
    this.places = Float64Array.from(this.rows, placeOf);
    this.follows = Uint8Array.from(this.rows, (row, i) =>
      Number(!!series && this.places[i] > 0 && this.rows[i - 1] === row - 1),
    );
  }

  /** Each component's shares of the rows. */
  start(): Float64Array[] {
    return [...new Set(this.labels)].map((own) => Float64Array.from(this.labels, (label) => Number(label === own)));
  }

  /** A column's values, `lag` steps back and without any group's shift. Rounded ones are spread over their intervals, or ties would decide the fit. */
  values({ name, values, type, index }: ModelColumn, lag = 0): Float64Array {
    const exact = Float64Array.from(this.rows, (row) => values![row - lag]);
    const step = type === 'continuous' ? stepOf(exact.toSorted()) : 0;
    const shiftOf = (i: number): number => this.subject.shiftOf?.(this.rows[i], this.labels[i], name) ?? 0;
    return exact.map(
      (value, i) => value - shiftOf(i) + step * (counterUniform([index, 1], this.rows[i] - lag, 0) - 0.5),
    );
  }
}

/** Where ties are too few to show a grid, the least gap between values is a harmless guess of it. */
function stepOf(sorted: Float64Array): number {
  const { distinct, repeated } = distinctValues(sorted);
  if (repeated.length < 3) return 0;
  return roundingStep(sorted) || Math.min(...distinct.subarray(1).map((value, i) => value - distinct[i]));
}
