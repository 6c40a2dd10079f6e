import { expect, test } from 'vitest';
import { report, resume, species } from '../../src/index.js';
import { PRIORS, testMoves } from './joint.js';
import { testTotal } from './total.js';

const prior = { type: 'dp', concentration: 1, truncation: 20 } as const;

// test/long has these for every prior, at length.
testTotal(prior, 12_000);
testMoves(PRIORS[1], ['trade'], 3000);
testMoves(PRIORS[1], ['split', 'merge'], 3000);

test('a frequency table is its rows, a run extends exactly, and it has a report', async () => {
  const options = { chains: 2, warmup: 20, draws: 40 };
  const whole = await species({ y: [1, 1, 1, 3] }, options);
  const half = await species({ y: [3, 1], frequency: [1, 3] }, { ...options, draws: 20 });
  expect((await resume(half.run, { draws: 40 })).trace('total')).toEqual(whole.trace('total'));
  expect((await resume(half.run, { draws: 40 })).summary().moves).toEqual(whole.summary().moves);
  const { trade, split, merge } = whole.summary().moves;
  expect([trade.proposed, split.proposed + merge.proposed]).toEqual([2 * 40 * 16, 2 * 40 * 48]);
  expect(trade.rate).toBe(trade.accepted / trade.proposed);
  expect(await report(whole)).toContain('Abundance distribution');
});

test('a zero or a missing count is named', async () => {
  await expect(species({ y: [2, 0] })).rejects.toThrow(/row 2.*from 1 up/);
  await expect(species({ y: [2, 1, NaN] })).rejects.toThrow(/row 3.*missing/);
});

test('a truncation that binds is reported', async () => {
  const posterior = await species(
    { y: [1, 1, 50, 50, 900, 900] },
    { prior: { ...prior, truncation: 2 }, warmup: 100, draws: 200 },
  );
  expect(posterior.warnings().join()).toMatch(/truncation binds/);
});

test('a run that chooses its lengths has a spec that repeats its draws', async () => {
  const input = { y: [1, 2, 3], frequency: [30, 10, 4] };
  const chosen = await species(input, { prior, chains: 2, budget: 0.02 });
  expect(chosen.summary().stoppedBy).not.toBeNull();
  expect((await species(input, chosen.run.spec)).run.chains).toEqual(chosen.run.chains);
});

test('counts far from every rate have finite answers', async () => {
  const options = { base: { shape: 1e4, rate: 1e4 }, prior, chains: 1, warmup: 10, draws: 20 };
  const posterior = await species({ y: [1, 2, 900, 1e12] }, options);
  expect(posterior.trace('logLikelihood')[0].every(Number.isFinite)).toBe(true);
  expect(posterior.run.chains[0].state.events.reduce((a, b) => a + b)).toBe(1e12 + 903);
});
