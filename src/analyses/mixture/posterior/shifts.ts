/** Group effects in the results: how far each group's version of each cluster lies from the cluster's mean. */
import type { OutputTable } from '../../../data/types.js';
import type { ShiftedColumn } from '../../../families/effects.js';
import { averageOver } from '../../../families/law.js';
import { affordable, spread } from '../../../results/draws.js';
import { estimate } from '../../../results/estimate.js';
import { rounded, shortName, table } from './describe.js';
import type { Fitted } from './fitted.js';
import type { NumberedEstimate } from './partition.js';
import { fromLines } from './tables.js';
import type { Shift } from './types.js';

/** Returns what gives a published cluster's shift in each of some draws. */
export function shiftDraws(
  fitted: Fitted,
  { estimate: point, numbers, partition }: NumberedEstimate,
  cluster: number,
): (column: ShiftedColumn, group: number) => number[] {
  const { columns } = fitted.kernel.effects!;
  const cells = partition.clusters.length * partition.groups.length * columns.length;
  const averages = spread(point.draws, affordable(5e6, cells, 40, Infinity)).map((draw) => {
    const { slots, sizes } = point.componentsOf(draw, numbers.indexOf(cluster));
    const atoms = slots.map((slot) => fitted.atom(draw, slot));
    return averageOver(atoms, sizes);
  });
  return ({ shifts }, group) => averages.map((average) => average((atom) => atom[shifts + group]));
}

/** By group and column, the shift that all clusters share. */
export function commonShifts(fitted: Fitted, level?: number): Shift[] {
  if (!fitted.kernel.effects || !fitted.draws.length) return [];
  const { groups } = fitted.data;
  const { columns } = fitted.kernel.effects;
  const drawn = spread(fitted.draws, affordable(5e6, groups.length * columns.length, 40, 1000)).map(
    ({ base }) => fitted.kernel.under(base).effects!.columns,
  );
  return groups.flatMap((group, g) =>
    columns.map(({ name }, i) => {
      const values = drawn.map((own) => own[i].common[g]);
      return { group, cluster: null, column: name, ...estimate(values, level) };
    }),
  );
}

export function clusterShifts(fitted: Fitted, point: NumberedEstimate, level?: number): Shift[] {
  return point.partition.clusters.flatMap(({ cluster }) => {
    const valuesOf = shiftDraws(fitted, point, cluster);
    return fitted.data.groups.flatMap((group, g) =>
      fitted.kernel.effects!.columns.map((column) => ({
        group,
        cluster,
        column: column.name,
        ...estimate(valuesOf(column, g), level),
      })),
    );
  });
}

export const shiftsTable = (shifts: Shift[]): OutputTable =>
  fromLines(
    ['group', 'cluster', 'column', 'mean', 'sd', 'lower', 'upper'],
    shifts.map(({ group, cluster, column, mean, sd, lower, upper }) => [
      group,
      cluster ?? '',
      column,
      mean,
      sd,
      lower,
      upper,
    ]),
  );

const MOST_DESCRIBED = 5;

/** The clearest of the common shifts. */
export function describeShifts(common: Shift[]): string[] {
  if (!common.length) return [];
  const clear = common.filter(({ lower, upper }) => lower > 0 || upper < 0);
  if (!clear.length)
    return ['No group is clearly shifted in all clusters alike. shifts.csv has the shifts of each cluster.'];
  const lines = clear
    .sort((a, b) => Math.abs(b.mean / b.sd) - Math.abs(a.mean / a.sd))
    .slice(0, MOST_DESCRIBED)
    .map(({ group, column, mean, sd, lower, upper }) => {
      const [centre, from, to] = [mean, lower, upper].map((value) => rounded(value, sd));
      return [shortName(group), shortName(column), centre, `${from} to ${to}`];
    });
  return [
    "The clearest shifts of a whole group, on the model's scale. All are in shifts.csv.",
    ...table(['group', 'column', 'shift', '95% interval'], lines, 'shifts.csv'),
  ];
}
