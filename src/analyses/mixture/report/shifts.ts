/** Shows group effects: how far each group lies from the others, column by column. */
import { sum } from '../../../math/arrays.js';
import type { Figure } from '../../../plots/types.js';
import { locationOf } from '../posterior/clusters.js';
import { rounded } from '../posterior/describe.js';
import type { Shift } from '../posterior/types.js';
import { cutNote, largestGroups, type View } from './view.js';

const MOST_COLUMNS = 24;

/** `shifts` are the common ones, group after group. */
export function shiftFigure(view: View, shifts: Shift[]): Figure {
  const { groups } = view.data;
  const all = shifts.slice(0, shifts.length / groups.length).map(({ column }) => column);
  const [shown, columns] = [largestGroups(view, 30), all.slice(0, MOST_COLUMNS)];
  const widths = columns.map((column) =>
    sum(view.partition.clusters.map((cluster) => cluster.share * locationOf(cluster, column).spread)),
  );
  const byCell = <Value>(value: (shift: number, width: number) => Value): Value[][] =>
    shown.map((group) => widths.map((width, i) => value(shifts[group * all.length + i].mean, width)));
  return {
    id: 'shifts',
    title: 'Shifts by group',
    caption: `The shift that all of a group's clusters share, on the model's scale. The shade is in standard deviations of a typical cluster. Each cluster moves a little more, as shifts.csv says.${cutNote(shown.length, groups.length, 'groups')}${cutNote(columns.length, all.length, 'columns', 'first')}`,
    wide: columns.length > 10,
    chart: {
      type: 'heatmap',
      xLabel: 'column',
      yLabel: 'group',
      columns,
      rows: shown.map((group) => groups[group]),
      values: byCell((shift, width) => shift / width),
      texts: byCell((shift, width) => rounded(shift, width / 2)),
    },
  };
}
