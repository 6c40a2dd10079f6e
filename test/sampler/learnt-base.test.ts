import { expect, test } from 'vitest';
import { outliers } from '../support/statistics.js';
import { fitScores, named } from './exactness.js';
import { mixtureCases, testLearnt } from './learnt-base.js';

// test/long has every case under every sampler.
const [full, poisson, categorical] = named(mixtureCases, 'normal, full', 'poisson', 'categorical');
testLearnt([full], 10_000, ['sweeps and the collapsed pass', 'segment']);
testLearnt([poisson], 10_000, ['split-merge alone']);
testLearnt([categorical], 10_000, ['the marginal sampler']);

test('the scores see a base that stays where it started', async () => {
  const { prior, kernel } = full.options;
  const fixed = { ...full, options: { prior, kernel: { ...kernel, base: { ...kernel.base, learn: [] } } } };
  expect(outliers(await fitScores(fixed, { backend: 'cpu' }, 5000))).not.toEqual({});
});
