/** The rows' names: read from the input, and added to the tables that have a line per row. */
import { InputError } from '../errors.js';
import { isColumn, lengthOf, nameColumn, readLabels } from './columns.js';
import type { Ids, MixtureInput, OutputTable } from './types.js';

/** Names need not be unique, and a missing one is an empty cell. */
export function readIds(input: MixtureInput, rows: number): { ids?: Ids } {
  if (input.id === undefined || input.id === null) return {};
  const named =
    isColumn(input.id) || typeof input.id !== 'object' ? [['id', input.id] as const] : Object.entries(input.id);
  if (named.length !== 1) throw new InputError(`The id must be one column, but it has ${named.length}.`);
  const [[name, values]] = named;
  const column = nameColumn(input, values, name, 'the id column');
  if (lengthOf(column) !== rows)
    throw new InputError(
      `The columns differ in length: there are ${rows} rows, and the id column has ${lengthOf(column)}.`,
    );
  return { ids: { name, ...readLabels(column) } };
}

/** If a table's first column is `row`, counted from 1, the rows' names become its last. */
export function withIds(table: OutputTable, ids: Ids | undefined): OutputTable {
  const { header, columns } = table;
  if (!ids || header[0] !== 'row') return table;
  const codes = Int32Array.from(columns[0] as ArrayLike<number>, (row) => ids.codes[row - 1]);
  return {
    header: [...header, header.includes(ids.name) ? 'id' : ids.name],
    columns: [...columns, { codes, levels: ids.levels }],
  };
}

/** `withIds` for each of a result's tables. */
export const eachWithIds = (
  tables: Record<string, () => OutputTable>,
  ids: Ids | undefined,
): Record<string, () => OutputTable> =>
  Object.fromEntries(Object.entries(tables).map(([file, table]) => [file, () => withIds(table(), ids)]));
