/** Learns each column's log-normal base from the clusters' rates. A priori the log of the median follows the spec's base. */
import { sum } from '../../math/arrays.js';
import { drawNormal } from '../../math/variates.js';
import type { CountPart } from '../counts.js';
import type { BlockContext } from '../family.js';
import { type Learner, updatePositive } from '../learning.js';
import { forColumn } from '../options.js';
import type { NegativeBinomialSpec } from './index.js';
import { COUNT_RECORD } from './likelihood.js';

export function negativeBinomialLearner(
  part: CountPart,
  { base: centre }: NegativeBinomialSpec,
  { place }: BlockContext,
): Learner<NegativeBinomialSpec> | null {
  const { learn } = centre;
  if (!learn) return null;
  return {
    update(rng, present, clusters) {
      const drawn = part.columns.map((_, i) => {
        const logRates = clusters.map(({ atom }) => atom[place.record + i * COUNT_RECORD.size + COUNT_RECORD.logRate]);
        let [median, spread] = [forColumn(present.base.median, i), forColumn(present.base.spread, i)];
        if (learn.includes('median')) {
          const priorPrecision = forColumn(centre.spread, i) ** -2;
          const precision = priorPrecision + logRates.length / spread ** 2;
          const mean =
            (priorPrecision * Math.log(forColumn(centre.median, i)) + sum(logRates) / spread ** 2) / precision;
          median = Math.exp(mean + drawNormal(rng) / Math.sqrt(precision));
        }
        if (learn.includes('spread')) {
          const squares = sum(logRates.map((logRate) => (logRate - Math.log(median)) ** 2));
          const logLikelihood = (value: number): number =>
            -logRates.length * Math.log(value) - squares / (2 * value ** 2);
          spread = updatePositive(rng, spread, forColumn(centre.spread, i), logLikelihood);
        }
        return { median, spread };
      });
      return {
        ...present,
        base: { median: drawn.map(({ median }) => median), spread: drawn.map(({ spread }) => spread), learn },
      };
    },
  };
}
