import { describe, expect, test } from 'vitest';
import { adjustedRandIndex, fit, simulateMixture } from '../../src/index.js';
import { range } from '../../src/math/arrays.js';
import { cpuBackends, gpuBackends } from '../support/backends.js';
import { noise, short, sizes, testManyGroups, twoBumps } from './hard-numbers.js';

describe.each([cpuBackends[1], ...gpuBackends.slice(0, 1)])('on $name', ({ options }) => {
  test('a shift of 1e9 or a scale of 1e±9 changes no cluster', async () => {
    const { y, group, labels } = simulateMixture({ rows: 400, components: 3, separation: 12 });
    for (const change of [(x: number) => x, (x: number) => x + 1e9, (x: number) => x * 1e9, (x: number) => x * 1e-9]) {
      const posterior = await fit({ y: y.y.map(change), group }, { ...short, ...options });
      expect(adjustedRandIndex(posterior.partition().labels, labels)).toBe(1);
    }
  });

  test('an outlier at 1e6 sd sits alone', async () => {
    expect(await sizes({ y: [...twoBumps(400), 1e6] }, options)).toEqual([200, 200, 1]);
  });
});

describe.each(['hdp', 'nrmi-py', 'hmfm'] as const)('%s', (type) => {
  const options = { prior: { type } };
  const y = twoBumps(200);

  test('one row, two rows, and a group of one row', async () => {
    expect(await sizes({ y: [3] }, options)).toEqual([1]);
    expect([[2], [1, 1]]).toContainEqual(await sizes({ y: [3, 4], group: ['a', 'b'] }, options));
    expect(await sizes({ y, group: y.map((_, i) => i === 0) }, options)).toEqual([100, 100]);
  });

  // This takes long, so test/long has the other priors, and the penguins with defaults.
  if (type === 'hmfm') testManyGroups(options);

  test('two values, 500 times each', async () => {
    expect(await sizes({ y: range(1000).map((i) => i % 2) }, options)).toEqual([500, 500]);
  });

  test('a constant column, a duplicated column, and more columns than rows', async () => {
    expect(await sizes({ y: { y, flat: y.map(() => 7) } }, options)).toEqual([100, 100]);
    expect(await sizes({ y: { y, twin: y } }, options)).toEqual([100, 100]);
    const wide = Object.fromEntries(range(12).map((i) => [`x${i}`, noise(5)]));
    expect((await sizes({ y: wide }, options)).reduce((a, b) => a + b)).toBe(5);
  });
});

test('a truncation that binds is reported', async () => {
  const { y, group } = simulateMixture({ rows: 600, components: 6 });
  const warnings = async (truncation: number) =>
    (await fit({ y, group }, { ...short, prior: { type: 'hdp', truncation } })).warnings().join();
  expect(await warnings(4)).toMatch(/truncation binds/);
  expect(await warnings(40)).not.toMatch(/truncation binds/);
});

test('the collapsed pass copes when every slot is taken and only a new cluster would suit a row', async () => {
  const y = { a: range(40).map((i) => 1e5 * (i + 1)), b: range(40).map((i) => 1e5 * (40 - i)) };
  const options = { ...short, kernel: { type: 'poisson' }, prior: { type: 'dp', truncation: 3 } } as const;
  expect((await fit({ y }, options)).summary().clusterCount).toEqual({ 3: 1 });
});

test('the franchise copes with a table of wild values', async () => {
  const y = [...twoBumps(200), 999_999_999, 999_999_999.5, 999_999_998];
  const posterior = await fit({ y, group: y.map((_, i) => i < 100) }, { ...short, sampler: 'marginal' });
  expect(posterior.partition().clusters.map(({ size }) => size)).toEqual([100, 100, 3]);
});
