/** Rids a numeric column of the peaks and valleys that come from how it was measured, and not from its populations. */
import { roundingStep } from '../../../../data/rounding.js';
import { groupOfRow } from '../../../../data/subset.js';
import type { ModelColumn } from '../../../../families/columns.js';
import { mean } from '../../../../math/arrays.js';
import { counterUniform } from '../../../../math/counter.js';
import { logNormalTail, normalTailQuantile } from '../../../../math/normal-tail.js';
import { locationOf } from '../clusters.js';
import type { Fitted } from '../fitted.js';
import type { NumberedEstimate } from '../partition.js';
import { shiftDraws } from '../shifts.js';

/**
 * The values of each cluster's `rows`, end to end and on the model's scale. Rounded values and counts are spread over
 * their steps, and counts give way to their roots. A group's shift is taken out, and a censored cell is drawn from the
 * cluster's tail.
 */
export function smoothValues(
  fitted: Fitted,
  point: NumberedEstimate,
  column: ModelColumn,
  rows: number[][],
): Float64Array {
  const { name, type, values, sides, exposure, part, index } = column;
  const uniform = (row: number): number => counterUniform([part, index], row, 0);
  if (type === 'count')
    return Float64Array.from(rows.flat(), (row) => Math.sqrt((values![row] + uniform(row)) / (exposure?.[row] ?? 1)));

  const exact = rows.flat().filter((row) => !sides?.[row] && !Number.isNaN(values![row]));
  const step = roundingStep(Float64Array.from(exact, (row) => values![row]).sort());
  const shifted = fitted.kernel.effects?.columns.find((own) => own.name === name);
  const byCluster = point.partition.clusters.map((cluster, k) => {
    const { centre, spread } = locationOf(cluster, name);
    const [shiftsOf, shifts] = [shifted && shiftDraws(fitted, point, k + 1), [] as number[]];
    return rows[k].map((row) => {
      const group = groupOfRow(fitted.data.rows, row);
      const value = values![row] - (shiftsOf ? (shifts[group] ??= mean(shiftsOf(shifted!, group))) : 0);
      const side = sides?.[row];
      if (!side) return value + step * (uniform(row) - 0.5);
      const logTail = logNormalTail((side * (value - centre)) / spread);
      return centre + side * spread * normalTailQuantile(logTail + Math.log(uniform(row)));
    });
  });
  return Float64Array.from(byCluster.flat());
}
