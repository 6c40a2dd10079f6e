/** From a file with a row for each sequence and a column for each sample to the input of `abundance`. */
import { InputError } from '../../errors.js';
import { expandColumns } from '../../files/names.js';
import { readTable } from '../../files/read.js';
import { quote } from '../../files/text.js';
import type { ColumnNames, ColumnRequest, FileOptions, Source } from '../../files/types.js';
import type { AbundanceInput } from './spec.js';
import { checkConditions } from './table.js';

export interface CountColumns {
  conditions: string[];
  id?: string;
  /** Names, ranges and exclusions. The default is every column but the id. */
  samples?: string[];
}

export async function readCounts(
  source: Source,
  { conditions, id, samples }: CountColumns,
  options: FileOptions,
): Promise<{ input: AbundanceInput; warnings: string[] }> {
  const idRequests: ColumnRequest[] = id === undefined ? [] : [{ name: id, type: 'text' }];
  function choose(names: ColumnNames): ColumnRequest[] {
    // The reader says best that a column is not there.
    if (id !== undefined && names.indexOf(id) < 0) return idRequests;
    const reserved = id === undefined ? [] : [names.all[names.indexOf(id)]];
    const chosen = samples ? expandColumns(samples, names, reserved) : names.all.filter((name) => name !== reserved[0]);
    if (id === undefined && !samples && chosen.length === conditions.length + 1)
      throw new InputError(
        `There is one more column than there are conditions. If ${quote(chosen[0])} holds the sequences' names, give it as --id.`,
      );
    checkConditions(conditions, chosen);
    return [...chosen.map((name): ColumnRequest => ({ name, type: 'number' })), ...idRequests];
  }
  const { columns, locate, warnings } = await readTable(source, { ...options, columns: idRequests, choose });
  const twice = columns.find(({ name }, i) => columns.findIndex((other) => other.name === name) < i);
  if (twice) throw new InputError(`The column ${quote(twice.name)} is named twice in --samples and --id.`);
  const counts = new Map(columns.slice(0, conditions.length).map(({ name, values }) => [name, values]));
  if (id === undefined)
    warnings.push(
      'Without --id, the sequences are named by their row numbers. If their names are in a column without a heading, as R writes them, give it one.',
    );
  return { input: { counts, conditions, id: columns[conditions.length]?.values, locate }, warnings };
}
