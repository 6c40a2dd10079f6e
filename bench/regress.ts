/** The cost of a sweep of a regression on five covariates, beside that of a normal mixture of the same six columns. */
import { mixtureAnalysis } from '../src/analyses/mixture/analysis.js';
import { regressAnalysis } from '../src/analyses/regress/analysis.js';
import type { RegressSpecOptions } from '../src/analyses/regress/spec.js';
import type { RegressInput } from '../src/analyses/regress/types.js';
import type { Sampler } from '../src/engine/types.js';
import { mean, range, sum } from '../src/math/arrays.js';
import { Rng } from '../src/math/rng.js';
import { drawNormal } from '../src/math/variates.js';
import { cpuSeconds } from './cpu.js';
import type { Section, Table } from './section.js';
import { ignore } from './sweeps.js';

const COVARIATES = 5;
const LINES = 4;
/** The samplers take turns, so that a change in the machine's load falls on all. Each turn has this many sweeps. */
const TURNS = 4;
const SWEEPS = 10;

/** Each line has its own slopes. With a `gap` it has its own covariates too, so that a normal mixture's clusters lie apart. */
function simulate(rows: number, gap: number): { y: Float64Array; covariates: Record<string, Float64Array> } {
  const rng = new Rng('regress');
  const line = range(rows).map(() => rng.below(LINES));
  const x = range(COVARIATES).map((j) => Float64Array.from(line, (k) => gap * ((k + j) % LINES) + drawNormal(rng)));
  const y = Float64Array.from(
    line,
    (k, row) => 3 * k + sum(x.map((column, j) => column[row] * Math.cos(k + j))) + drawNormal(rng),
  );
  return { y, covariates: Object.fromEntries(x.map((column, j) => [`x${j + 1}`, column])) };
}

/** Starts a chain, and returns a function that gives the CPU milliseconds of a sweep, and the clusters after it. */
async function started(sampler: Sampler<unknown, unknown>): Promise<() => Promise<[number, number]>> {
  const rng = new Rng(1);
  const chains = [{ id: 1, lane: 0, rng, state: await sampler.start(1, rng) }];
  let index = 0;
  return async () => {
    const [began, clusters] = [cpuSeconds(), [] as number[]];
    while (clusters.length < SWEEPS) clusters.push((await sampler.sweep(chains, index++))[0].scalars().clusters);
    return [(1000 * (cpuSeconds() - began)) / SWEEPS, mean(clusters)];
  };
}

async function timeModels(rows: number, gap: number): Promise<Table['rows']> {
  const { y, covariates } = simulate(rows, gap);
  const options = { chains: 1, warmup: 0, backend: 'cpu', threads: 1 } as const;
  const context = { ...options, lanes: 1, warn: ignore };
  function openRegression(more: Partial<RegressInput>, own: RegressSpecOptions): Promise<Sampler<unknown, unknown>> {
    const { spec, data } = regressAnalysis.prepare({ y, covariates, ...more }, { ...options, ...own }, ignore);
    return regressAnalysis.open(spec, data, context);
  }
  const { spec, data } = mixtureAnalysis.prepare({ y: { ...covariates, y } }, options, ignore);
  const samplers = Object.entries({
    'normal mixture': await mixtureAnalysis.open(spec, data, context),
    ddp: await openRegression({}, {}),
    'ddp, a third censored': await openRegression({ upper: y.map((value, row) => (row % 3 ? value : NaN)) }, {}),
    ppmx: await openRegression({}, { model: 'ppmx' }),
  });
  try {
    const timers = [];
    for (const [, sampler] of samplers) timers.push(await started(sampler));
    const best = timers.map(() => [Infinity, 0]);
    for (let turn = 0; turn < TURNS; turn++)
      for (const [i, time] of timers.entries()) {
        const timed = await time();
        if (timed[0] < best[i][0]) best[i] = timed;
      }
    return samplers.map(([Model], i) => ({
      Covariates: gap ? 'clustered' : 'alike',
      Model,
      Occupied: best[i][1],
      'ms per sweep': best[i][0],
      Ratio: best[i][0] / best[0][0],
    }));
  } finally {
    for (const [, sampler] of samplers) sampler.close();
  }
}

export const regressions: Section = {
  name: 'regress',
  description: 'sweeps of regressions on five covariates, against a normal mixture of six columns',
  async run({ quick, log }) {
    const rows: Table['rows'] = [];
    for (const gap of [0, 3]) {
      log(`covariates ${gap} apart`);
      rows.push(...(await timeModels(quick ? 300 : 1e6, gap)));
    }
    const note = `10⁶ rows from ${LINES} regressions. One chain from its default start, with the default moves, on one CPU thread.`;
    return [{ title: 'Cost of a sweep of a regression', note, rows }];
  },
};
