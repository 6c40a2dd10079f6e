import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import {
  adjustedRandIndex,
  fit,
  readMixtureInput,
  simulateMixture,
  type MixtureInput,
  type MixtureOptions,
} from '../../src/index.js';
import { range } from '../../src/math/arrays.js';
import { Rng } from '../../src/math/rng.js';
import { drawNormal } from '../../src/math/variates.js';
import { cpuBackends, gpuBackends } from '../support/backends.js';

const short = { chains: 2, warmup: 60, draws: 40 };
const rng = new Rng('hard numbers');
const noise = (count: number, centre = (_: number) => 0 * _) => range(count).map((i) => centre(i) + drawNormal(rng));
const twoBumps = (count: number) => noise(count, (i) => 12 * (i % 2));

/** The sizes of the point estimate's clusters, once every number in every table is known to be finite. */
async function sizes(input: MixtureInput, options: MixtureOptions) {
  const posterior = await fit(input, { ...short, ...options });
  const tables = posterior.tables();
  for (const name of ['draws.csv', 'clusters.csv', 'density.csv']) {
    const { columns } = tables[name]();
    const numbers = columns.flatMap((column) => ('codes' in column ? [] : Array.from(column)));
    expect(
      numbers.filter((value) => typeof value === 'number' && !Number.isFinite(value)),
      name,
    ).toEqual([]);
  }
  return posterior.partition().clusters.map((cluster) => cluster.size);
}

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

  test('1,000 groups', async () => {
    const many = { y: twoBumps(3000), group: range(3000).map((i) => i % 1000) };
    expect(await sizes(many, options)).toEqual([1500, 1500]);
  });

  test('two values, 500 times each', async () => {
    expect(await sizes({ y: range(1000).map((i) => i % 2) }, options)).toEqual([500, 500]);
  });

  test('a constant column, a duplicated column, and more columns than rows', async () => {
    expect(await sizes({ y: { y, flat: y.map(() => 7) } }, options)).toEqual([100, 100]);
    expect(await sizes({ y: { y, twin: y } }, options)).toEqual([100, 100]);
    const wide = Object.fromEntries(range(12).map((i) => [`x${i}`, noise(5)]));
    expect((await sizes({ y: wide }, options)).reduce((a, b) => a + b)).toBe(5);
  });

  test('finds the penguins’ species with defaults', async () => {
    const bytes = readFileSync(new URL('../../examples/penguins.csv', import.meta.url));
    const columns = ['bill_length_mm', 'bill_depth_mm', 'flipper_length_mm', 'body_mass_g'];
    const { input } = await readMixtureInput(bytes, { y: columns, group: 'island' });
    const species = bytes
      .toString()
      .trim()
      .split('\n')
      .slice(1)
      .map((line) => ['Ade', 'Chi', 'Gen'].indexOf(line.slice(0, 3)));
    const posterior = await fit(input, options);
    const { labels } = posterior.partition();
    const fitted = range(labels.length).filter((row) => labels[row] > 0);
    expect(fitted).toHaveLength(342);
    expect(
      adjustedRandIndex(
        fitted.map((row) => labels[row]),
        fitted.map((row) => species[row]),
      ),
    ).toBeGreaterThan(0.85);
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
