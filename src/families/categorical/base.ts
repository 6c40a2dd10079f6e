/** The symmetric Dirichlet base of categorical columns: its options, its blocks and its learner. */
import { z } from 'zod';
import { range } from '../../math/arrays.js';
import { blocksFor } from '../block.js';
import type { BlockContext } from '../family.js';
import { chooseLearnt, type Learner, learnOption, overClusters, updatePositive } from '../learning.js';
import { fill, forColumn, type PerColumn, positives } from '../options.js';
import { CategoricalBlock } from './block.js';
import { type CategoricalPart, firstLevels, levelCounts } from './part.js';

export const categoricalOptions = z.strictObject({
  /** The Dirichlet parameter of every level. */
  base: z.strictObject({ concentration: positives.optional(), learn: learnOption('concentration') }).optional(),
});

export interface CategoricalSpec {
  base: { concentration: PerColumn; learn?: 'concentration'[] };
}

export const resolveCategorical = (
  { base = {} }: z.output<typeof categoricalOptions>,
  part: CategoricalPart,
  path: string,
): CategoricalSpec => ({
  base: {
    concentration: fill(base.concentration ?? 1, levelCounts(part), `${path}.base.concentration`),
    ...chooseLearnt(base, ['concentration'], `${path}.base`),
  },
});

export function categoricalBlocks(
  part: CategoricalPart,
  { base }: CategoricalSpec,
  { place, statistics }: BlockContext,
): CategoricalBlock[] {
  const [levels, first] = [levelCounts(part), firstLevels(part)];
  return blocksFor(range(levels.length), statistics, (i, statistics) => {
    const at = { statistics, logProbability: place.record + first[i], level: place.sums + first[i] };
    return new CategoricalBlock(at, levels[i], forColumn(base.concentration, i));
  });
}

/** Each column has its own concentration. The clusters' probabilities are integrated out. */
export function categoricalLearner(
  part: CategoricalPart,
  spec: CategoricalSpec,
  context: BlockContext,
): Learner<CategoricalSpec> | null {
  if (!spec.base.learn) return null;
  const blocks = categoricalBlocks(part, spec, context);
  return {
    update(rng, present, clusters) {
      const concentration = blocks.map((block, i) =>
        updatePositive(rng, forColumn(present.base.concentration, i), forColumn(spec.base.concentration, i), (value) =>
          overClusters(clusters, ({ statistics }) => block.logEvidenceUnder(statistics, value)),
        ),
      );
      return { ...present, base: { ...present.base, concentration } };
    },
  };
}
