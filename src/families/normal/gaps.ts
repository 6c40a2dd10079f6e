/** A full-covariance normal component seen through a row with missing cells. */
import type { Part } from '../../data/types.js';
import { range } from '../../math/arrays.js';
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
  logPeak = 0;
  /** L, with L Lᵀ = VᵀV. */
  protected readonly factor: Float64Array;
  /** After `distance`: L⁻¹ Vᵀ z, where z is the whitened row with its gaps at the mean. */
  protected readonly projection: Float64Array;
  protected atoms!: Float64Array;
  /** Where the component's means start in `atoms`. */
  protected meanAt = 0;
  private whitenAt = 0;
  private readonly precision: Float64Array;
  private readonly whitened: Float64Array;
  private readonly observed: number[];

  /** Call `under` next. */
  constructor(
    protected readonly columns: Float64Array[],
    protected readonly missing: number[],
    private readonly layout: ReturnType<typeof normalRecord>,
  ) {
    this.precision = new Float64Array(triangle(missing.length));
    this.factor = new Float64Array(this.precision.length);
    this.whitened = new Float64Array(columns.length);
    this.projection = new Float64Array(missing.length);
    this.observed = range(columns.length).filter((column) => !missing.includes(column));
  }

  /** Turns to the component whose record starts at `atoms[at]`. */
  under(atoms: Float64Array, at = 0): this {
    const { columns, missing, layout, precision } = this;
    const size = missing.length;
    this.atoms = atoms;
    this.meanAt = at + layout.mean;
    this.whitenAt = at + layout.whiten;
    precision.fill(0);
    for (let a = 0; a < size; a++)
      for (let i = missing[a]; i < columns.length; i++) {
        const row = this.whitenAt + triangle(i);
        for (let b = 0; b <= a; b++)
          if (missing[b] <= i) precision[packed(a, b)] += atoms[row + missing[a]] * atoms[row + missing[b]];
      }
    guardedCholesky(precision, size, this.factor);
    this.logPeak = (size * LOG_TWO_PI - logDeterminant(this.factor, size)) / 2;
    for (let i = 0; i < columns.length; i++) this.logPeak += atoms[at + layout.logScale + i];
    return this;
  }

  /** The squared Mahalanobis distance of the row's observed cells. */
  distance(row: number): number {
    const { columns, missing, atoms, whitenAt, whitened, projection } = this;
    whitened.fill(0);
    for (const j of this.observed) {
      const offset = columns[j][row] - atoms[this.meanAt + j];
      for (let i = j; i < columns.length; i++) whitened[i] += atoms[whitenAt + triangle(i) + j] * offset;
    }
    projection.fill(0);
    for (let a = 0; a < missing.length; a++)
      for (let i = missing[a]; i < columns.length; i++)
        projection[a] += atoms[whitenAt + triangle(i) + missing[a]] * whitened[i];
    solveLower(this.factor, missing.length, projection);
    return Math.max(0, dot(whitened, whitened) - dot(projection, projection));
  }

  logDensity(row: number): number {
    return this.logPeak - this.distance(row) / 2;
  }

  impute(row: number, noise: Pick<Noise, 'normal'>, filled: Part): number {
    const { missing, projection } = this;
    this.distance(row);
    for (let a = 0; a < missing.length; a++) projection[a] = noise.normal(a) - projection[a];
    solveTransposed(this.factor, missing.length, projection);
    missing.forEach((column, a) => (filled.columns[column][row] = this.atoms[this.meanAt + column] + projection[a]));
    return 0;
  }

  logImportance(_row: number, _filled: Part): number {
    return 0;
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
    carried: false,
    isGap: (column, row) => Number.isNaN(columns[column][row]),
    pattern: (row) => missingColumns(columns, row).join(),
    component: (row, atom) => component(missingColumns(columns, row), atom),
    fillable: () => ({ ...part, columns: columns.map((column) => column.slice()) }),
  };
}
