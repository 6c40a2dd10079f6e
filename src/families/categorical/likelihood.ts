/** The probability and the sums of categorical columns, in f64. */
import { sum } from '../../math/arrays.js';
import type { Likelihood, Place } from '../family.js';
import { type CategoricalPart, firstLevels, levelCounts } from './part.js';

export function categoricalLikelihood(part: CategoricalPart, place: Place): Likelihood {
  const { columns } = part;
  const first = firstLevels(part);
  const allLevels = sum(levelCounts(part));
  return {
    logDensity(row, atoms, at) {
      let total = 0;
      for (let i = 0; i < columns.length; i++)
        if (columns[i][row] >= 0) total += atoms[at + place.record + first[i] + columns[i][row]];
      return total;
    },
    logPeak: () => 0,
    addSums({ rows, slots }, _, sums) {
      for (const [i, codes] of columns.entries())
        for (let k = 0; k < rows.length; k++)
          if (codes[rows[k]] >= 0) sums[slots[k] * place.sumsSize + place.sums + first[i] + codes[rows[k]]]++;
    },
    logDensityOfSums(_, sums, atom) {
      let total = 0;
      for (let i = 0; i < allLevels; i++)
        if (sums[place.sums + i]) total += sums[place.sums + i] * atom[place.record + i];
      return total;
    },
    logConstant: () => 0,
    centreOn() {},
    gaps: () => null,
    cost: 0.2 * columns.length,
  };
}
