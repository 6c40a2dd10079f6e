/** Adds rows to a component's sums, in f64, as `sumsLayout` defines them. */
import type { Mixture } from '../backends/types.js';
import type { Rows } from '../data/types.js';
import { addOuter } from '../math/linear.js';
import { recordLayout, sumsLayout, triangle } from './layout.js';
import { shearScatter } from './moments.js';

export type RowAdder = (
  row: number,
  group: number,
  mixture: Pick<Mixture, 'atoms' | 'coefficients'>,
  slot: number,
  sums: Float64Array,
) => void;

/** `sums` holds the sums of all slots. */
export function rowAdder(rows: Rows): RowAdder {
  const { shape } = rows;
  const record = recordLayout(shape);
  const layout = sumsLayout(shape, rows.groupStart.length - 1);
  const offsets = new Float64Array(shape.normal || shape.measures);
  const scatter = new Float64Array(triangle(shape.measures));

  const addColumns: RowAdder = (row, _group, { atoms }, slot, sums) => {
    const at = slot * layout.size;
    for (let i = 0; i < shape.normal; i++) {
      offsets[i] = rows.normal[i][row] - atoms[slot * record.size + record.mean + i];
      if (Number.isNaN(offsets[i])) continue;
      sums[at + layout.offset + i] += offsets[i];
      if (shape.covariance === 'full') continue;
      sums[at + layout.square + i] += offsets[i] ** 2;
      sums[at + layout.observed + i]++;
    }
    if (shape.covariance === 'full') addOuter(sums, offsets, 1, at + layout.square);
    for (let i = 0; i < shape.counts; i++) {
      if (Number.isNaN(rows.counts[i][row])) continue;
      sums[at + layout.events + i] += rows.counts[i][row];
      sums[at + layout.exposure + i] += rows.exposure ? rows.exposure[row] : 1;
    }
    for (let i = 0, first = at + layout.level; i < shape.levels.length; first += shape.levels[i++])
      if (rows.categories[i][row] >= 0) sums[first + rows.categories[i][row]]++;
  };

  const addUnit: RowAdder = (row, group, { atoms, coefficients }, slot, sums) => {
    const { measures } = shape;
    const beta = coefficients.subarray(group * (measures - 1), (group + 1) * (measures - 1));
    const size = rows.units[0][row];
    for (let i = 0; i < measures; i++) offsets[i] = rows.units[1 + i][row];
    offsets[0] -= atoms[slot * record.size + record.intercept];
    for (let i = 1; i < measures; i++) offsets[0] -= beta[i - 1] * offsets[i];
    for (let i = 0; i < scatter.length; i++) scatter[i] = rows.units[1 + measures + i][row];
    shearScatter(scatter, beta, -1);
    addOuter(scatter, offsets, size);

    let at = slot * layout.size + layout.unit + group * layout.unitSize;
    sums[at++] += size;
    for (const offset of offsets) sums[at++] += size * offset;
    for (const entry of scatter) sums[at++] += entry;
  };

  return shape.measures ? addUnit : addColumns;
}
