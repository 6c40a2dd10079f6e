// What users get from `segment`.
import { isDeepStrictEqual } from 'node:util';
import { expect, test } from 'vitest';
import { adjustedRandIndex } from '../../src/posterior/match.js';
import { InputError, report, resume, segment } from '../../src/index.js';
import { range } from '../../src/math/arrays.js';
import { plantRegimes } from './planted.js';

test.each([
  [4, 4, 0.98],
  [3, 1.5, 0.9],
  [1, 0, null],
])(
  '%d planted regimes, %d standard deviations apart, are found with their number',
  async (states, gap, agreement) => {
    const { y, truth } = plantRegimes(5000, states, gap);
    const result = await segment({ y }, { chains: 2, warmup: 300, draws: 100 });
    expect(result.summary().mainStateCount[states]).toBeGreaterThan(0.8);
    if (agreement === null) return;
    expect(adjustedRandIndex(result.states().state, truth)).toBeGreaterThan(agreement);
    for (const { dwell } of result.regimes().slice(0, states))
      expect(Math.abs(Math.log(dwell.median / 100))).toBeLessThan(1);
  },
  60_000,
);

test.each([undefined, { type: 'categorical' }])(
  '0, 1, 0, 1, … has two states and goes on so, with the kernel %j',
  async (kernel) => {
    const result = await segment({ y: range(200).map((step) => step % 2) }, { kernel, warmup: 300, draws: 200 });
    expect(result.summary().clusterCount[2]).toBeGreaterThan(0.8);
    for (const { ahead, expected } of result.forecast({ horizon: 4 }))
      expect(Math.abs(expected.at(-1).value - ((ahead + 1) % 2))).toBeLessThan(0.1);
    expect(result.changePoints()).toHaveLength(199);
  },
  60_000,
);

test('blank steps and interleaved sequences keep their rows', async () => {
  const y = range(240).map((row) => (row % 40 === 10 ? null : Math.sin(row * row) + (row % 2 || row < 120 ? 0 : 20)));
  const result = await segment(
    { y, sequence: range(240).map((row) => 'ab'[row % 2]) },
    { chains: 1, warmup: 200, draws: 100 },
  );
  const { state } = result.states();
  expect([state.length, state[130], state[131]]).toEqual([240, state[132], state[133]]);
  expect(state[130]).not.toBe(state[131]);
  expect(result.changePoints()).toContainEqual(
    expect.objectContaining({ row: 121, sequence: 'a', step: 61, probability: 1 }),
  );
  expect(result.run.warnings).toEqual([]);
  expect(result.tables()['states.csv']().header).toEqual(['row', 'sequence', 'state', 'probability']);
  expect(await report(result)).toContain('Timeline');
});

test('a resumed run equals an unbroken one, on any number of threads', async () => {
  const { y } = plantRegimes(20000, 3, 3);
  const options = { chains: 2, warmup: 10, backend: 'cpu' };
  const whole = await segment({ y }, { ...options, draws: 20, threads: 2 });
  const part = await segment({ y }, { ...options, draws: 7, threads: 1 });
  const resumed = await resume(structuredClone(part.run), { draws: 20 });
  expect(isDeepStrictEqual(resumed.run.chains, whole.run.chains)).toBe(true);
}, 60_000);

test('input that does not suit time steps is refused', async () => {
  await expect(segment({ y: [1, 2], frequency: [1, 2] })).rejects.toThrow(/no "frequency"/);
  await expect(segment({ y: [1, 2] }, { kernel: { type: 'repeated-measures' } })).rejects.toThrow(InputError);
  await expect(segment({ y: [1, 2] }, { stickiness: 1 })).rejects.toThrow(/stickiness/);
});
