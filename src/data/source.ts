/** Checks the form of users' input, before any cell is read, and reads its groups. */
import { InputError } from '../errors.js';
import { checkLimit, LIMITS } from '../limits.js';
import {
  cellError,
  isColumn,
  lengthOf,
  listNames,
  nameColumn,
  type NamedColumn,
  quote,
  readLabels,
} from './columns.js';
import type { Dataset, Factor, MixtureInput } from './types.js';

const ROLES = ['group', 'exposure', 'frequency', 'weights', 'unit'] as const;

/** Columns of one length, within the limits. */
export interface Source extends Partial<Record<(typeof ROLES)[number], NamedColumn>> {
  length: number;
  y: NamedColumn[];
  covariates: NamedColumn[];
  /** Innermost first. */
  within: NamedColumn[];
}

function withinColumns(input: MixtureInput): NamedColumn[] {
  const { within } = input;
  if (within === undefined || within === null) return [];
  if (isColumn(within) || typeof within !== 'object') return [nameColumn(input, within, 'within', 'the within column')];
  const columns = Object.entries(within).map(([name, values]) => nameColumn(input, values, name));
  if (!columns.length) throw new InputError('The data within has no columns.');
  return columns;
}

/** Messages call a group `groupNoun`. */
export function checkInput(input: MixtureInput, groupNoun = 'group'): Source {
  if (typeof input?.y !== 'object' || input.y === null)
    throw new InputError('The data must be given as { y }, where y is an array or an object of named arrays.');
  const named = (columns: object): NamedColumn[] =>
    Object.entries(columns).map(([name, values]) => nameColumn(input, values, name));
  if (Array.isArray(input.y) && typeof input.y[0] === 'object' && input.y[0] !== null)
    throw new InputError('The data y holds rows, but it must hold columns, as in { y: { length: […], depth: […] } }.');
  if (isColumn(input.covariates))
    throw new InputError('The covariates must be named columns, as in { covariates: { age: […] } }.');

  const y = named(isColumn(input.y) ? { y: input.y } : input.y);
  if (!y.length) throw new InputError('The data y has no columns.');
  const source: Source = {
    length: lengthOf(y[0]),
    y,
    covariates: named(input.covariates ?? {}),
    within: withinColumns(input),
  };
  const all = [...y, ...source.covariates, ...source.within];
  checkLimit('columns', all.length, 'columns');
  checkSize(source.length, all.length);
  for (const role of ROLES) {
    const noun = role === 'group' ? groupNoun : role;
    if (role === 'weights' && Array.isArray(input.weights) && Array.isArray(input.weights[0])) continue;
    if (input[role] !== undefined && input[role] !== null)
      all.push((source[role] = nameColumn(input, input[role], noun, `the ${noun} column`)));
  }
  for (const column of all)
    if (lengthOf(column) !== source.length)
      throw new InputError(
        `The columns differ in length: ${y[0].title} has ${source.length} values, and ${column.title} has ${lengthOf(column)}.`,
      );
  if (source.length === 0) throw new InputError('The data has no rows.');
  return source;
}

export function checkSize(rows: number, columns: number): void {
  checkLimit('rows', rows, 'rows');
  checkLimit('cells', rows * columns, 'cells (rows × columns)');
}

export function findColumn(columns: NamedColumn[], name: string): NamedColumn {
  const found = columns.find((column) => column.name === name);
  if (found) return found;
  const names = listNames(columns.map((column) => column.name));
  throw new InputError(`There is no column ${quote(name)}.${names && ` The columns are ${names}.`}`);
}

/** Each row's group. Beside a fitted data set, its groups come first, and rows without a group form a new one. */
export function readGroups({ group, length }: Source, fitted?: Dataset): Factor {
  if (!group || fitted?.grouped === false) {
    const levels = fitted?.grouped ? [...fitted.groups, '(new group)'] : ['all'];
    return { codes: new Int32Array(length).fill(levels.length - 1), levels };
  }
  const groups = readLabels(group, fitted?.groups, (count) => {
    if (count > LIMITS.groups)
      throw new InputError(`Too many ${group.name}s. The limit is ${LIMITS.groups.toLocaleString('en')}.`);
  });
  const unlabelled = groups.codes.indexOf(-1);
  if (unlabelled >= 0) throw cellError(group, unlabelled, `is empty. Every row needs a ${group.name}.`);
  return groups;
}

/**
 * A counting sort by group, for items that take `copies(item)` places each. It turns `groupOf`, in place, into each
 * item's first place, or −1 − group for an item with none, and returns where each group starts.
 */
export function placeByGroup(groupOf: Int32Array, groups: number, copies: (item: number) => number): Uint32Array {
  const groupStart = new Uint32Array(groups + 1);
  for (let item = 0; item < groupOf.length; item++) groupStart[groupOf[item] + 1] += copies(item);
  for (let group = 0; group < groups; group++) groupStart[group + 1] += groupStart[group];
  const next = groupStart.slice();
  for (let item = 0; item < groupOf.length; item++) {
    const group = groupOf[item];
    const places = copies(item);
    groupOf[item] = places ? next[group] : -1 - group;
    next[group] += places;
  }
  return groupStart;
}
