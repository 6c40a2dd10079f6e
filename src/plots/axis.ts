/** Lays a numeric column along an axis. A transformed column is drawn on the model's scale, where its clusters are bells. */
import type { Dataset } from '../data/types.js';
import { modelColumn, type ModelColumn } from '../families/columns.js';
import { withoutStrays } from '../math/arrays.js';
import { spread } from './sample.js';
import type { AxisScale, Points } from './types.js';

/** On a log axis, zeros lie this share of the other values' range below them. */
const ZERO_GAP = 0.15;
/** Beyond censored cells a density is shown for this share of the data's range. */
const EXTRAPOLATION = 0.4;

export class Axis {
  readonly column: ModelColumn;
  readonly scale?: AxisScale;
  readonly label: string;

  /** A log axis keeps its zeros below `lowest` too, which is in the data's units. */
  constructor(data: Dataset, name: string, lowest = Infinity) {
    const { values, transform, zeros } = (this.column = modelColumn(data, name));
    const described = data.scales?.find(({ column }) => column === name)?.transform;
    this.label = described ? `${name} (${described.type} scale)` : name;
    if (!described) return;
    this.scale = { transform: described };
    if (!zeros || Number.isFinite(transform!.toModel(0))) return;
    const sorted = withoutStrays(spread(values!.length, 20_000).map((row) => values![row]));
    const low = Math.min(sorted[0] ?? 0, transform!.toModel(lowest));
    this.scale.zeroAt = low - ZERO_GAP * ((sorted.at(-1) ?? 0) - low || 1);
  }

  /** The place of a value in the data's units. */
  place = (value: number): number =>
    (value === 0 ? this.scale?.zeroAt : undefined) ?? this.column.transform?.toModel(value) ?? value;

  /** The place of a row: that of its bound if it is censored, and NaN if it has no value. */
  placeOfRow = (row: number): number =>
    this.column.zeros?.isZero[row] === 1 ? this.place(0) : this.column.values![row];

  /** Cuts an interval of places where it reaches far beyond censored cells, since only the prior speaks there. */
  nearData([low, high]: number[]): [number, number] {
    const { values, sides } = this.column;
    const seen = sides
      ? spread(values!.length, 20_000)
          .map((row) => values![row])
          .filter(Number.isFinite)
      : [];
    const [least, most] = [Math.min(...seen), Math.max(...seen)];
    if (!(least < most)) return [low, high];
    const reach = EXTRAPOLATION * (most - least);
    return [
      sides!.includes(-1) ? Math.max(low, least - reach) : low,
      sides!.includes(1) ? Math.min(high, most + reach) : high,
    ];
  }

  /** For `Points`, if any of the rows is censored. */
  sidesOf(rows: number[]): number[] | undefined {
    const { sides } = this.column;
    return sides && rows.some((row) => sides[row]) ? rows.map((row) => sides[row]) : undefined;
  }
}

/** The end of a caption. */
export const arrowNote = (...plotted: Pick<Points, 'xSides' | 'ySides'>[]): string =>
  plotted.some(({ xSides, ySides }) => xSides || ySides)
    ? ' An arrow starts at the bound of a censored value, and points to where it lies.'
    : '';
