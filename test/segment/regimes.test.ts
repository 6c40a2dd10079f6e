// What users get from `segment`.
import { isDeepStrictEqual } from 'node:util';
import { expect, test, vi } from 'vitest';
import { adjustedRandIndex } from '../../src/results/match.js';
import * as devices from '../../src/backends/webgpu/device.js';
import { combine, conclude, InputError, report, resume, segment } from '../../src/index.js';
import { range } from '../../src/math/arrays.js';
import { gpuBackends } from '../support/backends.js';
import { Z_LIMIT } from '../support/statistics.js';
import { plantRegimes } from './planted.js';

test.each([
  [4, 4, 0.98],
  [3, 1.5, 0.9],
  [2, 0.7, 0.6],
  [1, 0, null],
])(
  '%d planted regimes, %d standard deviations apart, are found with their number',
  async (states, gap, agreement) => {
    const { y, truth } = plantRegimes(5000, states, gap);
    const result = await segment({ y }, { chains: 2, warmup: 300, draws: 100 });
    expect(result.regimes()).toHaveLength(states);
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

test('a short burst that nearly all draws set apart is reported', async () => {
  const { y } = plantRegimes(600, 1, 0);
  const shifted = y.map((value, step) => (step >= 150 && step < 154 ? 5 + value / 4 : value - (step >= 300 ? 8 : 0)));
  // This is about the report, so it needs draws with just these states. A learnt base also sets two low values apart.
  const { run } = await segment(
    { y: shifted },
    { kernel: { base: { learn: [] } }, chains: 1, warmup: 200, draws: 100 },
  );
  // One draw without the burst is the one with the fewest states.
  const [{ draws }] = run.chains;
  draws[0].labels = draws[0].labels.map((_, step) => draws[0].labels[step < 300 ? 0 : 599]);
  const result = conclude(run);
  const { state, probability } = result.states();
  expect([state[151], probability[151] > 0.9, probability[151] < 1]).toEqual([3, true, true]);
  expect(result.changePoints().map(({ row }) => row)).toEqual([151, 155, 301]);
});

test('the forecast of one regime is its Student t, within Monte Carlo error', async () => {
  // With no weight on a second state: 4 degrees of freedom a priori and 10 after, about 0, with a scale of √(8/7).
  const kernel = { type: 'normal', base: { mean: 0, kappa: 1, shape: 2, scale: 2 }, resolution: 0 };
  const options = { kernel, rootConcentration: 1e-8, chains: 1, warmup: 100, draws: 1000 };
  const result = await segment({ y: [-1, 1, 1, -1, 1, -1] }, options);
  const [{ states, expected }] = result.forecast({ horizon: 1, level: 0.9 });
  const { value, lower, upper } = expected[0];
  const edge = 1.812461 * Math.sqrt(8 / 7);
  // Over 1,000 independent draws, the standard errors are 0.013 for the mean and 0.024 for an edge.
  expect(Math.abs(value) / 0.013).toBeLessThan(Z_LIMIT);
  for (const error of [lower + edge, upper - edge]) expect(Math.abs(error) / 0.024).toBeLessThan(Z_LIMIT);
  expect(states[0]).toBeCloseTo(1, 3);
  expect(() => result.forecast({ sequences: ['b'] })).toThrow(/no sequence "b"/);
});

test('chains that ran apart combine into the same result', async () => {
  const { y } = plantRegimes(500, 2, 4);
  const options = { chains: 2, warmup: 20, draws: 10 };
  const parts = await Promise.all([1, 2].map((chainId) => segment({ y }, { ...options, chainId })));
  const [combined, whole] = [combine(parts.map(({ run }) => run)), await segment({ y }, options)];
  expect([combined.states(), combined.forecast()]).toEqual([whole.states(), whole.forecast()]);
});

test.each(gpuBackends.slice(0, 1))('a device lost on $name changes no draw', async (backend) => {
  const { y } = plantRegimes(500, 2, 4);
  const options = { ...backend.options, chains: 1, warmup: 10, draws: 10, truncation: 4 };
  const whole = await segment({ y }, options);
  const spy = vi.spyOn(devices, 'openGpu');
  const onCheckpoint = async ({ chains }) =>
    chains[0].sweeps === 12 && (await spy.mock.results[0].value).device.destroy();
  const broken = await segment({ y }, { ...options, onCheckpoint, checkpointSeconds: 0 });
  spy.mockRestore();
  expect(broken.warnings().join()).toContain('on a new device');
  expect(broken.trace('logLikelihood')).toEqual(whole.trace('logLikelihood'));
});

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
  await expect(segment({ y: [1, 2], sequence: ['a', null] })).rejects.toThrow(/row 2, the sequence column is empty/);
  await expect(segment({ y: [1, 2] }, { stickiness: 1 })).rejects.toThrow(/stickiness/);
});
