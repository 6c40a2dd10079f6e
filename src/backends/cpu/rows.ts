/** Copies rows into WebAssembly memory, and describes them in the words that every job starts from. */
import type { Rows } from '../../data/types.js';
import { recordLayout, sumsLayout } from '../../families/layout.js';
import { logGamma } from '../../math/special.js';
import { frameOf } from '../../math/f32.js';
import { Field } from './assembly/fields.js';
import type { Pool } from './pool.js';

const valueColumns = ({ normal, counts, units }: Rows): number =>
  normal.length + (counts.length && counts.length + 2) + units.length;

export const rowBytes = (rows: Rows): number => rows.count * (8 * valueColumns(rows) + 4 * rows.categories.length);

/** Writes the exposures and then, per row, the part of the Poisson log densities that no rate enters. */
function writeExposures({ count, counts, exposure }: Rows, target: Float64Array): void {
  if (exposure) target.set(exposure);
  else target.fill(1, 0, count);
  const logFactorials: number[] = [];
  for (let row = 0; row < count; row++) {
    let constant = 0;
    for (const column of counts) {
      const y = column[row];
      if (!(y > 0)) continue;
      constant -= y < 1024 ? (logFactorials[y] ??= logGamma(y + 1)) : logGamma(y + 1);
      if (exposure) constant += y * Math.log(exposure[row]);
    }
    target[count + row] = constant;
  }
}

export function storeRows(pool: Pool<object>, rows: Rows): Uint32Array {
  const { count, shape } = rows;
  const job = new Uint32Array(Field.size);
  job[Field.values] = pool.reserve(8 * count * valueColumns(rows));
  let at = job[Field.values] / 8;
  for (const column of [...rows.normal, ...rows.counts, ...rows.units]) {
    pool.f64.set(column, at);
    at += count;
  }
  if (shape.counts) writeExposures(rows, pool.f64.subarray(at));
  job[Field.codes] = pool.reserve(4 * count * rows.categories.length);
  rows.categories.forEach((column, j) => pool.u32.set(column, job[Field.codes] / 4 + j * count));

  job[Field.rows] = count;
  job[Field.groups] = rows.groupStart.length - 1;
  job[Field.groupStart] = pool.store(rows.groupStart);
  job[Field.normal] = shape.normal;
  job[Field.full] = +(shape.covariance === 'full');
  job[Field.counts] = shape.counts;
  job[Field.categories] = shape.levels.length;
  job[Field.levels] = pool.store(Uint32Array.from(shape.levels));
  job[Field.measures] = shape.measures;
  job[Field.valueColumns] = valueColumns(rows);
  job[Field.centres] = pool.store(Float64Array.from(rows.normal, (column) => frameOf(column).centre));

  const record = recordLayout(shape);
  job[Field.recordSize] = record.size;
  for (const name of ['whiten', 'logScale', 'rate', 'logProbability', 'intercept', 'precision'] as const)
    job[Field[name]] = record[name];
  const sums = sumsLayout(shape, job[Field.groups]);
  job[Field.sumsSize] = sums.size;
  for (const name of ['square', 'observed', 'events', 'exposure', 'level', 'unit', 'unitSize'] as const)
    job[Field[name]] = sums[name];
  return job;
}
