/** Reads a continuous column onto the model's scale: its zeros set aside, its limits applied, and then its transform. */
import { cellError, type NamedColumn, readBounded } from '../data/columns.js';
import { roundingStep } from '../data/rounding.js';
import { spreadOf } from '../data/spread.js';
import type { Scale } from '../data/types.js';
import type { InputError } from '../errors.js';
import { sum } from '../math/arrays.js';
import { counterUniform } from '../math/counter.js';
import { transformOf } from './transform.js';

export interface ScaledColumn {
  /** NaN for a missing cell, and for a zero that is a point mass. */
  values: ArrayLike<number>;
  /** As in `Censored`, if any cell is. */
  sides?: Int8Array;
  /** If zeros are a point mass: 1 for a zero, −1 for a missing cell, and otherwise 0. */
  isZero?: Int32Array;
  /** The step that the column was taken to be rounded to, if that mattered. */
  step?: number;
  margins?: Scale['margins'];
  /** Rounded values lie on no grid once they are transformed, so each copy of a row takes a random place in its interval. */
  unrounded?: (row: number, copy: number) => number;
}

export interface ScaleReading {
  /** The one that the values were rounded to, or undefined to look for one. */
  step?: number;
  /** Numbers the column. */
  index: number;
  frequency?: ArrayLike<number>;
}

export function readScaled(
  column: NamedColumn,
  scale: Scale | undefined,
  { step, index, frequency }: ScaleReading,
): ScaledColumn {
  const read = readBounded(column);
  if (!scale) return read;
  const values = Float64Array.from(read.values);
  const sides = read.sides ?? new Int8Array(values.length);
  const isZero = scale.zeros ? setZerosAside(values, sides) : undefined;
  const transform = transformOf(scale);
  const [low, high] = [scale.limits?.[0] ?? -Infinity, scale.limits?.[1] ?? Infinity];
  if (transform || scale.limits) step ??= stepOf(values, sides, column, frequency);
  const margin = (limit: number): number => (step && high - low > step && values.includes(limit) ? step / 2 : 0);
  const margins = scale.margins ?? [margin(low), margin(high)];
  const bounds = [low + margins[0], high - margins[1]];

  for (let row = 0; row < values.length; row++) {
    const side = values[row] <= low && sides[row] <= 0 ? -1 : values[row] >= high && sides[row] >= 0 ? 1 : 0;
    if (side) [sides[row], values[row]] = [side, bounds[(side + 1) / 2]];
    if (!transform || Number.isNaN(values[row])) continue;
    values[row] = transform.toModel(values[row]);
    if (!Number.isFinite(values[row])) throw logError(column, row, read.values[row], sides[row]);
  }

  function unrounded(row: number, copy: number): number {
    if (sides[row] || Number.isNaN(values[row])) return values[row];
    const moved = transform!.toModel(read.values[row] + step! * (counterUniform([index, 0], row, copy) - 0.5));
    return Number.isFinite(moved) ? moved : values[row];
  }
  return {
    values,
    isZero,
    step,
    ...(sides.some(Boolean) && { sides }),
    ...(scale.limits && { margins }),
    ...(transform && step && { unrounded }),
  };
}

function setZerosAside(values: Float64Array, sides: Int8Array): Int32Array {
  return Int32Array.from(values, (value, row) => {
    if (Number.isNaN(value)) return -1;
    if (value !== 0 || sides[row]) return 0;
    values[row] = NaN;
    return 1;
  });
}

function stepOf(values: Float64Array, sides: Int8Array, { title }: NamedColumn, frequency?: ArrayLike<number>): number {
  const exact = new Float64Array(frequency ? sum(frequency) : values.length);
  for (let row = 0, next = 0; row < values.length; row++)
    for (let copy = frequency?.[row] ?? 1; copy > 0; copy--) exact[next++] = sides[row] ? NaN : values[row];
  return exact.every(Number.isNaN) ? 0 : roundingStep(spreadOf(exact, title).sorted);
}

function logError(column: NamedColumn, row: number, value: number, side: number): InputError {
  const advice = side
    ? 'It is censored, and its bound or limit must be above 0 too.'
    : value === 0
      ? 'Give the column a point mass with --zeros, or use --asinh.'
      : 'Use --asinh for a column with negative values.';
  return cellError(column, row, `holds ${value}, which has no logarithm. ${advice}`);
}
