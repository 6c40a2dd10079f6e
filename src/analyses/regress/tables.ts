/** The CSV files of a regression's folder. */
import type { OutputTable } from '../../data/types.js';
import type { Band } from '../../results/estimate.js';
import type { Comparison } from './comparisons.js';
import type { Point } from './conditional.js';
import type { CurveKind } from './curves.js';
import type { Effect } from './effects.js';

/** What stands in the place of a covariate's name where groups are compared. */
export const GROUPS_NAME = '(group)';

const tableOf = (header: string[], rows: (string | number)[][]): OutputTable => ({
  header,
  columns: header.map((_, i) => rows.map((row) => row[i])),
});

export const effectsTable = (effects: Effect[]): OutputTable =>
  tableOf(
    ['covariate', 'from', 'to', 'quantity', 'estimate', 'lower', 'upper', 'probability'],
    effects.map((own) => {
      const { from, to, quantity, median, lower, upper, probability } = own;
      return [own.covariate ?? GROUPS_NAME, from, to, quantity, median, lower, upper, probability];
    }),
  );

/** `bandAt` gives a curve at each value of the `grid`. */
export const curvesTable = (
  comparisons: Comparison[],
  kinds: readonly CurveKind[],
  grid: number[],
  bandAt: (kind: CurveKind, point: Point) => Band,
): OutputTable =>
  tableOf(
    ['covariate', 'value', 'curve', 'y', 'mean', 'lower', 'upper'],
    comparisons.flatMap(({ covariate, settings }) =>
      settings.flatMap(({ value, point }) =>
        kinds.flatMap((kind) => {
          const { mean, lower, upper } = bandAt(kind, point);
          return grid.map((y, i) => [covariate ?? GROUPS_NAME, value, kind, y, mean[i], lower[i], upper[i]]);
        }),
      ),
    ),
  );
