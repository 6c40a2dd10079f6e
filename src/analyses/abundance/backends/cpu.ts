/** The steps in WebAssembly SIMD, on worker threads. Their results do not depend on the number of threads. */
import * as builds from '../../../generated/abundance-wasm.js';
import { checkMemory, Pool, type PoolOptions } from '../../../backends/cpu/pool.js';
import type { Task } from '../../../backends/cpu/task.js';
import { sum } from '../../../math/arrays.js';
import {
  type Arrays,
  type OverdispersedParameters,
  type Pass,
  type PoissonParameters,
  type StepBackend,
  WALK,
} from './types.js';

const TASK_ROWS = 512;

export async function openCpuSteps(pass: Pass, options: PoolOptions): Promise<StepBackend> {
  const { stride, conditions } = pass;
  const tasks = Math.ceil(stride / TASK_ROWS);
  checkMemory(4 * sum(Object.values(pass.data).map(({ length }) => length)));
  const pool = await Pool.open<Record<Pass['model'], Task>>(builds, options, Math.ceil(tasks / 2));

  const stored = <Name extends string>(arrays: Arrays<Name>): Record<Name, number> =>
    Object.fromEntries(
      Object.entries<Float64Array>(arrays).map(([name, values]) => [name, pool.store(new Float32Array(values))]),
    ) as Record<Name, number>;

  // As the jobs in assembly/job.ts describe it, with a cache line between threads.
  const scratchBytes =
    64 + (pass.model === 'poisson' ? 4 * pass.atoms : 16 * (3 * conditions + 2 * pass.kinds + pass.samples));
  const shape = {
    stride,
    conditions,
    taskRows: TASK_ROWS,
    scratch: pool.reserve(pool.threads * scratchBytes),
    scratchBytes,
  };
  const fixed =
    pass.model === 'poisson'
      ? { ...pass, ...shape, ...stored(pass.data) }
      : { ...pass, ...shape, ...stored(pass.data), walkLevels: WALK.levels, walkErrors: WALK.errors };
  const top = pool.top;

  return {
    info: { type: 'cpu', adapter: null, software: false },
    async step({ key, parameters, state }) {
      pool.top = top;
      const own = { key0: key[0], key1: key[1], state: pool.store(state) };
      const job =
        fixed.model === 'poisson'
          ? pool.storeStruct('RateJob', { ...fixed, ...own, ...stored(parameters as PoissonParameters) })
          : pool.storeStruct('ChangeJob', { ...fixed, ...own, ...stored(parameters as OverdispersedParameters) });
      await pool.run(pass.model, tasks, job);
      return pool.f32.slice(own.state / 4, own.state / 4 + state.length);
    },
    close: () => pool.close(),
  };
}
