/** A full-covariance normal component seen through a row with missing cells. */
import type { Part } from '../../data/types.js';
import { LIMITS } from '../../limits.js';
import { guardedCholesky, logDeterminant, packed, solveLower, solveTransposed, triangle } from '../../math/linear.js';
import { LOG_TWO_PI } from '../../math/special.js';
import type { GappedComponent, Gaps, Noise } from '../family.js';
import type { Atom } from '../types.js';
import { isFull, type NormalPart, type normalRecord } from './part.js';

/** Working space: a row less a component's mean. */
const OFFSETS = new Float64Array(LIMITS.correlatedColumns);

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
  /** The row that `projection` is of, if any, and its distance. */
  private measuredRow = -1;
  private measured = 0;

  /** Call `under` next. */
  constructor(
    protected readonly columns: Float64Array[],
    protected readonly missing: number[],
    private readonly layout: ReturnType<typeof normalRecord>,
  ) {
    this.precision = new Float64Array(triangle(missing.length));
    this.factor = new Float64Array(this.precision.length);
    this.projection = new Float64Array(missing.length);
  }

  /** Turns to the component whose record starts at `atoms[at]`. */
  under(atoms: Float64Array, at = 0): this {
    const { columns, missing, layout, precision } = this;
    const size = missing.length;
    this.atoms = atoms;
    this.meanAt = at + layout.mean;
    this.whitenAt = at + layout.whiten;
    this.measuredRow = -1;
    for (let i = 0; i < precision.length; i++) precision[i] = 0;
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
    if (row === this.measuredRow) return this.measured;
    const { columns, missing, atoms, meanAt, projection } = this;
    const size = missing.length;
    for (let j = 0; j < columns.length; j++) OFFSETS[j] = columns[j][row] - atoms[meanAt + j];
    for (let a = 0; a < size; a++) OFFSETS[missing[a]] = projection[a] = 0;
    let squares = 0;
    for (let i = 0, entry = this.whitenAt; i < columns.length; entry += ++i) {
      let z = 0;
      for (let j = 0; j <= i; j++) z += atoms[entry + j] * OFFSETS[j];
      for (let a = 0; a < size; a++) if (missing[a] <= i) projection[a] += atoms[entry + missing[a]] * z;
      squares += z * z;
    }
    solveLower(this.factor, size, projection);
    let explained = 0;
    for (let a = 0; a < size; a++) explained += projection[a] * projection[a];
    this.measuredRow = row;
    return (this.measured = Math.max(0, squares - explained));
  }

  logDensity(row: number): number {
    return this.logPeak - this.distance(row) / 2;
  }

  impute(row: number, noise: Pick<Noise, 'normal'>, filled: Part): number {
    const { missing, projection } = this;
    this.distance(row);
    this.measuredRow = -1;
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
