/** Builds the kernel that a spec describes, as the product of its parts' blocks. */
import type { Dataset } from '../data/types.js';
import { sum } from '../math/arrays.js';
import type { Rng } from '../math/rng.js';
import { drawExponential } from '../math/variates.js';
import { type Block, halveBlocks } from './block.js';
import { GroupEffects, joinEffects } from './effects.js';
import { effectsLearner } from './normal/shift-learning.js';
import type { Likelihood } from './family.js';
import { layoutOf, type RowLayout } from './layout.js';
import type { Learner } from './learning.js';
import { UNIT_FAMILIES } from './list.js';
import { type KernelSpec, specOf, withSpecOf } from './spec.js';
import { type Kernel, type Matching, NO_COEFFICIENTS, type SearchStage, type Step, type Summed } from './types.js';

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

function matchingOf(blocks: Block[], recordSize: number): Matching | undefined {
  const all = blocks.flatMap(({ matching }) => matching ?? []);
  if (all.length < blocks.length) return undefined;
  return {
    temper(statistics, factor) {
      const tempered = statistics.slice();
      tempered[0] *= factor;
      for (const block of all) block.temper(tempered, factor);
      return tempered;
    },
    logLikelihood(statistics, atom, coefficients) {
      let total = 0;
      for (const block of all) total += block.logLikelihood(statistics, atom, coefficients);
      return total;
    },
    remainder(whole, part, share, coefficients) {
      const rest = new Float64Array(recordSize);
      for (const block of all) block.remainder(whole, part, share, rest, coefficients);
      return rest;
    },
  };
}

export function createKernel(spec: KernelSpec, { rows }: Pick<Dataset, 'rows'>): Kernel {
  const layout = layoutOf(rows);
  // Entry 0 of the statistics is the number of rows.
  let statistics = 1;
  let shifts = layout.recordSize;
  const groups = rows.groupStart.length - 1;
  const parts = layout.parts.map(({ family, part, place }) => {
    let made: Likelihood | undefined;
    const likelihood = (): Likelihood => (made ??= family.likelihood(part, place));
    const context = { place, statistics, groupStart: rows.groupStart, shifts, likelihood };
    const blocks = (base: KernelSpec): Block[] => family.blocks(part, specOf(base, family), context);
    const [own, built] = [specOf(spec, family), blocks(spec)];
    const [learner, effects] = [family.learner(part, own, context), joinEffects(built)];
    statistics = built.at(-1)!.end;
    if (!effects) return { family, blocks, learner };
    shifts += groups * part.columns.length;
    type Spec = Parameters<typeof effectsLearner>[0];
    return {
      family,
      blocks,
      learner: effectsLearner(own as Spec, effects.sets, learner as Learner<Spec>) as Learner<unknown> | null,
    };
  });
  const learners = parts.flatMap(({ family, learner }) => (learner ? [{ family, learner }] : []));

  function learn(rng: Rng, base: KernelSpec, clusters: Summed[]): KernelSpec {
    for (const { family, learner } of learners)
      base = withSpecOf(base, family, learner.update(rng, specOf(base, family), clusters));
    return base;
  }

  function scalars(base: KernelSpec): Record<string, number> {
    const entries = learners.flatMap(({ family, learner }) =>
      Object.entries(learner.scalars?.(specOf(base, family)) ?? {}).map(([name, value]) => [
        base.type === 'mixed' ? `${family.kernel}.base.${name}` : `base.${name}`,
        value,
      ]),
    );
    return Object.fromEntries(entries) as Record<string, number>;
  }

  const searchKernels = new Map<SearchStage, Kernel>();
  function forSearch(stage: SearchStage): Kernel {
    if (!searchKernels.has(stage)) {
      const changed = learners.reduce(
        (base, { family, learner }) => (learner.forSearch ? withSpecOf(base, family, learner.forSearch(stage)) : base),
        spec,
      );
      searchKernels.set(stage, changed === spec ? under() : createKernel(changed, { rows }));
    }
    return searchKernels.get(stage)!;
  }

  const kernels = new WeakMap<KernelSpec, Kernel>();
  function under(base = spec): Kernel {
    if (!kernels.has(base)) {
      kernels.set(base, {
        ...productOf(
          parts.flatMap(({ blocks }) => blocks(base)),
          layout,
          groups,
          base,
        ),
        spec: base,
        under,
        forSearch,
        learn: learners.length ? (rng, clusters) => learn(rng, base, clusters) : undefined,
        scalars: () => scalars(base),
      });
    }
    return kernels.get(base)!;
  }
  return under();
}

function productOf(
  blocks: Block[],
  layout: RowLayout,
  groups: number,
  { type }: KernelSpec,
): Omit<Kernel, 'spec' | 'under' | 'forSearch' | 'scalars'> {
  const size = blocks.at(-1)!.end;
  const standsAlone = UNIT_FAMILIES.some(({ name }) => name === type);
  const joined = joinEffects(blocks);
  const effects = joined && new GroupEffects(joined, layout, groups);
  const { recordSize, sumsSize } = effects ?? layout;

  return {
    recordSize,
    sumsSize,
    effects,
    conjugate: blocks.every((block) => block.conjugate),
    sufficient: blocks.every((block) => !block.logImportance),
    step: stepOf(blocks),
    matching: matchingOf(blocks, recordSize),

    statistics(count, sums, atom, coefficients) {
      const statistics = new Float64Array(size);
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
    reflectAtom: blocks.every((block) => block.reflectAtom)
      ? (rng, statistics, coefficients, atom) => {
          for (const block of blocks) block.reflectAtom!(rng, statistics, atom, coefficients);
        }
      : undefined,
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
