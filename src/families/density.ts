/** A row's log density under one component, in f64, as `recordLayout` defines it. */
import type { Rows } from '../data/types.js';
import { packed } from '../math/linear.js';
import { LOG_TWO_PI, logGamma } from '../math/special.js';
import { GappedNormal, missingColumns } from './gaps.js';
import { recordLayout, type RecordLayout } from './layout.js';

export type RowDensity = (
  row: number,
  group: number,
  atoms: Float64Array,
  slot: number,
  coefficients: Float64Array,
) => number;

/** Missing cells are integrated out. */
export function rowDensity(rows: Rows): RowDensity {
  const layout = recordLayout(rows.shape);
  if (rows.shape.measures)
    return (row, group, atoms, slot, coefficients) =>
      unitDensity(rows, layout, row, group, atoms, slot * layout.size, coefficients);
  const normalDensity = rows.shape.covariance === 'full' ? fullDensity : diagonalDensity;
  return (row, _group, atoms, slot) => {
    const at = slot * layout.size;
    return normalDensity(rows, layout, row, atoms, at) + discreteDensity(rows, layout, row, atoms, at);
  };
}

function diagonalDensity({ normal }: Rows, layout: RecordLayout, row: number, atoms: Float64Array, at: number): number {
  let total = 0;
  for (let i = 0; i < normal.length; i++) {
    const z = atoms[at + layout.whiten + i] * (normal[i][row] - atoms[at + layout.mean + i]);
    if (!Number.isNaN(z)) total += atoms[at + layout.logScale + i] - 0.5 * z * z;
  }
  return total;
}

function fullDensity({ normal }: Rows, layout: RecordLayout, row: number, atoms: Float64Array, at: number): number {
  let total = 0;
  for (let i = 0, entry = at + layout.whiten; i < normal.length; i++) {
    let z = 0;
    for (let j = 0; j <= i; j++) z += atoms[entry++] * (normal[j][row] - atoms[at + layout.mean + j]);
    total += atoms[at + layout.logScale + i] - 0.5 * z * z;
  }
  if (!Number.isNaN(total)) return total;
  const atom = atoms.subarray(at, at + layout.size);
  return new GappedNormal(normal, missingColumns(normal, row), layout, atom).logDensity(row);
}

/** The terms of the count and categorical columns, for the record that starts at `atoms[at]`. */
export function discreteDensity(
  rows: Rows,
  layout: RecordLayout,
  row: number,
  atoms: Float64Array,
  at: number,
): number {
  let total = 0;
  for (let i = 0; i < rows.counts.length; i++) {
    const events = rows.counts[i][row];
    if (Number.isNaN(events)) continue;
    const expected = (rows.exposure ? rows.exposure[row] : 1) * atoms[at + layout.rate + i];
    total += events ? events * Math.log(expected) - expected - logGamma(events + 1) : -expected;
  }
  for (let i = 0, first = at + layout.logProbability; i < rows.categories.length; first += rows.shape.levels[i++]) {
    const code = rows.categories[i][row];
    if (code >= 0) total += atoms[first + code];
  }
  return total;
}

function unitDensity(
  { units, shape: { measures } }: Rows,
  layout: RecordLayout,
  row: number,
  group: number,
  atoms: Float64Array,
  at: number,
  coefficients: Float64Array,
): number {
  // The residual is e = cᵀv − intercept, with c = (1, −β).
  const first = group * (measures - 1) - 1;
  let meanResidual = -atoms[at + layout.intercept];
  let scatter = 0;
  for (let i = 0; i < measures; i++) {
    const c = i ? -coefficients[first + i] : 1;
    meanResidual += c * units[1 + i][row];
    for (let j = 0; j < measures; j++)
      scatter += c * (j ? -coefficients[first + j] : 1) * units[1 + measures + packed(i, j)][row];
  }
  const size = units[0][row];
  const precision = atoms[at + layout.precision];
  return 0.5 * (size * (Math.log(precision) - LOG_TWO_PI) - precision * (scatter + size * meanResidual ** 2));
}
