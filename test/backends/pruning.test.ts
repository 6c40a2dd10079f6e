// Pruning by tile changes no label, and leaves the log likelihood unbiased.
import { expect, test } from 'vitest';
import { tiledRows } from '../../src/analyses/mixture/backends/tiled.js';
import { tileOrder } from '../../src/data/tiles.js';
import { range } from '../../src/math/arrays.js';
import { Rng } from '../../src/math/rng.js';
import { LOG_TWO_PI } from '../../src/math/special.js';
import { drawIndex, drawNormal } from '../../src/math/variates.js';
import { problem } from '../cpu/problems.js';
import { fastBackends, PRUNED_SHAPES, testMakeUp, testPruning } from './pruning.js';
import { expectSweep, univariate, withAllocator } from './support.js';

test('tiles keep every row in its group, and part its clusters but for a tile at each cut', () => {
  const rng = new Rng(1);
  const cluster = range(6000).map(() => rng.below(3));
  const columns = [0, 1].map((j) => Float64Array.from(cluster, (k) => drawNormal(rng) + (k === j ? 30 : 0)));
  const setAside = Uint8Array.from(cluster, (_, row) => Number(row % 100 === 0));
  const order = tileOrder(columns, Uint32Array.of(0, 0, 5000, 6000), 100, setAside);
  expect([...order.slice(0, 5000).sort(), ...order.slice(5000).sort()]).toEqual(range(6000));
  expect([...order.subarray(4950, 5000)]).toEqual(range(50).map((i) => 100 * i));
  const mixed = range(49).filter(
    (tile) => new Set(order.slice(100 * tile, 100 * tile + 100).map((row) => cluster[row])).size > 1,
  );
  expect(mixed.length).toBeLessThanOrEqual(4);
});

testPruning(
  Object.fromEntries(Object.entries(PRUNED_SHAPES).slice(1, 2)),
  [9000, 0, 3, 2100],
  fastBackends.slice(0, 2),
);
testMakeUp(fastBackends.slice(0, 2));

test.each([4, 5])(
  'in %d columns, a far component keeps the lone row that leans towards it within a box',
  async (columns) => {
    const rng = new Rng(4);
    const { rows: given, request } = problem({ normal: columns }, Array(60).fill(256));
    const along = (distance: number): number => distance / Math.sqrt(columns);
    // Every second group has one such row, each in another place.
    const leans = (row: number): boolean => row % 512 === 8 * Math.floor(row / 512) + (Math.floor(row / 512) % 8);
    for (const column of given.parts[0].columns)
      column.forEach((_, row) => (column[row] = leans(row) ? along(5) + 0.05 * drawNormal(rng) : drawNormal(rng)));
    const identity = range(columns).flatMap((i) => [...Array(i).fill(0), 1]);
    const record = (mean: number) => [
      ...Array(columns).fill(mean),
      ...identity,
      ...Array(columns).fill(-LOG_TWO_PI / 2),
    ];
    const sweep = {
      ...request(2),
      logWeights: new Float64Array(120).fill(-Math.LN2),
      atoms: Float64Array.from([...record(0), ...record(along(9))]),
      typicalLogDensity: -100,
    };
    const rows = tiledRows(given);
    const labels = await withAllocator(rows, 1, { backend: 'cpu' }, (allocator) =>
      expectSweep(allocator, rows, sweep, 0),
    );
    expect(labels.filter(Boolean).length).toBeGreaterThan(25);
  },
);

// Narrow tiles take their labels from chords, and those within one component are not read at all.
test.each([
  { name: 'overlapping components', sd: 1, step: 0 },
  { name: 'rounded values', sd: 1, step: 0.25 },
  { name: 'components far apart', sd: 0.05, step: 0 },
])('the CPU labels a quarter of a million rows as the reference does: $name', async ({ sd, step }) => {
  const rng = new Rng(3);
  const components = [
    [0.5, 0, sd],
    [0.3, 1.5, 0.7 * sd],
    [0.2, -2, 1.3 * sd],
    [1e-3, 0.5, 0.3 * sd],
    [1e-5, 0, 3],
  ];
  const values = new Float64Array(250_000).map(() => {
    const [, mean, own] =
      components[
        drawIndex(
          rng,
          components.map(([weight]) => weight),
        )
      ];
    const value = mean + own * drawNormal(rng);
    return step ? step * Math.round(value / step) : value;
  });
  const { rows: given, request } = univariate(values, components);
  const rows = tiledRows(given);
  // Each row that takes the light component, or a pruned one, adds about one to the log likelihood's variance.
  await withAllocator(rows, 1, { backend: 'cpu' }, (allocator) => expectSweep(allocator, rows, request, 0, 12));
});

test.each([
  [{ normal: 1 }, 2, 150_000],
  [{ normal: 3 }, 1, 3000],
  [{ normal: 3, covariance: 'diagonal' }, 1, 3000],
])('where nothing is pruned, the short cuts give the exact log likelihood: %j', async (shape, slots, size) => {
  const { rows: given, request } = problem(shape, [size]);
  const rows = tiledRows(given);
  const sweep = { ...request(slots), typicalLogDensity: -100 };
  // Components that are alike stay within reach of each other.
  if (slots > 1) sweep.atoms.set([sweep.atoms[0] + 0.5, sweep.atoms[1], sweep.atoms[2]], 3);
  await withAllocator(rows, 1, { backend: 'cpu' }, (allocator) => expectSweep(allocator, rows, sweep, 0));
});
