import { expect, it } from 'vitest';
import { adjustedRandIndex, fit, startingClusters } from '../../src/index.js';
import { range } from '../../src/math/arrays.js';

const rows = (count) => ({
  y: { a: range(count).map((i) => 20 * (1 + (i % 4)) + Math.sin(i * i)) },
  group: range(count).map((i) => Math.floor(i / 40)),
});
const earlier = await fit(rows(80), { chains: 1, warmup: 30, draws: 2, backend: 'reference' });
// As a stored spec holds it.
const from = JSON.parse(JSON.stringify(startingClusters(earlier)));
const AT_ONCE = { chains: 2, warmup: 0, draws: 1, splitMerge: 0, collapse: false, backend: 'reference' };

const sameClusters = (labels, period) => {
  expect(new Set(labels.slice(0, period)).size).toBe(period);
  expect([...labels]).toEqual([...labels].map((_, i) => labels[i % period]));
};

it.each(['hdp', 'hpy', 'hmfm'])(
  'has the clusters at the first sweep, on more rows and groups, under %s',
  async (type) => {
    const later = await fit(rows(160), { ...AT_ONCE, prior: { type }, start: { from, search: false } });
    for (const { draws } of later.run.chains)
      expect([...draws[0].counts].filter((count) => count > 5)).toHaveLength(16);
    sameClusters(later.partition().labels, 4);
  },
);

const EARLIER = { chains: 1, warmup: 100, draws: 2, backend: 'reference' } as const;

it('follows each category by name, when a new one sorts before it', async () => {
  const answers = (count, odd) => ({
    y: Object.fromEntries(
      range(8).map((q) => [`q${q}`, range(count).map((i) => (odd && i % 16 === q ? 'a' : i % 2 ? 'b' : 'c'))]),
    ),
  });
  const kernel = { type: 'categorical' } as const;
  const from = startingClusters(await fit(answers(100, false), { ...EARLIER, kernel }));
  const later = await fit(answers(160, true), { ...AT_ONCE, kernel, start: { from, search: false } });
  sameClusters(later.partition().labels, 2);
  const [given, own] = [from, later.run.spec.start.from!].map(({ chains }) => chains[0][0].atom.map(Math.exp));
  expect(own[1] / own[2] / (given[0] / given[1])).toBeCloseTo(1, 9);
  expect(own[0] + own[1] + own[2]).toBeCloseTo(1, 12);
});

it("follows each group's shifts by name, and takes a new group as unshifted", async () => {
  const SHIFTS = { low: -6, high: 6, new: 0 };
  const batches = (names) => ({
    y: { a: names.flatMap((name) => range(80).map((i) => SHIFTS[name] + 20 * (i % 2) + Math.sin(i * i))) },
    group: names.flatMap((name) => range(80).map(() => name)),
  });
  const first = await fit(batches(['low', 'high']), { ...EARLIER, effects: true });
  const from = startingClusters(first);
  const options = { ...AT_ONCE, effects: true, start: { from, search: false } };
  const { labels } = (await fit(batches(['high', 'low']), options)).partition();
  expect(adjustedRandIndex([...labels.slice(80), ...labels.slice(0, 80)], first.partition().labels)).toBeCloseTo(1, 9);
  const later = await fit(batches(['new', 'high', 'low']), options);
  const [low, high] = from.chains[0][0].atom.slice(-2);
  expect(later.run.spec.start.from!.chains[0][0].atom.slice(-3)).toEqual([0, high, low]);
  await expect(fit(batches(['low', 'high']), { start: { from } })).rejects.toThrow(/add --effects/);
});

it.each([
  [{ log: ['a'] }, /"a" as normal where this one has "a" as normal \(log\)/],
  [{ kernel: { type: 'student' } }, /as student/],
  [{ effects: true }, /group effects/],
  [{ sampler: 'marginal' }, /blocked sampler/],
  [{ prior: { type: 'hdp', truncation: 3 } }, /prior.truncation/],
])('refuses %j', (options, message) => expect(fit(rows(80), { ...options, start: { from } })).rejects.toThrow(message));
