/** Turns the columns of the input into rows that are sorted by group. */
import { cellError, COUNT, type NamedColumn, readNumbers } from '../data/columns.js';
import { checkSize, findColumn, placeByGroup, readGroups, type Source } from '../data/source.js';
import type { Cells, Dataset } from '../data/types.js';
import { sum } from '../math/arrays.js';
import type { Warn } from './family.js';
import type { Assignment } from './roles.js';

/** Beside a `fitted` data set, cells and groups are coded as they were there. */
export function encodeRows(source: Source, assignments: Assignment[], warn: Warn, fitted?: Dataset): Dataset {
  const observed = new Uint8Array(source.length);
  const read = assignments.map(({ family, names, options }, i) => {
    const columns = names.map((name) => findColumn(source.y, name));
    const part = family.read({ source, columns, options, fitted: fitted?.rows.parts[i], warn });
    const coded = family.columnType === 'category';
    for (const column of part.columns)
      for (let row = 0; row < column.length; row++)
        if (coded ? column[row] >= 0 : !Number.isNaN(column[row])) observed[row] = 1;
    return { family: family.name, names, coded, ...part };
  });

  const frequency = source.frequency && readFrequency(source.frequency, source.y.length);
  const copies = (row: number): number => (frequency ? observed[row] * frequency[row] : observed[row]);
  const { codes: rowOf, levels: groups } = readGroups(source, fitted);
  const groupStart = placeByGroup(rowOf, groups.length, copies);
  const count = groupStart[groups.length];

  function place<Values extends Cells>(column: ArrayLike<number>, placed: Values): Values {
    for (let row = 0; row < rowOf.length; row++)
      for (let copy = copies(row) - 1; copy >= 0; copy--) placed[rowOf[row] + copy] = column[row];
    return placed;
  }
  const parts = read.map(({ coded, columns, extras, ...part }) => ({
    ...part,
    columns: columns.map((column) => place(column, coded ? new Int32Array(count) : new Float64Array(count))),
    extras: extras.map((extra) => place(extra, new Float64Array(count))),
  }));
  return { rows: { count, groupStart, parts }, groups, grouped: fitted?.grouped ?? !!source.group, rowOf };
}

function readFrequency(column: NamedColumn, columns: number): ArrayLike<number> {
  const frequency = readNumbers(column, COUNT);
  for (let row = 0; row < frequency.length; row++)
    if (Number.isNaN(frequency[row])) throw cellError(column, row, 'is empty. Every row needs a frequency.');
  checkSize(sum(frequency), columns);
  return frequency;
}
