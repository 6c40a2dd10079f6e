/** The path backend in WebAssembly SIMD, on worker threads. Its results do not depend on their number. */
import * as builds from '../../../generated/segment-wasm.js';
import { checkMemory, Pool, type PoolOptions } from '../../../backends/cpu/pool.js';
import { simdRows } from '../../../backends/cpu/rows.js';
import type { Task } from '../../../backends/cpu/task.js';
import type { Steps } from '../steps.js';
import { hostDensities, marksOf, raisedTransitions, settle, strideOf } from './floors.js';
import { blockCount, type PathBackend } from './types.js';

const TASK_STEPS = 4096;

export async function openCpuPaths(steps: Steps, options: PoolOptions): Promise<PathBackend> {
  const { rows, slots, blockLength, copies } = steps;
  const { count } = rows;
  const stride = strideOf(slots);
  const simd = simdRows(rows);
  checkMemory(simd.bytes + (copies ? 9 : 5) * count);
  const pool = await Pool.open<{
    drawBlocks: Task;
    scratchBytes(table: number, stride: number, blockLength: number): number;
  }>(builds, {
    ...options,
    threads: count < 4 * TASK_STEPS ? 1 : options.threads,
  });

  const table = simd.store(pool);
  const labels = pool.reserve(count);
  const outcomes = pool.reserve(4 * blockCount(steps, blockLength));
  const blocksPerTask = Math.ceil(TASK_STEPS / blockLength);
  const scratchBytes = pool.exports.scratchBytes(table, stride, blockLength);
  const fixed = {
    steps: count,
    slots,
    stride,
    blockLength,
    blocksPerTask,
    table,
    marks: pool.store(marksOf(steps)),
    copies: copies ? pool.store(copies) : 0,
    labels,
    outcomes,
    scratch: pool.reserve(pool.threads * scratchBytes),
    scratchBytes,
  };
  const top = pool.top;
  const labelBytes = (): Uint8Array => new Uint8Array(pool.u32.buffer, labels, count);

  return {
    info: { type: 'cpu', adapter: null, software: false },
    async draw(request) {
      pool.top = top;
      const blocks = blockCount(steps, request.shift);
      const job = pool.storeStruct('PathJob', {
        ...fixed,
        key0: request.key[0],
        key1: request.key[1],
        shift: request.shift,
        blocks,
        transitions: pool.store(raisedTransitions(steps, request)),
        atoms: pool.store(request.atoms),
        hostDensities: pool.store(hostDensities(steps, request)),
      });
      labelBytes().set(request.labels);
      await pool.run('drawBlocks', Math.ceil(blocks / blocksPerTask), job);
      return settle(steps, request, labelBytes().slice(), pool.u32.subarray(outcomes / 4, outcomes / 4 + blocks));
    },
    close: () => pool.close(),
  };
}
