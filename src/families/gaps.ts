/** A full-covariance normal component seen through a row with missing cells. */
import { dot, guardedCholesky, logDeterminant, packed, solveLower, solveTransposed } from '../math/linear.js';
import { LOG_TWO_PI } from '../math/special.js';
import { triangle, type RecordLayout } from './layout.js';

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
export class GappedNormal {
  /** An upper bound on `logDensity`. */
  readonly logPeak: number;
  private readonly factor: Float64Array;
  private readonly whitened: Float64Array;
  /** After `logDensity`: factor⁻¹ Vᵀ z, where z is the whitened row with its gaps at the mean. */
  private readonly projection: Float64Array;

  constructor(
    private readonly columns: Float64Array[],
    private readonly missing: number[],
    private readonly layout: RecordLayout,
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

  /** Writes a draw of the row's missing cells into `completed`. `noise` gives independent standard normals. */
  impute(row: number, noise: (index: number) => number, completed: Float64Array[]): void {
    const { missing, projection } = this;
    this.logDensity(row);
    for (let a = 0; a < missing.length; a++) projection[a] = noise(a) - projection[a];
    solveTransposed(this.factor, missing.length, projection);
    missing.forEach((column, a) => (completed[column][row] = this.atom[this.layout.mean + column] + projection[a]));
  }
}
