// The checks of awkward data that the quick and the long tests share.
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { adjustedRandIndex, fit, readMixtureInput, type MixtureInput, type MixtureOptions } from '../../src/index.js';
import { range } from '../../src/math/arrays.js';
import { Rng } from '../../src/math/rng.js';
import { drawNormal } from '../../src/math/variates.js';

export const short = { chains: 2, warmup: 60, draws: 40 };
const rng = new Rng('hard numbers');
export const noise = (count: number, centre = (_: number) => 0 * _) =>
  range(count).map((i) => centre(i) + drawNormal(rng));
export const twoBumps = (count: number) => noise(count, (i) => 12 * (i % 2));

/** The sizes of the point estimate's clusters, once every number in every table is known to be finite. */
export async function sizes(input: MixtureInput, options: MixtureOptions) {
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

export function testManyGroups(options: MixtureOptions) {
  test('1,000 groups', async () => {
    const many = { y: twoBumps(3000), group: range(3000).map((i) => i % 1000) };
    expect(await sizes(many, options)).toEqual([1500, 1500]);
  });
}

export function testPenguins(options: MixtureOptions) {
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
}
