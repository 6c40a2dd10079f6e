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

export const levelCounts = ({ settings }: CategoricalPart): number[] => settings.levels.map((levels) => levels.length);

/** Where each column's levels start. */
export const firstLevels = (part: CategoricalPart): number[] =>
  levelCounts(part).map((_, i, all) => sum(all.slice(0, i)));

export function readCategorical({ columns, fitted }: Reading<CategoricalPart, unknown>): InputPart<CategoricalPart> {
  const factors: Factor[] = [];
  for (const [i, column] of columns.entries()) {
    const room = MOST_LEVELS - sum(factors.map(({ levels }) => levels.length));
    factors.push(fitted ? readKnownLabels(column, fitted.settings.levels[i]) : readCategories(column, room));
  }
  return {
    columns: factors.map(({ codes }) => codes),
    extras: [],
    settings: { levels: factors.map(({ levels }) => levels) },
  };
}

function readCategories(column: NamedColumn, room: number): Factor {
  const factor = readLabels(column, [], (levels) => {
    if (levels > room)
      throw new InputError(
        `Too many different labels in ${column.title}. The limit is ${MOST_LEVELS} over all categorical columns.`,
      );
  });
  return sortLevels(factor);
}
