/** Words the flags that hints name, and says which of them a run would accept. */
import { listNames } from '../data/columns.js';
import type { Dataset } from '../data/types.js';
import { type ModelColumn, modelColumns } from '../families/columns.js';
import type { ColumnFamily } from '../families/family.js';
import { COLUMN_FAMILIES, familyOf } from '../families/list.js';
import { shellWord } from '../words.js';
import type { Subject } from './types.js';

export const namesOf = (columns: ModelColumn[]): string[] => columns.map(({ name }) => name);

/** As in `column "a"` or `columns "a", "b"`. */
export const titleOf = (names: string[]): string => `column${names.length > 1 ? 's' : ''} ${listNames(names)}`;

/** A flag with its columns, after those that it names already. */
export const flagWith = (flag: string, names: string[], present: string[] = []): string =>
  `--${flag} ${shellWord([...present, ...names].join(','))}`;

const familyNamed = (wanted?: string): ColumnFamily | undefined => COLUMN_FAMILIES.find(({ name }) => name === wanted);

/** The family that users chose for a column. */
export const kernelOf = ({ rows }: Dataset, { part }: ModelColumn): ColumnFamily =>
  familyNamed(familyOf(rows.parts[part]).kernel)!;

/** Ends a piece of advice whose model only the blocked sampler has. */
export const blockedOnly = ({ options }: Subject): string =>
  options.sampler === 'marginal' ? ', with the blocked sampler' : '';

/** How to give a column's part the family with longer tails, unless there is none or it cannot take the cells. */
export function widerKernelFlag(subject: Subject, column: ModelColumn): string | undefined {
  const { data } = subject;
  const family = kernelOf(data, column);
  const wider = familyNamed(family.wider);
  const all = modelColumns(data);
  const own = all.filter(({ part }) => part === column.part);
  const isLimited = (name: string): boolean => !!data.scales?.some((scale) => scale.column === name && scale.limits);
  if (!wider || own.some(({ name, sides }) => isLimited(name) || sides?.some(Boolean))) return undefined;
  const flag =
    own.length === all.length
      ? `--kernel ${wider.name}`
      : `${flagWith(wider.flag.name, namesOf(own))}, in place of any other kind given to those columns`;
  return flag + blockedOnly(subject);
}
