import { describe, expect, test } from 'vitest';
import { simulateCorrelated, simulateMixture, simulateSeparated, simulateUneven } from '../../src/index.js';
import { expectRecovered, PLANTED } from './family-recovery.js';
import { judge } from './recovery.js';

const short = { chains: 1, warmup: 40, draws: 20 };

describe.each([1, 30])('from %i clusters', (clusters) => {
  test.each([
    ['five in one column', () => simulateSeparated(50_000), 'nrmi-py'],
    ['ten in eight columns', () => simulateCorrelated(20_000), 'hdp'],
    ['forty uneven ones', () => simulateUneven(50_000), 'hmfm'],
  ] as const)('warm-up finds %s', async (_, simulate, type) => {
    expect(await judge(simulate())({ ...short, prior: { type }, start: { clusters } })).toMatchObject({ right: true });
  });
});

test('without the search, plain sweeps stay stuck', async () => {
  const options = { ...short, splitMerge: 0, start: { clusters: 1, search: false } };
  expect(await judge(simulateCorrelated(20_000))(options)).toMatchObject({ right: false });
});

test('10,000 groups', async () => {
  const truth = simulateMixture({ rows: 50_000, components: 4, groups: 10_000 });
  expect(await judge(truth)({ chains: 1, warmup: 10, draws: 10, prior: { type: 'hmfm' } })).toMatchObject({
    right: true,
  });
});

// test/long has the other families, on more rows.
test('warm-up finds a cluster that is mostly censored, and its parameters', () =>
  expectRecovered(PLANTED['one censored column'], 10_000, { seed: 1 }));
