/** Overdispersed counts: in each column y has the mean m = exposure · λ, and the variance m + dispersion · m². */
import { z } from 'zod';
import { range } from '../../math/arrays.js';
import { addMoments } from '../../math/moments.js';
import { numberWhere, positive } from '../../spec/parse.js';
import { blocksFor } from '../block.js';
import { type CountPart, exposureOf, exposuresOrOnes, logPeaks, readCounts } from '../counts.js';
import type { ColumnFamily } from '../family.js';
import { chooseLearnt, learnOption } from '../learning.js';
import { fixedOrLearnt, type LogNormal, logSpread, withDefaults } from '../log-parameter.js';
import { fill, forColumn, perColumn, type PerColumn, positives } from '../options.js';
import { NegativeBinomialBlock } from './block.js';
import { negativeBinomialDevice } from './device.js';
import { negativeBinomialLaws } from './laws.js';
import { negativeBinomialLearner } from './learning.js';
import { COUNT_RECORD, COUNT_SUMS, negativeBinomialLikelihood } from './likelihood.js';

const options = z.strictObject({
  /** log λ ~ N(log median, spread²). */
  base: z
    .strictObject({
      median: positives,
      spread: perColumn(logSpread, 'a number above 0, up to 10'),
      learn: learnOption('median', 'spread'),
    })
    .partial()
    .optional(),
  /** Fixed, or likewise log-normal in each cluster and column. */
  dispersion: fixedOrLearnt(
    numberWhere('a number from 1e-6 to 1,000', (value) => value >= 1e-6 && value <= 1e3),
    positive,
    'a number from 1e-6 to 1,000',
  ).optional(),
});

export interface NegativeBinomialSpec {
  base: { median: PerColumn; spread: PerColumn; learn?: (keyof LogNormal)[] };
  dispersion: number | LogNormal;
}

/** 95% of it lies between 0.004, where counts below 100 look Poisson, and 10, where most counts are zero. */
const DISPERSION_PRIOR = { median: 0.2, spread: 2 };
/** Even where all rows look alike, a cluster's rate may be ten times higher or lower. */
const LEAST_SPREAD = 1.5;

/** A prior that covers the logs of the rows' own rates. */
function defaultBase(column: Float64Array, exposure?: Float64Array): LogNormal {
  const moments = new Float64Array(3);
  const one = Float64Array.of(1, 0, 0);
  for (let row = 0; row < column.length; row++) {
    one[1] = Math.log((column[row] + 0.5) / (exposure ? exposure[row] : 1));
    if (!Number.isNaN(one[1])) addMoments(moments, one, 1, 0);
  }
  return {
    median: Math.exp(moments[1]),
    spread: Math.min(10, Math.max(LEAST_SPREAD, 2 * Math.sqrt(moments[2] / moments[0]))),
  };
}

export const negativeBinomial: ColumnFamily<CountPart, typeof options, NegativeBinomialSpec> = {
  name: 'negative-binomial',
  kernel: 'negative-binomial',
  flag: { name: 'overdispersed', help: 'model these as negative binomial counts' },
  columnType: 'count',
  reads: ['frequency', 'weights', 'exposure'],
  options,
  read: readCounts,
  resolve({ base, dispersion }, part, path) {
    const defaults = part.columns.map((column) => defaultBase(column, exposureOf(part)));
    const filled = (field: keyof LogNormal): PerColumn =>
      fill(
        base?.[field],
        defaults.map((own) => own[field]),
        `${path}.base.${field}`,
      );
    return {
      base: {
        median: filled('median'),
        spread: filled('spread'),
        ...chooseLearnt(base ?? {}, ['median', 'spread'], `${path}.base`),
      },
      dispersion: withDefaults(dispersion, DISPERSION_PRIOR),
    };
  },
  sizes: ({ columns: { length } }) => ({
    record: length * COUNT_RECORD.size,
    sums: length * COUNT_SUMS.size,
    sumsByGroup: false,
  }),
  likelihood: negativeBinomialLikelihood,
  blocks: (part, { base, dispersion }, { place, statistics }) =>
    blocksFor(range(part.columns.length), statistics, (i, statistics) => {
      const at = { statistics, record: place.record + i * COUNT_RECORD.size, sums: place.sums + i * COUNT_SUMS.size };
      return new NegativeBinomialBlock(
        at,
        { median: forColumn(base.median, i), spread: forColumn(base.spread, i) },
        dispersion,
      );
    }),
  learner: negativeBinomialLearner,
  predictors: () => ({ obstacle: 'negative binomial columns' }),
  laws: negativeBinomialLaws,
  simd: (part) => ({
    code: 'negative-binomial',
    values: [...part.columns.map((column) => () => column), () => exposuresOrOnes(part), () => logPeaks(part)],
    codes: [],
    narrowColumns: 2 * part.columns.length + 5,
    wideColumns: 0,
    direct: false,
    work: 1.5 * part.columns.length,
    settings: (memory) =>
      memory.storeStruct('NegativeBinomialSettings', {
        recordBytes: 8 * COUNT_RECORD.size,
        rate: 8 * COUNT_RECORD.rate,
        sumsBytes: 8 * COUNT_SUMS.size,
      }),
  }),
  device: negativeBinomialDevice,
};
