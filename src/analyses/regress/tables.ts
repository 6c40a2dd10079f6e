/** The CSV files of a regression's folder. */
import type { OutputTable } from '../../data/types.js';
import type { MixtureDraw } from '../mixture/index.js';
import { comparisonsOf } from './comparisons.js';
import { lawAt } from './conditional.js';
import { curveGrid, curveOf, CURVES } from './curves.js';
import type { Effect } from './effects.js';
import type { RegressRun } from './types.js';

/** What stands in the place of a covariate's name where groups are compared. */
const GROUPS_NAME = '(group)';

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

export const curvesTable = (run: RegressRun, draws: MixtureDraw[]): OutputTable =>
  tableOf(
    ['covariate', 'value', 'curve', 'y', 'mean', 'lower', 'upper'],
    comparisonsOf(run.data).flatMap(({ covariate, settings }) =>
      settings.flatMap(({ value, point }) => {
        const laws = draws.map(lawAt(run, point));
        const grid = curveGrid(run, laws);
        return CURVES.filter((kind) => run.data.outcome.timed || kind === 'density').flatMap((kind) => {
          const { mean, lower, upper } = curveOf(kind, grid, laws);
          return grid.map((y, i) => [covariate ?? GROUPS_NAME, value, kind, y, mean[i], lower[i], upper[i]]);
        });
      }),
    ),
  );
