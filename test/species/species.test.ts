import { expect, test } from 'vitest';
import { report, resume, species } from '../../src/index.js';
import { range, sum } from '../../src/math/arrays.js';
import { logGamma, logRising } from '../../src/math/special.js';
import { partitionPrior, setPartitions } from '../support/enumerate.js';
import { frequencyZ, meanZ, outliers, Z_LIMIT } from '../support/statistics.js';

const prior = { type: 'dp', concentration: 1, truncation: 20 } as const;
const base = { shape: 2, rate: 1 };

test('the law of the total equals enumeration', async () => {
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
  const posterior = await species({ y }, { prior, base, total, chains: 1, draws: 40_000, thin: 1, drawMegabytes: 1 });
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

test.each([
  ['dp', 'concentration', { truncation: 20 }],
  ['py', 'concentration', { truncation: 20 }],
  ['ngg', 'concentration', {}],
  ['mfm', 'lambda', {}],
])('when all rates are the same, %s keeps the prior of its %s', async (type, name, rest) => {
  const prior = { type, [name]: { shape: 2, rate: 0.2 }, ...rest };
  const options = { prior, base: { shape: 5e7, rate: 1e8 }, chains: 1, draws: 20_000, thin: 1, drawMegabytes: 1 };
  const posterior = await species({ y: [1, 1, 2] }, options);
  expect(Math.abs(meanZ(posterior.trace(name)[0], 10))).toBeLessThan(Z_LIMIT);
});

test('a frequency table is its rows, a run extends exactly, and it has a report', async () => {
  const options = { chains: 2, warmup: 20, draws: 40 };
  const whole = await species({ y: [1, 1, 1, 3] }, options);
  const half = await species({ y: [3, 1], frequency: [1, 3] }, { ...options, draws: 20 });
  expect((await resume(half.run, { draws: 40 })).trace('total')).toEqual(whole.trace('total'));
  expect(await report(whole)).toContain('Abundance distribution');
});

test('a zero or a missing count is named', async () => {
  await expect(species({ y: [2, 0] })).rejects.toThrow(/row 2.*from 1 up/);
  await expect(species({ y: [2, 1, NaN] })).rejects.toThrow(/row 3.*missing/);
});

test('a truncation that binds is reported', async () => {
  const posterior = await species({ y: [1, 1, 50, 50, 900, 900] }, { prior: { ...prior, truncation: 2 }, draws: 20 });
  expect(posterior.warnings().join()).toMatch(/truncation binds/);
});
