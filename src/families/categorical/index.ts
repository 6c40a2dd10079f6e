/** Labels: each column has its own probabilities of the levels, as in a latent class model. */
import { sum } from '../../math/arrays.js';
import type { ColumnFamily } from '../family.js';
import { forColumn } from '../options.js';
import {
  categoricalBlocks,
  categoricalLearner,
  categoricalOptions,
  type CategoricalSpec,
  resolveCategorical,
} from './base.js';
import { categoricalDevice } from './device.js';
import { categoricalLaws } from './laws.js';
import { categoricalLikelihood } from './likelihood.js';
import { type CategoricalPart, levelCounts, readCategorical } from './part.js';
import { levelPredictor } from './predictor.js';

export const categorical: ColumnFamily<CategoricalPart, typeof categoricalOptions, CategoricalSpec> = {
  name: 'categorical',
  kernel: 'categorical',
  flag: { name: 'categorical', help: 'treat these as categories, even if they are numbers' },
  columnType: 'category',
  reads: ['frequency', 'weights'],
  options: categoricalOptions,
  read: readCategorical,
  resolve: resolveCategorical,
  sizes: (part) => ({ record: sum(levelCounts(part)), sums: sum(levelCounts(part)), sumsByGroup: false }),
  likelihood: categoricalLikelihood,
  blocks: categoricalBlocks,
  learner: categoricalLearner,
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
