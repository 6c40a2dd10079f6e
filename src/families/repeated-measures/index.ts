/** Repeated measures: the measurements of a unit share a cluster's intercept and variance, beside a regression per group. */
import { momentsSize } from '../../math/moments.js';
import type { UnitFamily } from '../family.js';
import { repeatedBlock, repeatedLearner } from './block.js';
import { resolveRepeated } from './defaults.js';
import { repeatedDevice } from './device.js';
import { encodeUnits } from './encode.js';
import { repeatedLaws } from './laws.js';
import { repeatedLikelihood } from './likelihood.js';
import { repeatedOptions, type RepeatedSpec } from './options.js';
import { measuresOf, UNIT_RECORD, unitMoments, type UnitPart } from './part.js';

export const repeatedMeasures: UnitFamily<UnitPart, typeof repeatedOptions, RepeatedSpec> = {
  name: 'repeated-measures',
  kernel: 'repeated-measures',
  columnType: 'continuous',
  reads: ['unit', 'covariates'],
  options: repeatedOptions,
  readUnits: encodeUnits,
  resolve: resolveRepeated,
  sizes: (part) => ({ record: UNIT_RECORD.size, sums: momentsSize(measuresOf(part)), sumsByGroup: true }),
  likelihood: repeatedLikelihood,
  blocks: (part, spec, context) => [repeatedBlock(part, spec, context)],
  learner: repeatedLearner,
  predictors: () => ({ obstacle: 'repeated measures' }),
  laws: repeatedLaws,
  simd: (part) => ({
    code: 'repeated-measures',
    values: unitMoments(part).map((column) => () => column),
    codes: [],
    narrowColumns: 0,
    wideColumns: 2,
    direct: false,
    work: measuresOf(part) / 2,
    settings: (memory) => memory.storeStruct('UnitSettings', { measures: measuresOf(part) }),
  }),
  device: repeatedDevice,
};
