/** Categorical columns in the results. */
import { sum } from '../../math/arrays.js';
import type { Place } from '../family.js';
import { averageOver, type ColumnLaw, independentLaw, type Laws } from '../law.js';
import type { Atom } from '../types.js';
import { type CategoricalPart, firstLevels } from './part.js';

const categoryLaw = (probabilities: number[]): ColumnLaw => ({
  mean: 0,
  at: () => 0,
  density: (x) => probabilities[x],
  cdf: (x) => sum(probabilities.slice(0, x + 1)),
});

export function categoricalLaws(part: CategoricalPart, { record }: Place): Laws {
  const { levels } = part.settings;
  const first = firstLevels(part).map((at) => record + at);
  const probabilities = (atom: Atom, i: number): number[] => levels[i].map((_, j) => Math.exp(atom[first[i] + j]));
  return {
    columns: part.names.map((name, i) => ({ name, type: 'category', values: part.columns[i], levels: levels[i] })),
    law: (atom) =>
      independentLaw(
        (index) => categoryLaw(probabilities(atom, index)),
        ({ index, value }) => atom[first[index] + value],
      ),
    describe: (atom, parameters) => void parameters.probabilities.push(...levels.map((_, i) => probabilities(atom, i))),
    summarise: (atoms, sizes) =>
      part.names.flatMap((column, i) =>
        levels[i].map((of, j) => ({
          column,
          parameter: 'probability',
          of,
          value: averageOver(atoms, sizes)((atom) => Math.exp(atom[first[i] + j])),
        })),
      ),
  };
}
