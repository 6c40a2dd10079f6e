/** Reads the columns that say which centre holds each group, which region each centre, and so on. */
import { InputError } from '../errors.js';
import { cellError, listNames, type NamedColumn, quote, readLabels } from './columns.js';
import { readGroups, type Source } from './source.js';
import type { Dataset, Factor, NestingLevel, UpperUnit } from './types.js';

/** A column's labels, with the words for one of them in a message. */
interface Labelled extends Factor {
  noun: string;
}

/** The level's name is escaped, like all users' text in a message, but has no quotes. */
const nounOf = (level: string): string => (level === 'within' ? 'unit' : quote(level).slice(1, -1));

function readUnits(column: NamedColumn, known?: string[]): Labelled {
  const units = readLabels(column, known);
  const empty = units.codes.indexOf(-1);
  if (empty >= 0) throw cellError(column, empty, 'is empty. Every row needs a label at each level of the nesting.');
  return { ...units, noun: nounOf(column.name) };
}

/** The parent of each child, or −1 for a child that no row has. */
function parentsOf(children: Labelled, units: Labelled, { title, locate }: NamedColumn): Int32Array {
  const parents = new Int32Array(children.levels.length).fill(-1);
  children.codes.forEach((child, row) => {
    if (parents[child] < 0) parents[child] = units.codes[row];
    if (parents[child] === units.codes[row]) return;
    const [label, first, second] = [
      children.levels[child],
      ...[parents[child], units.codes[row]].map((unit) => units.levels[unit]),
    ];
    throw new InputError(
      `The ${children.noun} ${quote(label)} is in two places: ${title} has ${quote(first)} at ${locate(children.codes.indexOf(child))}, ` +
        `and ${quote(second)} at ${locate(row)}. Correct the row that is wrong or, if these only share a name, give each its own, ` +
        `such as ${quote(`${first} ${label}`)} and ${quote(`${second} ${label}`)}. The levels go from the innermost outwards.`,
    );
  });
  return parents;
}

/** The nesting of data that is to be fitted. Its groups are numbered as `readGroups` numbers them. */
export function readNesting(source: Source, warn: (message: string) => void): Pick<Dataset, 'nesting'> {
  if (!source.within.length) return {};
  if (!source.group)
    throw new InputError(
      'Nesting needs groups: --within says what the groups are nested in, so name them with --group.',
    );
  let children: Labelled = { ...readGroups(source), noun: 'group' };
  const nesting = source.within.map((column, level): NestingLevel => {
    const earlier = [source.group!, ...source.within.slice(0, level)].find(({ values }) => values === column.values);
    if (earlier) throw new InputError(`The nesting has one column twice, as ${earlier.title} and as ${column.title}.`);
    const units = readUnits(column);
    const parents = parentsOf(children, units, column);
    if (units.levels.length === 1)
      warn(
        `All rows have one label in ${column.title}, so that level cannot be told from the root. It can be left out.`,
      );
    else if (units.levels.length === parents.length)
      warn(
        `Each label in ${column.title} holds just one ${children.noun}, so the two levels cannot be told apart. It can be left out.`,
      );
    children = units;
    return { name: column.name, units: units.levels, parents };
  });
  return { nesting };
}

/** The new rows' columns by fitted level. Any may be absent, and a bare column is the innermost. */
function columnsByLevel({ within }: Source, nesting: NestingLevel[]): (NamedColumn | undefined)[] {
  const names = nesting.map(({ name }) => name);
  const columns: (NamedColumn | undefined)[] = names.map(() => undefined);
  for (const column of within) {
    const isBare = within.length === 1 && column.name === 'within';
    const level = Math.max(names.indexOf(column.name), isBare ? 0 : -1);
    if (level < 0)
      throw new InputError(`The fit has no level ${quote(column.name)}. Its groups are within ${listNames(names)}.`);
    columns[level] = column;
  }
  return columns;
}

/** Places the groups of new rows in the nesting of a fit, which they must not contradict. */
export function readHomes(source: Source, fitted: Dataset): Pick<Dataset, 'homes'> {
  if (!source.within.length) return {};
  const { nesting } = fitted;
  if (!nesting) throw new InputError('The groups of the fit are not nested, so --within does not apply.');
  let children: Labelled = { ...readGroups(source, fitted), noun: 'group' };
  const groupOf = children.codes;
  const homes: (UpperUnit | null)[] = children.levels.map(() => null);
  // For each child that the fit knows, its unit at the level reached.
  let fittedUnits = Int32Array.from(fitted.groups.keys());
  columnsByLevel(source, nesting).forEach((column, level) => {
    const { units: known, parents } = nesting[level];
    fittedUnits = fittedUnits.map((unit) => parents[unit]);
    if (!column) return;
    const units = readUnits(column, known);
    units.codes.forEach((unit, row) => {
      const child = children.codes[row];
      if (child < fittedUnits.length && unit !== fittedUnits[child])
        throw cellError(
          column,
          row,
          `holds ${quote(units.levels[unit])}, but the fit has the ${children.noun} ${quote(children.levels[child])} in ` +
            `${quote(known[fittedUnits[child]])}. If this is another one, give it a name of its own.`,
        );
      if (!source.group && unit !== units.codes[0])
        throw cellError(column, row, 'changes its label, but without a group column all rows form one new group.');
      if (unit < known.length) homes[groupOf[row]] ??= { level, unit };
    });
    parentsOf(children, units, column);
    [children, fittedUnits] = [units, Int32Array.from(known.keys())];
  });
  return { homes };
}
