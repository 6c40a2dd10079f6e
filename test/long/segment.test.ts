// The slow checks of `segment`, such as a million steps on every fast backend.
import { expect, test } from 'vitest';
import { adjustedRandIndex, segment } from 'stickbreak';
import { mean } from '../../src/math/arrays.js';
import { plantRegimes } from '../segment/planted.js';
import { series } from '../segment/series.js';
import { backends } from '../support/backends.js';
import { differenceZ, outliers } from '../support/statistics.js';

const { y, truth } = plantRegimes(1e6, 5, 3);

test.each(backends.filter(({ name }) => name !== 'reference' && name !== 'swiftshader'))(
  '$name finds five regimes in a million steps',
  async ({ options }) => {
    const result = await segment({ y }, { ...options, chains: 1, warmup: 100, draws: 20 });
    expect(result.run.backend.type).toBe(options.backend);
    expect(result.trace('mainStates')[0]).toEqual(new Array(20).fill(5));
    expect(adjustedRandIndex(result.states().state, truth)).toBeGreaterThan(0.99);
    // A unit normal's log density has a mean of −½ log 2πe, and a variance of ½.
    for (const logLikelihood of result.trace('logLikelihood')[0])
      expect(Math.abs(logLikelihood + 5e5 * Math.log(2 * Math.PI * Math.E))).toBeLessThan(4.5 * Math.sqrt(5e5));
  },
);

test('split-merge leaves the posterior as it is, with gaps, an independent base and learnt hyperparameters', async () => {
  const y = { a: [0.1, null, 0.4, 2.6, 3.1, null, 2.2, -0.3], b: [0.3, -0.2, 0.9, 1.8, null, null, 2.5, 0.2] };
  const kernel = { type: 'normal', base: { type: 'independent', mean: 1, sd: 1.5, shape: 2, rate: 1 } };
  const [plain, moved] = await Promise.all(
    [0, 2].map((splitMerge) =>
      segment(
        { y },
        { kernel, splitMerge, truncation: 5, chains: 1, warmup: 100, draws: 15_000, seed: 1 + splitMerge },
      ),
    ),
  );
  const scores = plain.traceNames().map((name) => [name, differenceZ(plain.trace(name)[0], moved.trace(name)[0])]);
  expect(outliers(Object.fromEntries(scores))).toEqual({});
});

test('regimes that differ in spread alone are found by every chain', async () => {
  const { y, truth } = plantRegimes(4000, 3, 0);
  const result = await segment({ y: y.map((value, step) => value * 2 ** truth[step]) }, { warmup: 150, draws: 30 });
  for (const trace of result.trace('mainStates')) expect(Math.round(mean(trace))).toBe(3);
  expect(adjustedRandIndex(result.states().state, truth)).toBeGreaterThan(0.8);
});

test.each(series.flatMap((own) => [1, 2, 3].map((seed) => ({ ...own, seed }))))(
  '$file has $count changes at the default lengths, from seed $seed',
  async ({ y, options, count, seed }) =>
    expect((await segment({ y }, { ...options, seed })).changePoints()).toHaveLength(count),
);
