/** The path backend in WebAssembly SIMD, on worker threads. Its results do not depend on their number. */
import { checkMemory, Pool, type PoolOptions } from '../../../backends/cpu/pool.js';
import type { Task } from '../../../backends/cpu/threads.js';
import * as builds from '../../../generated/segment-wasm.js';
import { recordLayout } from '../../../families/layout.js';
import { sum } from '../../../math/arrays.js';
import type { Steps } from '../steps.js';
import { emissionRows, marksOf, raisedTransitions, settle, strideOf } from './floors.js';
import { blockCount, type PathBackend } from './types.js';

const TASK_STEPS = 4096;

export async function openCpuPaths(steps: Steps, options: PoolOptions): Promise<PathBackend> {
  const { rows, slots, blockLength } = steps;
  const { shape, count } = rows;
  const record = recordLayout(shape);
  const stride = strideOf(slots);
  const columns = [...rows.normal, ...rows.counts, ...rows.categories];
  checkMemory(count * (8 * columns.length + 13));
  const pool = await Pool.open<{ drawBlocks: Task }>(builds, {
    ...options,
    threads: count < 4 * TASK_STEPS ? 1 : options.threads,
  });

  const values = pool.reserve(8 * count * columns.length);
  for (const [i, column] of columns.entries()) {
    const level = i - shape.normal - shape.counts;
    // A level becomes the field that holds its probability.
    const field = record.logProbability + sum(shape.levels.slice(0, level));
    for (let step = 0, { f64 } = pool; step < count; step++)
      f64[values / 8 + step * columns.length + i] =
        level < 0 ? column[step] : column[step] < 0 ? NaN : field + column[step];
  }
  const labels = pool.reserve(count);
  const outcomes = pool.reserve(4 * blockCount(steps, blockLength));
  const blocksPerTask = Math.ceil(TASK_STEPS / blockLength);
  const scratchBytes = 64 * Math.ceil((stride * (blockLength + 2)) / 8);
  const fixed = {
    steps: count,
    slots,
    stride,
    blockLength,
    blocksPerTask,
    normal: shape.normal,
    full: Number(shape.covariance === 'full'),
    counts: shape.counts,
    columns: columns.length,
    whiten: record.whiten,
    logScale: record.logScale,
    rate: record.rate,
    gaps: record.size,
    values,
    exposure: rows.exposure ? pool.store(rows.exposure) : 0,
    marks: pool.store(marksOf(steps)),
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
      const fields = emissionRows(steps, request);
      // The log rate is kept finite, because 0 events × log 0 would be NaN.
      const logRates = fields
        .slice(record.rate * stride, record.logProbability * stride)
        .map((rate) => Math.max(-1e280, Math.log(rate)));
      const job = pool.storeStruct('PathJob', {
        ...fixed,
        key0: request.key[0],
        key1: request.key[1],
        shift: request.shift,
        blocks,
        transitions: pool.store(raisedTransitions(steps, request)),
        fields: pool.store(fields),
        logRates: pool.store(logRates),
      });
      labelBytes().set(request.labels);
      await pool.run('drawBlocks', Math.ceil(blocks / blocksPerTask), job);
      return settle(steps, request, labelBytes().slice(), pool.u32.subarray(outcomes / 4, outcomes / 4 + blocks));
    },
    close: () => pool.close(),
  };
}
