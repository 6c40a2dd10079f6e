/** The normal, Poisson, categorical and mixed kernels: products of independent blocks of columns. */
import type { Shape } from '../data/types.js';
import { range } from '../math/arrays.js';
import { drawIndex } from '../math/variates.js';
import type { Block } from './blocks/block.js';
import type { RecordLayout, SumsLayout } from './layout.js';
import type { AtomParameters, Kernel } from './types.js';

export function productKernel(shape: Shape, record: RecordLayout, sums: SumsLayout, blocks: Block[]): Kernel {
  const size = blocks[blocks.length - 1].end;
  const widths = blocks.map((block) => block.columns);
  return {
    shape,
    record,
    sums,
    conjugate: blocks.every((block) => block.conjugate),

    statistics(count, clusterSums, atom) {
      const statistics = new Float64Array(size);
      statistics[0] = count;
      for (const block of blocks) block.statistics(count, clusterSums, atom, statistics);
      return statistics;
    },
    merge(first, second) {
      const statistics = first.slice();
      statistics[0] += second[0];
      for (const block of blocks) block.merge(statistics, second);
      return statistics;
    },

    drawPriorAtom(rng, atom) {
      for (const block of blocks) block.drawPriorAtom(rng, atom);
    },
    updateAtom(rng, statistics, _coefficients, atom) {
      for (const block of blocks) block.updateAtom(rng, statistics, atom);
    },
    proposeAtom(rng, statistics, _coefficients, atom) {
      for (const block of blocks) block.proposeAtom(rng, statistics, atom);
    },
    logEvidence: (statistics, _coefficients, atom) =>
      blocks.reduce((total, block) => total + block.logEvidence(statistics, atom), 0),

    /** The halves differ in one block, or in all of them. */
    halve(rng, statistics) {
      const first = new Float64Array(record.size);
      const second = new Float64Array(record.size);
      const only = rng.uniform() < 0.6 ? blocks[drawIndex(rng, widths)] : undefined;
      for (const block of blocks) {
        if (only && block !== only) {
          block.estimate(statistics, first);
          block.estimate(statistics, second);
        } else if (rng.below(2)) block.halve(rng, statistics, first, second);
        else block.halve(rng, statistics, second, first);
      }
      return [first, second];
    },

    startCoefficients: () => new Float64Array(0),
    updateCoefficients() {},

    describe(atom) {
      const covariance = range(shape.normal).map(() => new Array<number>(shape.normal).fill(0));
      const parameters: AtomParameters = { mean: [], covariance, rate: [], probabilities: [] };
      for (const block of blocks) block.describe(atom, parameters);
      return parameters;
    },
  };
}
