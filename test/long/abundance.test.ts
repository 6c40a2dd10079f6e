import { describe, expect, it } from 'vitest';
import { abundance } from 'stickbreak';
import { DESIGNS, PLAIN, simulateCounts } from '../../validation/count-tables.js';
import { CASES, exactnessScores } from '../abundance/exactness.js';
import { compareSteps, MOST_DIFFERING } from '../abundance/steps.js';
import { inputOf } from '../abundance/support.js';
import { backends } from '../support/backends.js';
import { outliers } from '../support/statistics.js';

const MODELS = ['overdispersed', 'poisson'] as const;
const SWEEPS = { cpu: 300_000, reference: 50_000, gpu: 5000 };

describe.each(backends)('$name', ({ options }) => {
  it.each(Object.keys(CASES))('samples the exact posterior of the %s model', async (name) => {
    expect(outliers(await exactnessScores(name, options, SWEEPS[options.backend]))).toEqual({});
  });
});

describe.each(backends.slice(1))('$name', ({ options }) => {
  const designs = [
    [3, 3],
    [2, 3, 1],
    [40, 25],
  ];
  it.each(MODELS.flatMap((model) => designs.map((replicates) => ({ model, replicates }))))(
    'steps the $model model with replicates $replicates as the reference does',
    async ({ model, replicates }) => {
      expect((await compareSteps(model, replicates, options, 40)).differing).toBeLessThan(MOST_DIFFERING);
    },
  );
});

it.each(MODELS)('gives the same %s draws on any number of threads', async (model) => {
  const input = inputOf(simulateCounts(PLAIN, 4000, 'threads'));
  const on = async (threads: number) =>
    (await abundance(input, { model, threads, backend: 'cpu', chains: 1, warmup: 150, draws: 50 })).differences();
  expect(await on(3)).toEqual(await on(1));
});

const POISSON = { ...PLAIN, name: 'Poisson counts without replicates', replicates: [1, 1], noise: () => 1 };

it.each([...DESIGNS.filter(({ share }) => share), POISSON])(
  'keeps to 1.5 times the false discovery rate: $name',
  async (design) => {
    const table = simulateCounts(design, 3000, 'long');
    const model = design === POISSON ? 'poisson' : 'overdispersed';
    const { called } = (
      await abundance(inputOf(table), { model, chains: 1, warmup: 500, draws: 1000, threads: 1 })
    ).differences();
    const calls = table.changes[0].filter((_, row) => called[row]);
    const allowed = 1.5 * 0.05 * calls.length;
    expect(calls.length).toBeGreaterThan(0);
    // Three standard errors of a count with that mean.
    expect(calls.filter((change) => !change).length).toBeLessThan(allowed + 3 * Math.sqrt(allowed));
  },
);
