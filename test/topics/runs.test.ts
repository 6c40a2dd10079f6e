import { expect, test, vi } from 'vitest';
import { plantTopics } from '../../bench/topics-planted.js';
import { combine, conclude, resume } from '../../src/analyses/index.js';
import * as devices from '../../src/backends/webgpu/device.js';
import { sum } from '../../src/math/arrays.js';
import { Rng } from '../../src/math/rng.js';
import { topicsAnalysis } from '../../src/analyses/topics/analysis.js';
import { cellsOfLabels, slotTotals } from '../../src/analyses/topics/cells.js';
import { topics } from '../../src/analyses/topics/index.js';
import { backends, gpuBackends } from '../support/backends.js';

const { corpus } = plantTopics({ documents: 60, length: 20, vocabularySize: 40, topics: 3 });
const options = { chains: 2, warmup: 45, draws: 10, startTopics: 8 };

test.each(backends)(
  'a run on $name that is stopped in warm-up, resumed and extended equals an unbroken one',
  async (backend) => {
    const settings = { ...options, ...backend.options, model: 'np-lda' };
    const whole = await topics(corpus, settings);
    const stop = new AbortController();
    const onCheckpoint = ({ chains }) => chains[0].sweeps === 22 && stop.abort();
    const stopped = await topics(corpus, {
      ...settings,
      draws: 4,
      signal: stop.signal,
      checkpointSeconds: 0,
      onCheckpoint,
    });
    expect(stopped.run.chains[0].sweeps).toBe(22);
    expect(stopped.summary().topics).toEqual([]);
    const extended = await resume((await resume(structuredClone(stopped.run))).run, { draws: 10 });
    expect(extended.run.backend.type).toBe(backend.options.backend);
    expect(extended.run.chains).toEqual(whole.run.chains);
  },
);

test('chains that hold different topics are not converged, though their traces are the same', async () => {
  const { run } = await topics(corpus, { ...options, warmup: 100, draws: 200, truncation: 20 });
  expect(conclude(structuredClone(run)).answerChecks().topics.rhat).toBeLessThan(1.2);
  // In the second chain, every word takes the cells of another.
  const [first, second] = run.chains;
  second.trace = first.trace;
  for (const { words } of second.draws)
    words.cells.start = words.cells.start.map((_, word, start) => start[Math.min(40, word && word + 7)]);
  const model = conclude({ ...run });
  expect(model.answerChecks().topics.rhat).toBeGreaterThan(1.5);
  expect(model.converged()).toBe(false);
});

test('chains that ran apart combine into the same result', async () => {
  const jobs = await Promise.all([2, 1].map((chainId) => topics(corpus, { ...options, chainId })));
  expect(combine(jobs.map(({ run }) => run)).topics()).toEqual((await topics(corpus, options)).topics());
});

test.each([
  ['blocked', 1],
  ['collapsed', 2],
])('%s results do not depend on the number of threads', async (sampler, chains) => {
  const large = plantTopics({ documents: 500, length: 80, vocabularySize: 1000, topics: 5 }).corpus;
  const run = async (threads) =>
    (await topics(large, { sampler, chains, warmup: 0, draws: 50 / chains, backend: 'cpu', threads })).run.chains.map(
      ({ trace }) => trace,
    );
  const [one, three] = [await run(1), await run(3)];
  expect(three).toEqual(one);
});

test('warns when the truncation binds, and only then', async () => {
  const warnings = async (truncation) =>
    (await topics(corpus, { ...options, truncation, startTopics: 2 })).run.warnings;
  expect(await warnings(2)).toEqual([expect.stringContaining('truncation at 2 topics binds')]);
  expect(await warnings(200)).toEqual([]);
});

test('warns when warm-up began with too few topics', async () => {
  const warnings = async (startTopics) =>
    (await topics(corpus, { ...options, warmup: 200, startTopics })).warnings().join();
  expect(await warnings(2)).toContain('larger startTopics');
  expect(await warnings(30)).not.toContain('startTopics');
});

test('warns when the number of topics is still rising in every chain', async () => {
  const { run } = await topics(corpus, { ...options, chains: 2, draws: 90 });
  const warnings = (...slopes) => {
    run.chains.forEach(({ trace }, i) => (trace.clusters = trace.clusters.map((_, draw) => 100 + slopes[i] * draw)));
    return conclude(run).warnings().join();
  };
  expect(warnings(0.2, 0.2)).toContain('still rising, from 103 to 115');
  expect(warnings(0.6, -0.1) + warnings(0.02, 0.02)).not.toContain('still rising');
});

test.each(gpuBackends.slice(0, 1))(
  'lost devices on $name leave labels and counts in step, and end on the CPU',
  async (backend) => {
    const opened = [];
    const { openGpu } = devices;
    const spy = vi.spyOn(devices, 'openGpu').mockImplementation(async (settings) => {
      opened.push(await openGpu(settings));
      return opened.at(-1);
    });
    const warnings = [];
    const warn = (warning) => warnings.push(warning);
    const { spec, data } = topicsAnalysis.prepare(
      corpus,
      { ...options, ...backend.options, holdOut: 0, warmup: 0 },
      warn,
    );
    const sampler = await topicsAnalysis.open(spec, data, { ...backend.options, lanes: 1, warn });
    const rng = new Rng(1);
    const chain = { id: 1, lane: 0, rng, state: await sampler.start(1, rng) };
    for (let index = 0; index < 9; index++) {
      await sampler.sweep([chain], index);
      if (index % 3 < 2) continue;
      opened.at(-1).device.destroy();
      await sampler.flush([chain]);
      const { labels, sizes } = chain.state;
      expect(slotTotals(cellsOfLabels(corpus.words, labels, 40), spec.truncation)).toEqual(sizes);
    }
    await sampler.sweep([chain], 9);
    expect(sum(chain.state.sizes)).toBe(1200);
    expect(sampler.backend.type).toBe('cpu');
    expect(warnings.join()).toMatch(/on a new device.*on the CPU/);
    sampler.close();
    spy.mockRestore();
  },
);
