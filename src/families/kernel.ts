/** Builds the kernel that a spec describes, as the product of its parts' blocks. */
import type { Dataset } from '../data/types.js';
import { drawIndex } from '../math/variates.js';
import type { Block } from './block.js';
import { layoutOf } from './layout.js';
import { UNIT_FAMILIES } from './list.js';
import { type KernelSpec, specOf } from './spec.js';
import { type Kernel, NO_COEFFICIENTS } from './types.js';

/** The chance that the two halves at the start of a split differ in one block only, and not in all. */
const ONE_BLOCK_HALVED = 0.6;

const NOTHING_SHARED: Block['shared'] & object = {
  startCoefficients: () => NO_COEFFICIENTS,
  updateCoefficients() {},
  drawPriorCoefficients: () => NO_COEFFICIENTS,
};

export function createKernel(spec: KernelSpec, { rows }: Pick<Dataset, 'rows'>): Kernel {
  const { parts, recordSize, sumsSize } = layoutOf(rows);
  const blocks: Block[] = [];
  // Entry 0 of the statistics is the number of rows.
  const size = (): number => blocks.at(-1)?.end ?? 1;
  for (const { family, part, place } of parts)
    blocks.push(
      ...family.blocks(part, specOf(spec, family), { place, statistics: size(), groupStart: rows.groupStart }),
    );
  const widths = blocks.map((block) => block.columns);
  const standsAlone = UNIT_FAMILIES.some(({ name }) => name === spec.type);

  return {
    recordSize,
    sumsSize,
    conjugate: blocks.every((block) => block.conjugate),

    statistics(count, sums, atom, coefficients) {
      const statistics = new Float64Array(size());
      statistics[0] = count;
      for (const block of blocks) block.statistics(count, sums, atom, statistics, coefficients);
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
    updateAtom(rng, statistics, coefficients, atom) {
      for (const block of blocks) block.updateAtom(rng, statistics, atom, coefficients);
    },
    proposeAtom(rng, statistics, coefficients, atom) {
      for (const block of blocks) block.proposeAtom(rng, statistics, atom, coefficients);
    },
    logEvidence: (statistics, coefficients, atom) =>
      blocks.reduce((total, block) => total + block.logEvidence(statistics, atom, coefficients), 0),

    halve(rng, statistics, coefficients) {
      const first = new Float64Array(recordSize);
      const second = new Float64Array(recordSize);
      const only = !standsAlone && rng.uniform() < ONE_BLOCK_HALVED ? blocks[drawIndex(rng, widths)] : undefined;
      for (const block of blocks) {
        if (only && block !== only) {
          block.estimate(statistics, first, coefficients);
          block.estimate(statistics, second, coefficients);
        }
        // The coin decides how one block's halves pair up with another's.
        else if (standsAlone || rng.below(2)) block.halve(rng, statistics, first, second, coefficients);
        else block.halve(rng, statistics, second, first, coefficients);
      }
      return [first, second];
    },

    ...(blocks.find((block) => block.shared)?.shared ?? NOTHING_SHARED),
  };
}
