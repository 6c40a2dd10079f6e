// Compares the law of the total with enumeration, on three seen types.
import { expect, test } from 'vitest';
import { species } from '../../src/index.js';
import { range, sum } from '../../src/math/arrays.js';
import { logGamma, logRising } from '../../src/math/special.js';
import { partitionPrior, setPartitions } from '../support/enumerate.js';
import { frequencyZ, outliers } from '../support/statistics.js';

const base = { shape: 2, rate: 1 };

export function testTotal(prior, draws) {
  test(`the law of the total equals enumeration under ${prior.type}`, async () => {
    const [y, total] = [[1, 1, 4], { shape: 4, rate: 1 }];
    const priorOf = partitionPrior(prior);
    const evidence = (counts: number[]) =>
      Math.exp(logRising(2, sum(counts)) - (2 + sum(counts)) * Math.log(1 + counts.length));
    const weights = range(5).map((unseen) => {
      const all = [...y, ...range(unseen).fill(0)];
      const likelihoods = setPartitions(all.length).map((labels) => {
        const clusters = range(Math.max(...labels) + 1).map((k) => all.filter((_, i) => labels[i] === k));
        return clusters.reduce((p, counts) => p * evidence(counts), priorOf(clusters.map((counts) => [counts.length])));
      });
      // The negative binomial prior of the total, times the ways to choose the unseen types.
      return sum(likelihoods) * Math.exp(logGamma(4 + all.length) - all.length * Math.LN2 - logGamma(unseen + 1));
    });
    const posterior = await species({ y }, { prior, base, total, chains: 1, draws, thin: 1, drawMegabytes: 1 });
    const unseen = posterior.trace('total')[0].flatMap((value) => (value < 8 ? [value - 3] : []));
    const scores = weights.map((weight, k) => [
      k,
      frequencyZ(
        unseen.map((u) => Number(u === k)),
        weight / sum(weights),
      ),
    ]);
    expect(outliers(Object.fromEntries(scores))).toEqual({});
  });
}
