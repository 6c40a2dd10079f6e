/** Opens the real sampler on simulated data, and times its whole sweeps. */
import type { Sweep } from '../src/engine/types.js';
import { mean, quantile, range } from '../src/math/arrays.js';
import { Rng } from '../src/math/rng.js';
import { mixtureAnalysis } from '../src/analyses/mixture/analysis.js';
import { NO_MOVES } from '../src/analyses/mixture/sampler/rates.js';
import type { MixtureDraw } from '../src/analyses/mixture/types.js';
import type { BackendInfo } from '../src/backends/types.js';
import type { MixtureInput } from '../src/data/types.js';
import type { MixtureOptions } from '../src/analyses/mixture/spec.js';

export const ignore = (): void => {};

export type Rows = Pick<MixtureInput, 'y' | 'group'>;

export interface Sweeper {
  backend: BackendInfo;
  /** Sweeps every chain, and returns the first one's sweep. */
  sweep(): Promise<Sweep<MixtureDraw>>;
}

/** Options under which a chain on many rows keeps about this many occupied components. */
export const holding = (clusters: number): MixtureOptions => ({
  start: { clusters, search: false },
  splitMerge: 0,
  moves: NO_MOVES,
  warmup: 0,
});

/** Calls `use` with a started sampler. There is one chain unless the options say otherwise. */
export async function withSweeper<T>(
  { y, group }: Rows,
  options: MixtureOptions,
  use: (sweeper: Sweeper) => Promise<T>,
): Promise<T> {
  const { spec, data } = mixtureAnalysis.prepare({ y, group }, { chains: 1, ...options }, ignore);
  const sampler = await mixtureAnalysis.open(spec, data, { ...spec, lanes: spec.chains, warn: ignore });
  try {
    const chains = range(spec.chains).map((lane) => ({
      id: lane + 1,
      lane,
      rng: new Rng(`${spec.seed}/${lane + 1}`),
      state: undefined as unknown,
    }));
    for (const chain of chains) chain.state = await sampler.start(chain.id, chain.rng);
    let index = 0;
    const result = await use({
      backend: sampler.backend,
      sweep: async () => (await sampler.sweep(chains, index++))[0],
    });
    // A GPU that fails hands over to the CPU, whose times must not pass for the GPU's.
    if (spec.backend !== 'auto' && sampler.backend.type !== spec.backend)
      throw new Error(`The ${spec.backend} backend failed, and the ${sampler.backend.type} backend took over.`);
    return result;
  } finally {
    sampler.close();
  }
}

/** The median over five batches of the milliseconds per call, after a batch in which code compiles and threads start. */
export async function timeCalls(call: () => Promise<unknown>, seconds: number): Promise<number> {
  const batches: number[] = [];
  for (let batch = 0; batch < 6; batch++) {
    const start = performance.now();
    const least = batch ? 200 * seconds : 400 * seconds;
    let calls = 0;
    for (; !calls || performance.now() - start < least; calls++) await call();
    if (batch) batches.push((performance.now() - start) / calls);
  }
  return quantile(Float64Array.from(batches).sort(), 0.5);
}

export interface SweepTime {
  milliseconds: number;
  /** The mean number of occupied components. */
  occupied: number;
  backend: BackendInfo;
}

export function timeSweeps(rows: Rows, options: MixtureOptions, seconds: number): Promise<SweepTime> {
  return withSweeper(rows, options, async ({ sweep, backend }) => {
    const occupied: number[] = [];
    const milliseconds = await timeCalls(async () => occupied.push((await sweep()).scalars().clusters), seconds);
    return { milliseconds, occupied: mean(occupied), backend };
  });
}
