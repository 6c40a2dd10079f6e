/** Normal columns: y ~ N(μ, Σ), with a full or a diagonal covariance. */
import type { ColumnFamily } from '../family.js';
import { normalBlocks, normalLearner, normalPredictors } from './base.js';
import { resolveNormal } from './defaults.js';
import { normalDevice } from './device.js';
import { normalLaws } from './laws.js';
import { normalLikelihood } from './likelihood.js';
import { normalOptions, type NormalSpec } from './options.js';
import { type NormalPart, normalRecord, normalSums, readNormal } from './part.js';
import { normalSimd } from './simd.js';

export const normal: ColumnFamily<NormalPart, typeof normalOptions, NormalSpec> = {
  name: 'normal',
  kernel: 'normal',
  flag: { name: 'normal', help: 'model these as normal (the default for numbers)' },
  wider: 'student',
  columnType: 'continuous',
  reads: ['frequency', 'weights'],
  options: normalOptions,
  read: readNormal,
  resolve: resolveNormal,
  sizes: (part) => ({ record: normalRecord(part).size, sums: normalSums(part).size, sumsByGroup: false }),
  likelihood: normalLikelihood,
  blocks: normalBlocks,
  learner: normalLearner,
  predictors: normalPredictors,
  laws: normalLaws,
  simd: normalSimd,
  device: (part) => normalDevice(part),
};
