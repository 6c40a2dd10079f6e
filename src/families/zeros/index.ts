/**
 * Point masses at zero. For each such column this part holds whether the value is zero, as a category of two levels with
 * a uniform prior on its probability. The other values stay in their own part, where a zero is a missing cell.
 */
import { categorical } from '../categorical/index.js';
import type { CategoricalPart } from '../categorical/part.js';
import type { Family, InputPart } from '../family.js';
import { averageOver } from '../law.js';
import type { Atom } from '../types.js';

const UNIFORM = { base: { concentration: 1 } };

/** `isZero` has a column for each name: 1, 0, or −1 where the cell is missing. */
export const zerosPart = (isZero: Int32Array[]): InputPart<CategoricalPart> => ({
  columns: isZero,
  extras: [],
  settings: { levels: isZero.map(() => ['other', 'zero']) },
});

export const zeros: Family<CategoricalPart> = {
  name: 'zeros',
  kernel: 'zeros',
  sizes: categorical.sizes,
  likelihood: categorical.likelihood,
  blocks: (part, _spec, context) => categorical.blocks(part, UNIFORM, context),
  learner: () => null,
  predictors: (part) => categorical.predictors(part, UNIFORM),
  laws(part, place) {
    const probability = (atom: Atom, column: number): number => Math.exp(atom[place.record + 2 * column + 1]);
    return {
      // The results see them as a feature of the columns that they belong to.
      columns: [],
      law: categorical.laws(part, place).law,
      describe: (atom, parameters) =>
        void (parameters.zeroProbability = part.names.map((_, i) => probability(atom, i))),
      summarise: (atoms, sizes) =>
        part.names.map((column, i) => ({
          column,
          parameter: 'zeroProbability',
          value: averageOver(atoms, sizes)((atom) => probability(atom, i)),
        })),
    };
  },
  simd: categorical.simd,
  device: categorical.device,
};
