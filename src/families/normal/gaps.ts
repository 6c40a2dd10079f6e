/** A full-covariance normal component seen through a row with missing cells. */
import type { Part } from '../../data/types.js';
import {
  dot,
  guardedCholesky,
  logDeterminant,
  packed,
  solveLower,
  solveTransposed,
  triangle,
} from '../../math/linear.js';
import { LOG_TWO_PI } from '../../math/special.js';
import type { GappedComponent, Gaps, Noise } from '../family.js';
import type { Atom } from '../types.js';
import { isFull, type NormalPart, type normalRecord } from './part.js';

/** The normal columns that a row lacks. */
export function missingColumns(columns: Float64Array[], row: number): number[] {
  const missing: number[] = [];
  for (let i = 0; i < columns.length; i++) if (Number.isNaN(columns[i][row])) missing.push(i);
  return missing;
}

/**
 * With V the missing columns of `whiten`, the missing cells given the others are normal with precision VᵀV. That
 * depends only on which cells are missing, so one instance serves all rows with the same gaps.
 */
export class GappedNormal implements GappedComponent {
  /** An upper bound on `logDensity`. */
  readonly logPeak: number;
  private readonly factor: Float64Array;
  private readonly whitened: Float64Array;
  /** After `logDensity`: factor⁻¹ Vᵀ z, where z is the whitened row with its gaps at the mean. */
  private readonly projection: Float64Array;

  constructor(
    private readonly columns: Float64Array[],
    private readonly missing: number[],
    private readonly layout: ReturnType<typeof normalRecord>,
    private readonly atom: Float64Array,
  ) {
    const size = missing.length;
    const precision = new Float64Array(triangle(size));
    for (let a = 0; a < size; a++)
      for (let i = missing[a]; i < columns.length; i++) {
        const row = layout.whiten + triangle(i);
        for (let b = 0; b <= a; b++) precision[packed(a, b)] += atom[row + missing[a]] * atom[row + missing[b]];
      }
    this.factor = new Float64Array(precision.length);
    guardedCholesky(precision, size, this.factor);
    this.logPeak = (size * LOG_TWO_PI - logDeterminant(this.factor, size)) / 2;
    for (let i = 0; i < columns.length; i++) this.logPeak += atom[layout.logScale + i];
    this.whitened = new Float64Array(columns.length);
    this.projection = new Float64Array(size);
  }

  /** The log density of the row's observed normal cells. */
  logDensity(row: number): number {
    const { columns, missing, layout, atom, whitened, projection } = this;
    whitened.fill(0);
    for (let j = 0; j < columns.length; j++) {
      const offset = columns[j][row] - atom[layout.mean + j];
      if (Number.isNaN(offset)) continue;
      for (let i = j; i < columns.length; i++) whitened[i] += atom[layout.whiten + triangle(i) + j] * offset;
    }
    projection.fill(0);
    for (let a = 0; a < missing.length; a++)
      for (let i = missing[a]; i < columns.length; i++)
        projection[a] += atom[layout.whiten + triangle(i) + missing[a]] * whitened[i];
    solveLower(this.factor, missing.length, projection);
    return this.logPeak - Math.max(0, dot(whitened, whitened) - dot(projection, projection)) / 2;
  }

  impute(row: number, noise: Noise, filled: Part): void {
    const { missing, projection } = this;
    this.logDensity(row);
    for (let a = 0; a < missing.length; a++) projection[a] = noise.normal(a) - projection[a];
    solveTransposed(this.factor, missing.length, projection);
    missing.forEach(
      (column, a) => (filled.columns[column][row] = this.atom[this.layout.mean + column] + projection[a]),
    );
  }
}

/** Under a full covariance, the rows that lack a cell. */
export function missingCellGaps(
  part: NormalPart,
  component: (missing: number[], atom: Atom) => GappedComponent,
): Gaps | null {
  const { columns } = part;
  const gapped = isFull(part) ? columns.filter((column) => column.includes(NaN)) : [];
  if (!gapped.length) return null;
  const rows = new Uint8Array(columns[0].length);
  for (const column of gapped) for (let row = 0; row < rows.length; row++) if (Number.isNaN(column[row])) rows[row] = 1;
  return {
    rows,
    pattern: (row) => missingColumns(columns, row).join(),
    component: (row, atom) => component(missingColumns(columns, row), atom),
    fillable: () => ({ ...part, columns: columns.map((column) => column.slice()) }),
  };
}
