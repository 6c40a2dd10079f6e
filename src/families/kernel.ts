/** Builds the kernel that a spec describes, as the product of its parts' blocks. */
import type { Dataset } from '../data/types.js';
import { sum } from '../math/arrays.js';
import { drawExponential } from '../math/variates.js';
import { type Block, halveBlocks } from './block.js';
import { layoutOf } from './layout.js';
import { UNIT_FAMILIES } from './list.js';
import { type KernelSpec, specOf } from './spec.js';
import { type Kernel, NO_COEFFICIENTS, type Step } from './types.js';

const NOTHING_SHARED: Block['shared'] & object = {
  startCoefficients: () => NO_COEFFICIENTS,
  updateCoefficients() {},
  drawPriorCoefficients: () => NO_COEFFICIENTS,
};

function stepOf(blocks: Block[]): Step | undefined {
  const steps = blocks.flatMap(({ step, end }, i) => (step ? [{ step, start: blocks[i - 1]?.end ?? 1, end }] : []));
  if (!steps.length) return undefined;
  return {
    period: Math.min(...steps.map(({ step }) => step.period)),
    propose(rng, { statistics, atom }) {
      const proposed = atom.slice();
      for (const { step } of steps) step.propose(rng, statistics, proposed);
      return proposed;
    },
    settle(rng, present, proposed) {
      const [statistics, atom] = [present.statistics.slice(), present.atom.slice()];
      for (const { step, start, end } of steps) {
        if (!(-drawExponential(rng) < step.logRatio(present, proposed))) continue;
        statistics.set(proposed.statistics.subarray(start, end), start);
        atom.set(proposed.atom.subarray(...step.fields), step.fields[0]);
      }
      return { statistics, atom };
    },
  };
}

export function createKernel(spec: KernelSpec, { rows }: Pick<Dataset, 'rows'>): Kernel {
  const { parts, recordSize, sumsSize } = layoutOf(rows);
  const blocks: Block[] = [];
  // Entry 0 of the statistics is the number of rows.
  const size = (): number => blocks.at(-1)?.end ?? 1;
  for (const { family, part, place } of parts)
    blocks.push(
      ...family.blocks(part, specOf(spec, family), { place, statistics: size(), groupStart: rows.groupStart }),
    );
  const standsAlone = UNIT_FAMILIES.some(({ name }) => name === spec.type);

  return {
    recordSize,
    sumsSize,
    conjugate: blocks.every((block) => block.conjugate),
    sufficient: blocks.every((block) => !block.logImportance),
    step: stepOf(blocks),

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
    logImportance: (source, cluster, coefficients) =>
      sum(
        blocks.map(
          (block) =>
            block.logImportance?.(source, cluster) ?? block.logEvidence(cluster.statistics, cluster.atom, coefficients),
        ),
      ),

    halve(rng, statistics, coefficients) {
      const first = new Float64Array(recordSize);
      const second = new Float64Array(recordSize);
      if (standsAlone) blocks[0].halve(rng, statistics, first, second, coefficients);
      else halveBlocks(rng, blocks, statistics, [first, second], coefficients);
      return [first, second];
    },

    ...(blocks.find((block) => block.shared)?.shared ?? NOTHING_SHARED),
  };
}
