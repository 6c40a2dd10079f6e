/** Heavy tails: y ~ t(ν, μ, Σ), a normal whose covariance is divided by a Gamma(ν/2, rate ν/2) weight for each row. */
import { numberWhere } from '../../spec/parse.js';
import type { ColumnFamily } from '../family.js';
import { fixedOrLearnt, type LogNormal, withDefaults } from '../log-parameter.js';
import { normalLearner } from '../normal/base.js';
import { resolveNormal } from '../normal/defaults.js';
import { normalOptions, type NormalSpec } from '../normal/options.js';
import { isFull, type NormalPart, readNormal, responsesOf } from '../normal/part.js';
import { normalSimd } from '../normal/simd.js';
import { StudentBlock } from './block.js';
import { studentDevice } from './device.js';
import { studentLaws } from './laws.js';
import { studentRecord, studentSums } from './layout.js';
import { studentLikelihood } from './likelihood.js';

const options = normalOptions.extend({
  /** Fixed, or with the prior log(ν − 1) ~ N(log(median − 1), spread²) in each cluster. */
  degreesOfFreedom: fixedOrLearnt(
    numberWhere('a number from 1 to 1,000,000', (value) => value >= 1 && value <= 1e6),
    numberWhere('a number above 1', (value) => value > 1),
    'a number from 1 to 1,000,000',
  ).optional(),
});

export interface StudentSpec extends NormalSpec {
  degreesOfFreedom: number | LogNormal;
}

/** 95% of it lies between ν = 1.5, which has no variance, and ν = 170, which is as good as normal. */
const FREEDOM_PRIOR = { median: 10, spread: 1.5 };

export const student: ColumnFamily<NormalPart, typeof options, StudentSpec> = {
  name: 'student',
  kernel: 'student',
  flag: { name: 'student', help: 'model these as Student t, for heavy tails and outliers' },
  absorbsOutliers: true,
  columnType: 'continuous',
  reads: ['frequency', 'weights'],
  options,
  read: readNormal,
  resolve: (given, part, path, warn, asSteps) => ({
    ...resolveNormal(given, part, path, warn, asSteps),
    degreesOfFreedom: withDefaults(given.degreesOfFreedom, FREEDOM_PRIOR),
  }),
  sizes: (part) => ({ record: studentRecord(part).size, sums: studentSums(part).size, sumsByGroup: false }),
  likelihood: studentLikelihood,
  blocks: (part, spec, context) => [new StudentBlock(part, spec, context)],
  learner: normalLearner,
  predictors: () => ({ obstacle: 'Student columns' }),
  laws: studentLaws,
  simd(part) {
    const [record, sums] = [studentRecord(part), studentSums(part)];
    const normal = normalSimd(part, (memory) =>
      memory.storeStruct('StudentSettings', {
        responses: responsesOf(part),
        freedom: 8 * record.freedom,
        constant: 8 * record.constant,
        gapConstants: 8 * record.gapConstants,
        gapSlopes: 8 * record.gapSlopes,
        rounding: 8 * record.rounding,
        logKernel: 8 * sums.logKernel,
        further: 8 * sums.further,
      }),
    );
    return {
      ...normal,
      code: 'student',
      narrowColumns: normal.narrowColumns + 6,
      direct: normal.direct && isFull(part),
      work: normal.work + 1,
    };
  },
  device: studentDevice,
};
