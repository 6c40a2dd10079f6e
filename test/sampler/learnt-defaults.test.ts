// What the default, learnt base finds, from the start that it likes least: one cluster.
import { expect, test } from 'vitest';
import { fit } from '../../src/index.js';
import { range } from '../../src/math/arrays.js';
import { Rng } from '../../src/math/rng.js';
import { drawNormal } from '../../src/math/variates.js';

const RUN = { backend: 'cpu', chains: 1, warmup: 40, draws: 20, start: { clusters: 1 } } as const;

function table(rows, columns, gap) {
  const rng = new Rng(`${columns}/${gap}`);
  return Object.fromEntries(
    range(columns).map((i) => [i, range(rows).map((row) => drawNormal(rng) + gap * (row % 2))]),
  );
}
const mainClusters = async (y) =>
  (await fit({ y }, RUN)).partition().clusters.filter(({ share }) => share > 0.1).length;

test.each([1, 6, 32])('in %i columns it tells two clusters from one', async (columns) => {
  expect(await mainClusters(table(200, columns, 6))).toBe(2);
  expect(await mainClusters(table(200, columns, 0))).toBe(1);
});

test('a constant or duplicated column leaves the clusters as they are', async () => {
  const { 0: a } = table(400, 1, 6);
  for (const b of [a.map(() => 7), a.map((value) => 1 - 2 * value)]) expect(await mainClusters({ a, b })).toBe(2);
});

test('a pile of equal values leaves it finite', async () => {
  const { 0: a } = table(300, 1, 6);
  const posterior = await fit({ y: [...a, ...range(200).fill(20)] }, { ...RUN, draws: 200 });
  expect(posterior.trace('logLikelihood').flat().every(Number.isFinite)).toBe(true);
  expect(posterior.partition().clusters.filter(({ share }) => share > 0.1)).toHaveLength(3);
});
