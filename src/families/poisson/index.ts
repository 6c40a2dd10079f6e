/** Counts: y ~ Poisson(exposure · λ) in each column. */
import { type CountPart, exposureOf, exposuresOrOnes, readCounts } from '../counts.js';
import type { ColumnFamily } from '../family.js';
import { forColumn } from '../options.js';
import { poissonBlocks, poissonLearner } from './base.js';
import { poissonDevice } from './device.js';
import { poissonLaws } from './laws.js';
import { poissonLikelihood, poissonSums, rowConstants } from './likelihood.js';
import { poissonOptions, type PoissonSpec, resolvePoisson } from './options.js';
import { countPredictor } from './predictor.js';

export const poisson: ColumnFamily<CountPart, typeof poissonOptions, PoissonSpec> = {
  name: 'poisson',
  kernel: 'poisson',
  flag: { name: 'counts', help: 'model these as Poisson counts' },
  wider: 'negative-binomial',
  columnType: 'count',
  reads: ['frequency', 'weights', 'exposure'],
  options: poissonOptions,
  read: readCounts,
  resolve: resolvePoisson,
  sizes: (part) => ({ record: part.columns.length, sums: poissonSums(part).size, sumsByGroup: false }),
  likelihood: poissonLikelihood,
  blocks: poissonBlocks,
  learner: poissonLearner,
  predictors: (part, { base }) =>
    part.columns.map(
      (values, i) => () => countPredictor(values, exposureOf(part), forColumn(base.shape, i), forColumn(base.rate, i)),
    ),
  laws: poissonLaws,
  simd: (part) => ({
    code: 'poisson',
    values: [...part.columns.map((column) => () => column), () => exposuresOrOnes(part), () => rowConstants(part)],
    codes: [],
    narrowColumns: 0,
    wideColumns: 0,
    direct: false,
    work: part.columns.length / 2,
    settings: () => 0,
  }),
  device: poissonDevice,
};
