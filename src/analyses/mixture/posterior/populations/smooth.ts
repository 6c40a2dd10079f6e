/** Rids a numeric column of the peaks and valleys that come from how it was measured, and not from its populations. */
import { roundingStep } from '../../../../data/rounding.js';
import type { ModelColumn } from '../../../../families/columns.js';
import { mean } from '../../../../math/arrays.js';
import { counterUniform } from '../../../../math/counter.js';
import { logNormalTail, normalTailQuantile } from '../../../../math/normal-tail.js';
import { locationOf } from '../clusters.js';
import type { Fitted } from '../fitted.js';
import type { NumberedEstimate } from '../partition.js';
import { shiftDraws } from '../shifts.js';

const uniformOf = ({ part, index }: ModelColumn, row: number): number => counterUniform([part, index], row, 0);

/** A cell on the model's scale, or the root of a count, taken `within` its step. A censored cell lies at its limit. */
export const measuredValue = ({ type, values, exposure }: ModelColumn, row: number, within = 0.5): number =>
  type === 'count' ? Math.sqrt((values![row] + within) / (exposure?.[row] ?? 1)) : values![row];

/** The same for some rows, with rounded values and counts spread over their steps. */
export function measuredValues(column: ModelColumn, rows: number[]): Float64Array {
  const { type, values, sides } = column;
  const measured = new Float64Array(rows.length);
  if (type === 'count') return measured.map((_, at) => measuredValue(column, rows[at], uniformOf(column, rows[at])));
  let exact = 0;
  for (const row of rows) if (!sides?.[row] && !Number.isNaN(values![row])) measured[exact++] = values![row];
  const step = roundingStep(measured.subarray(0, exact).sort());
  rows.forEach((row, at) => {
    measured[at] = values![row] + (step && !sides?.[row] ? step * (uniformOf(column, row) - 0.5) : 0);
  });
  return measured;
}

/** The `measured` values of the sampled rows, with each group's shift taken out, and censored cells drawn from their cluster's tail. */
export function smoothValues(
  fitted: Fitted,
  point: NumberedEstimate,
  column: ModelColumn,
  measured: Float64Array,
  { rows, groups, members }: { rows: number[]; groups: Int32Array; members: number[][] },
): Float64Array {
  const { name, sides } = column;
  const shifted = fitted.kernel.effects?.columns.find((own) => own.name === name);
  if (!shifted && !sides) return measured;
  const smooth = new Float64Array(rows.length);
  point.partition.clusters.forEach((cluster, k) => {
    const { centre, spread } = locationOf(cluster, name);
    const [shiftsOf, shifts] = [shifted && shiftDraws(fitted, point, k + 1), [] as number[]];
    for (const at of members[k]) {
      smooth[at] = measured[at] - (shiftsOf ? (shifts[groups[at]] ??= mean(shiftsOf(shifted!, groups[at]))) : 0);
      const side = sides?.[rows[at]];
      if (!side) continue;
      const logTail = logNormalTail((side * (smooth[at] - centre)) / spread);
      smooth[at] = centre + side * spread * normalTailQuantile(logTail + Math.log(uniformOf(column, rows[at])));
    }
  });
  return smooth;
}
