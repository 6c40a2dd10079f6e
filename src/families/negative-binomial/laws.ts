/** Negative binomial columns in the results. */
import { negativeBinomialCdf, negativeBinomialLogMass } from '../../math/distributions.js';
import { countColumns, type CountPart } from '../counts.js';
import type { Place } from '../family.js';
import { averageOver, type ColumnLaw, independentLaw, type Laws, type ParameterValue } from '../law.js';
import type { Atom } from '../types.js';
import { COUNT_RECORD } from './likelihood.js';

const countLaw = (mean: number, size: number): ColumnLaw => ({
  mean,
  // Wilson and Hilferty's approximation for the gamma law with the same mean and variance.
  at(z) {
    const spread = Math.min(0.5, (1 / mean + 1 / size) / 9);
    return mean * Math.max(0, 1 - spread + z * Math.sqrt(spread)) ** 3;
  },
  density: (x) => Math.exp(negativeBinomialLogMass(x, mean, size)),
  cdf: (x) => negativeBinomialCdf(x, mean, size),
});

export function negativeBinomialLaws(part: CountPart, { record }: Place): Laws {
  const rateOf = (atom: Atom, i: number): number => atom[record + i * COUNT_RECORD.size + COUNT_RECORD.rate];
  const sizeOf = (atom: Atom, i: number): number => atom[record + i * COUNT_RECORD.size + COUNT_RECORD.shape];
  return {
    columns: countColumns(part).map((column) => ({ ...column, longTailedBase: true })),
    law: (atom) =>
      independentLaw(
        (index) => countLaw(rateOf(atom, index), sizeOf(atom, index)),
        ({ index, value }) => negativeBinomialLogMass(value, rateOf(atom, index), sizeOf(atom, index)),
      ),
    describe(atom, parameters) {
      parameters.rate.push(...part.names.map((_, i) => rateOf(atom, i)));
      parameters.dispersion = part.names.map((_, i) => 1 / sizeOf(atom, i));
    },
    summarise(atoms, sizes) {
      const average = averageOver(atoms, sizes);
      return part.names.flatMap((column, i): ParameterValue[] => {
        const rate = average((atom) => rateOf(atom, i));
        // Differences between the components' rates add to the dispersion of the whole.
        const dispersion = average(
          (atom) => (rateOf(atom, i) / rate) ** 2 / sizeOf(atom, i) + (rateOf(atom, i) / rate - 1) ** 2,
        );
        return [
          { column, parameter: 'rate', value: rate },
          { column, parameter: 'dispersion', value: dispersion },
        ];
      });
    },
  };
}
