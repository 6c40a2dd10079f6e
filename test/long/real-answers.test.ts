// What defaults find where the fixed base, or clusters alone, gave a wrong answer.
import { gunzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { adjustedRandIndex, fit, readMixtureInput } from '../../src/index.js';
import { range } from '../../src/math/arrays.js';
import { Rng } from '../../src/math/rng.js';
import { drawNormal } from '../../src/math/variates.js';
import { caseFile, CPU, fitCase } from '../shapes/support.js';

const mainClusters = (posterior) => posterior.partition().clusters.filter(({ share }) => share > 0.05).length;

test.each([
  ['one-normal.csv', 1],
  ['two-normals.csv', 2],
])('%s has %i', async (name, count) => expect(mainClusters(await fitCase(name, { y: ['y'] }, {}))).toBe(count));

test.each([...[20, 30, 100, 1000].map((rows) => [1, rows]), ...[30, 100, 1000].map((rows) => [2, rows])])(
  '%i normals, 5 sd apart, are found in 18 of 20 samples of %i rows',
  async (count, rows) => {
    const rng = new Rng(`${count}/${rows}`);
    let right = 0;
    for (let sample = 0; sample < 20; sample++) {
      const y = range(rows).map((row) => 5 * (row % count) + drawNormal(rng));
      right += Number(mainClusters(await fit({ y }, CPU)) === count);
    }
    console.log(`${count} normals, ${rows} rows: right in ${right} of 20`);
    expect(right).toBeGreaterThanOrEqual(18);
  },
);

test.each(['shifted-groups', 'odd-shapes'])(
  '%s.csv has four populations, whose shares are narrow over all chains',
  async (name) => {
    const { input } = await readMixtureInput(gunzipSync(caseFile(`${name}.csv.gz`)), {
      y: ['a', 'b', 'c', 'truth'],
      group: 'g',
    });
    const { truth, ...y } = input.y;
    const { labels, populations } = (await fit({ ...input, y }, { ...CPU, warmup: 200, draws: 100 })).populations();
    expect(populations).toHaveLength(4);
    expect(adjustedRandIndex(labels, truth)).toBeGreaterThan(0.99);
    // Chains that disagreed would widen the intervals far beyond those of binomial shares.
    const sizes = populations[0].groupSizes.map((_, g) =>
      populations.reduce((total, { groupSizes }) => total + groupSizes[g], 0),
    );
    for (const {
      groupShares: { lower, upper },
    } of populations)
      sizes.forEach((size, g) => expect(upper[g] - lower[g]).toBeLessThan((1.5 * 3.92 * 0.5) / Math.sqrt(size)));
  },
);

test('shifted-groups.csv draws the hint, and has four clusters with group effects', async () => {
  const file = gunzipSync(caseFile('shifted-groups.csv.gz'));
  const { input } = await readMixtureInput(file, { y: ['a', 'b', 'c', 'truth'], group: 'g' });
  const { truth, ...y } = input.y;
  const short = { ...CPU, chains: 2, warmup: 100, draws: 50 };
  expect((await fit({ ...input, y }, short)).warnings().join()).toContain('Try --effects');
  const { labels, clusters } = (await fit({ ...input, y }, { ...short, effects: true })).partition();
  expect(clusters).toHaveLength(4);
  expect(adjustedRandIndex(labels, truth)).toBeGreaterThan(0.99);
});

test('a truncation that binds on a flat body is put down to its pieces', async () => {
  const rng = new Rng('cube');
  const y = Object.fromEntries(['a', 'b', 'c'].map((name) => [name, range(20_000).map(() => rng.uniform())]));
  const posterior = await fit(
    { y },
    { ...CPU, chains: 1, warmup: 200, draws: 50, prior: { type: 'dp', truncation: 20 } },
  );
  expect(posterior.warnings().join()).toContain('would add pieces, not populations');
  expect(posterior.populations().populations).toHaveLength(1);
});
