/** Poisson columns in the results. */
import { poissonCdf, poissonLogMass } from '../../math/distributions.js';
import { countColumns, type CountPart } from '../counts.js';
import type { Place } from '../family.js';
import { averageOver, type ColumnLaw, independentLaw, type Laws } from '../law.js';

const poissonLaw = (rate: number): ColumnLaw => ({
  mean: rate,
  at: (z) => rate + z * Math.sqrt(rate),
  density: (x) => Math.exp(poissonLogMass(x, rate)),
  cdf: (x) => poissonCdf(x, rate),
});

export const poissonLaws = (part: CountPart, { record }: Place): Laws => ({
  columns: countColumns(part),
  law: (atom) =>
    independentLaw(
      (index) => poissonLaw(atom[record + index]),
      ({ index, value }) => poissonLogMass(value, atom[record + index]),
    ),
  describe: (atom, { rate }) => void rate.push(...atom.subarray(record, record + part.names.length)),
  summarise: (atoms, sizes) =>
    part.names.map((column, i) => ({
      column,
      parameter: 'rate',
      value: averageOver(atoms, sizes)((atom) => atom[record + i]),
    })),
});
