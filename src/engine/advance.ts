/** The loop of every analysis: sweeps, kept draws, progress, checkpoints and stopping. */
import { Rng } from '../math/rng.js';
import type { RunSpec } from '../spec/run.js';
import { DrawKeeper, keptDraws } from './draws.js';
import type { Chain, Controls, Run, Sampler, Sweep } from './types.js';

const PROGRESS_MILLISECONDS = 100;

/** Lets timers, signals and messages through; awaiting a settled promise does not. */
export const yieldToEventLoop = (): Promise<void> => new Promise((resolve) => setTimeout(resolve));

/** A copy that later sweeps leave alone. */
export function snapshot<R extends Run>(run: R): R {
  const chains = run.chains.map((record) => ({
    ...record,
    trace: Object.fromEntries(Object.entries(record.trace).map(([name, values]) => [name, values.slice()])),
    draws: record.draws.slice(),
  }));
  return { ...run, chains, timing: { ...run.timing }, warnings: [...run.warnings] };
}

/** The run as if each chain's last sweep were its only draw. */
async function preview<R extends Run>(run: R, sweeps: Sweep<unknown>[]): Promise<R> {
  const chains = run.chains.map((record) => ({ ...record, trace: {}, draws: [], stride: 1 }));
  for (const [i, record] of chains.entries()) await new DrawKeeper<unknown>(record, Infinity).keep(sweeps[i]);
  return { ...run, chains };
}

/** Sweeps `run`, in place, until it has the draws that its spec asks for or the signal stops it. */
export async function advance<Spec extends RunSpec, Data, State, Draw, Result>(
  run: Run<Spec, Data, State, Draw>,
  sampler: Sampler<State, Draw>,
  conclude: (run: Run<Spec, Data, State, Draw>) => Result,
  { signal, onProgress, onCheckpoint, checkpointSeconds = 30 }: Controls<Result>,
): Promise<void> {
  const { warmup, draws, thin, drawMegabytes } = run.spec;
  const total = warmup + draws * thin;
  const chains = run.chains.map(({ id, rng, state }, lane): Chain<State> => ({ id, lane, rng: new Rng(rng), state }));
  const keepers = run.chains.map((record) => new DrawKeeper(record, drawMegabytes));

  async function checkpoint(): Promise<void> {
    await sampler.flush?.(chains);
    for (const { lane, rng, state } of chains) Object.assign(run.chains[lane], { rng: rng.state(), state });
    run.backend = { ...sampler.backend };
    await onCheckpoint?.(run);
  }

  await checkpoint();
  let lastCheckpoint = performance.now();
  let lastProgress = -Infinity;
  for (let index = run.chains[0].sweeps; index < total && !signal?.aborted; index++) {
    const began = performance.now();
    const sweeps = await sampler.sweep(chains, index);
    const kept = index >= warmup && (index - warmup + 1) % thin === 0;
    for (const { lane } of chains) {
      run.chains[lane].sweeps++;
      if (kept) await keepers[lane].keep(sweeps[lane]);
    }
    const now = performance.now();
    run.timing[index < warmup ? 'warmupSeconds' : 'samplingSeconds'] += (now - began) / 1000;

    if (now - lastProgress >= PROGRESS_MILLISECONDS || index === total - 1) {
      const count = keptDraws(run.chains[0]);
      await onProgress?.({
        phase: index < warmup ? 'warmup' : 'sampling',
        sweep: index + 1,
        sweeps: total,
        draws: count,
        backend: sampler.backend,
        scalars: sweeps.map((sweep) => sweep.scalars()),
        result: async () => conclude(count ? snapshot(run) : await preview(run, sweeps)),
      });
      await yieldToEventLoop();
      lastProgress = performance.now();
    }
    if (onCheckpoint && now - lastCheckpoint >= 1000 * checkpointSeconds) {
      await checkpoint();
      lastCheckpoint = performance.now();
    }
  }
  await checkpoint();
}
