/** Categorical columns as data. A record holds each level's log probability, and the sums count its rows. */
import { type NamedColumn, readKnownLabels, readLabels, sortLevels } from '../../data/columns.js';
import type { Factor, Part } from '../../data/types.js';
import { InputError } from '../../errors.js';
import { sum } from '../../math/arrays.js';
import type { InputPart, Reading } from '../family.js';

/** The labels of each column's levels, in order. */
export type CategoricalPart = Part<{ levels: string[][] }, Int32Array>;

/** Levels of all categorical columns together. Every component holds a probability and a sum for each. */
const MOST_LEVELS = 4096;

/** A column names its rows if it has this many labels, and nearly one for each row. A few may all differ by chance. */
const NAMES = { fewest: 30, share: 0.95 };

export const levelCounts = ({ settings }: CategoricalPart): number[] => settings.levels.map((levels) => levels.length);

/** Where each column's levels start. */
export const firstLevels = (part: CategoricalPart): number[] =>
  levelCounts(part).map((_, i, all) => sum(all.slice(0, i)));

export function readCategorical({
  source,
  columns,
  fitted,
}: Reading<CategoricalPart, unknown>): InputPart<CategoricalPart> {
  const factors: Factor[] = [];
  for (const [i, column] of columns.entries()) {
    const room = MOST_LEVELS - sum(factors.map(({ levels }) => levels.length));
    factors.push(
      fitted ? readKnownLabels(column, fitted.settings.levels[i]) : readCategories(column, room, !!source.frequency),
    );
  }
  return {
    columns: factors.map(({ codes }) => codes),
    extras: [],
    settings: { levels: factors.map(({ levels }) => levels) },
  };
}

const KEEP_AS_NAMES = "leave it out of --y. In fit, --id keeps such a column as the rows' names.";

/** In a frequency table each label may well have one row. */
function readCategories(column: NamedColumn, room: number, isTable: boolean): Factor {
  const factor = readLabels(column, [], (levels) => {
    if (levels > room)
      throw new InputError(
        `Too many different labels in ${column.title}. The limit is ${MOST_LEVELS} over all categorical columns. ` +
          `If it only names the rows, ${KEEP_AS_NAMES}`,
      );
  });
  const levels = factor.levels.length;
  const rows = factor.codes.reduce((count, code) => count + Number(code >= 0), 0);
  if (!isTable && levels >= NAMES.fewest && levels >= NAMES.share * rows)
    throw new InputError(
      `There are ${levels} labels in the ${rows} rows of ${column.title}, which cannot say which rows are alike, so ${KEEP_AS_NAMES}`,
    );
  return sortLevels(factor);
}
