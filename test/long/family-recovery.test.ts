// Planted Student, negative binomial and censored clusters from 100,000 rows, by one short chain.
import { expect, test } from 'vitest';
import { range } from '../../src/math/arrays.js';
import { clustersAtStart, expectRecovered, PLANTED } from '../sampler/family-recovery.js';

const PRIORS = ['dp', 'mfm', 'py'] as const;

test.each(Object.entries(PLANTED).map(([name, planted], i) => ({ name, planted, seed: i + 1, type: PRIORS[i % 3] })))(
  '$name, under $type',
  ({ planted, seed, type }) => expectRecovered(planted, 100_000, { seed, prior: { type } }),
);

test('a chain starts with no further cluster behind a limit, in at least 19 of 20 seeds', async () => {
  const found: number[] = [];
  for (const seed of range(20)) found.push(await clustersAtStart(PLANTED['one censored column'], 25_000, 21 + seed));
  expect(found.filter((clusters) => clusters === 3).length).toBeGreaterThanOrEqual(19);
});
