/** Labels: each column has its own probabilities of the levels, as in a latent class model. */
import { z } from 'zod';
import { range, sum } from '../../math/arrays.js';
import { blocksFor } from '../block.js';
import type { ColumnFamily } from '../family.js';
import { fill, forColumn, type PerColumn, positives } from '../options.js';
import { CategoricalBlock } from './block.js';
import { categoricalDevice } from './device.js';
import { categoricalLaws } from './laws.js';
import { categoricalLikelihood } from './likelihood.js';
import { type CategoricalPart, firstLevels, levelCounts, readCategorical } from './part.js';
import { levelPredictor } from './predictor.js';

const options = z.strictObject({
  /** The Dirichlet parameter of every level. */
  base: z.strictObject({ concentration: positives.optional() }).optional(),
});

export interface CategoricalSpec {
  base: { concentration: PerColumn };
}

export const categorical: ColumnFamily<CategoricalPart, typeof options, CategoricalSpec> = {
  name: 'categorical',
  kernel: 'categorical',
  flag: { name: 'categorical', help: 'treat these as categories, even if they are numbers' },
  columnType: 'category',
  reads: ['frequency', 'weights'],
  options,
  read: readCategorical,
  resolve: ({ base }, part, path) => ({
    base: { concentration: fill(base?.concentration ?? 1, levelCounts(part), `${path}.base.concentration`) },
  }),
  sizes: (part) => ({ record: sum(levelCounts(part)), sums: sum(levelCounts(part)), sumsByGroup: false }),
  likelihood: categoricalLikelihood,
  blocks(part, { base }, { place, statistics }) {
    const [levels, first] = [levelCounts(part), firstLevels(part)];
    return blocksFor(range(levels.length), statistics, (i, statistics) => {
      const at = { statistics, logProbability: place.record + first[i], level: place.sums + first[i] };
      return new CategoricalBlock(at, levels[i], forColumn(base.concentration, i));
    });
  },
  predictors: (part, { base }) =>
    levelCounts(part).map(
      (levels, i) => () =>
        levelPredictor(part.columns[i], new Array<number>(levels).fill(0), forColumn(base.concentration, i)),
    ),
  laws: categoricalLaws,
  simd: (part) => ({
    code: 'categorical',
    values: [],
    codes: part.columns,
    narrowColumns: 0,
    wideColumns: 0,
    direct: false,
    work: part.columns.length / 2,
    settings: (memory) => memory.store(Uint32Array.from(levelCounts(part))),
  }),
  device: categoricalDevice,
};
