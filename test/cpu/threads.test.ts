import { spawnSync } from 'node:child_process';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { CpuAllocator, openCpuAllocator } from '../../src/analyses/mixture/backends/cpu.js';
import { Pool } from '../../src/backends/cpu/pool.js';
import { simdRows } from '../../src/backends/cpu/rows.js';
import { InputError } from '../../src/errors.js';
import * as builds from '../../src/generated/allocator-wasm.js';
import { platform } from '../../src/platform.js';
import { EVERY_FAMILY, failOnWarning, LATENT_SHAPES, problem, SHAPES } from './problems.js';

const SIZES = [20_000, 0, 3, 15_000];
const open = (rows, lanes, threads, warn = failOnWarning) => openCpuAllocator(rows, lanes, { threads, warn });

afterEach(() => {
  vi.restoreAllMocks();
  vi.unstubAllGlobals();
});

/** A sweep, a committed restricted pass, the sums after it and the labels, for each lane. */
async function play(allocator, sweeps, pair) {
  const allocations = await allocator.allocate(sweeps);
  const parts = await allocator.restrict(sweeps.map(({ lane }) => ({ ...pair, lane, among: [0, 1], mode: 'commit' })));
  const totals = await allocator.sum(sweeps);
  const labels = await Promise.all(sweeps.map(({ lane }) => allocator.labels(lane)));
  return sweeps.map((_, i) => ({
    ...allocations[i],
    part: parts[i],
    totals: totals[i],
    labels: Buffer.from(labels[i].buffer).toString('hex'),
  }));
}

/** Repeats `call` until other threads have done some of its tasks, and returns that call's result. */
async function onThreads(allocator, call) {
  for (;;) {
    const before = allocator.pool.helped;
    const result = await call();
    if (allocator.pool.helped > before) return result;
    await new Promise((resolve) => setTimeout(resolve));
  }
}

describe('threads', () => {
  test.each(['one column', 'mixed', 'repeated measures', 'one Student column', 'every family'])(
    'change no bit, and neither do other lanes: %s',
    async (name) => {
      const { rows, request } = problem({ ...SHAPES, ...LATENT_SHAPES, 'every family': EVERY_FAMILY }[name], SIZES);
      const sweeps = [request(20, 0), request(3, 1), request(9, 2)];
      const pair = request(2);
      const single = await open(rows, 1, 1);
      const expected = [];
      for (const sweep of sweeps) expected.push(...(await play(single, [{ ...sweep, lane: 0 }], pair)));
      single.close();
      for (const threads of [2, 3]) {
        const allocator = await open(rows, 3, threads);
        expect(await onThreads(allocator, () => play(allocator, sweeps, pair))).toEqual(expected);
        allocator.close();
      }
    },
  );

  test('follow the memory as it grows', async () => {
    const { rows, request } = problem({ normal: 1 }, SIZES);
    const [single, threaded] = [await open(rows, 1, 1), await open(rows, 1, 2)];
    for (const slots of [4, 300, 4096, 4]) {
      const sweeps = [request(slots)];
      expect(await onThreads(threaded, () => threaded.allocate(sweeps))).toEqual(await single.allocate(sweeps));
    }
    single.close();
    threaded.close();
  });

  test('are not started for small problems, nor without SharedArrayBuffer', async () => {
    const spawn = vi.spyOn(platform, 'spawn');
    for (const sizes of [[2500], SIZES]) {
      if (sizes === SIZES) vi.stubGlobal('SharedArrayBuffer', undefined);
      const { rows, request } = problem({ normal: 1 }, sizes);
      const allocator = await open(rows, 2, 4);
      const sweeps = [request(9, 0), request(9, 1)];
      for (const start = performance.now(); performance.now() < start + 150;) await allocator.allocate(sweeps);
      expect(allocator.pool.f64.buffer).toBeInstanceOf(ArrayBuffer);
      allocator.close();
    }
    expect(spawn).not.toHaveBeenCalled();
  });

  test("work on a browser's main thread, which may not sleep", async () => {
    const { rows, request } = problem({ normal: 1 }, SIZES);
    const [single, threaded] = [await open(rows, 1, 1), await open(rows, 1, 2)];
    vi.stubGlobal('document', {});
    const wait = vi.spyOn(Atomics, 'wait');
    const sweeps = [request(20)];
    const expected = await single.allocate(sweeps);
    for (let i = 0; i < 20; i++) expect(await onThreads(threaded, () => threaded.allocate(sweeps))).toEqual(expected);
    expect(wait).not.toHaveBeenCalled();
    single.close();
    threaded.close();
  });

  test('that cannot start leave the work to the caller, with one warning', async () => {
    vi.spyOn(platform, 'spawn').mockImplementation(() => {
      throw new Error('workers are blocked');
    });
    const { rows, request } = problem({ normal: 1 }, SIZES);
    const warnings = [];
    const allocator = await open(rows, 1, 4, (message) => warnings.push(message));
    const sweeps = [request(20)];
    const expected = await allocator.allocate(sweeps);
    while (!warnings.length) await allocator.allocate(sweeps);
    expect(await allocator.allocate(sweeps)).toEqual(expected);
    expect(warnings).toEqual([expect.stringContaining('workers are blocked')]);
    allocator.close();
  });

  test('let the process exit once closed', () => {
    const script = `
      import './src/node/platform.ts';
      import { openCpuAllocator } from './src/analyses/mixture/backends/cpu.ts';
      import { makePart, makeRows } from './test/support/rows.ts';
      const rows = makeRows([makePart('normal', [new Float64Array(1e5)], { covariance: 'full' })]);
      const allocator = await openCpuAllocator(rows, 1, { threads: 2, warn: console.error });
      const request = { lane: 0, key: [1, 2], slots: 1, logWeights: Float64Array.of(0), atoms: Float64Array.of(0, 1, 0),
        coefficients: Float64Array.of(), typicalLogDensity: 0 };
      while (!allocator.pool.helped) await allocator.allocate([request]);
      allocator.close();`;
    const args = ['--import', 'tsx', '--input-type=module', '--eval', script];
    expect(spawnSync(process.execPath, args, { timeout: 120_000, encoding: 'utf8' })).toMatchObject({ status: 0 });
  });
});

describe('memory', () => {
  test('is reused without a trace of the last allocator, which refuses further calls', async () => {
    const { rows, request } = problem(SHAPES.mixed, [40, 7]);
    const sweeps = [request(6)];
    const first = await open(rows, 1, 1);
    const expected = await first.allocate(sweeps);
    first.pool.u32.fill(0xffffffff, 2 ** 14);
    first.close();
    const second = await open(rows, 1, 1);
    expect(second.pool.f64.buffer).toBe(first.pool.f64.buffer);
    expect(await second.labels(0)).toEqual(new Uint16Array(47));
    expect(await second.allocate(sweeps)).toEqual(expected);
    await expect(first.allocate(sweeps)).rejects.toThrow('closed');
    await expect(first.labels(0)).rejects.toThrow('closed');
    second.close();
  });

  test('past 4 GiB is refused before any is taken', async () => {
    const { rows } = problem({ normal: 4 }, [1]);
    const refusal = open({ ...rows, count: 1e8 }, 16, 1);
    await expect(refusal).rejects.toThrow(InputError);
    await expect(refusal).rejects.toThrow('6.0 GiB');
  });

  test('past 2 GiB has the same results', async () => {
    const { rows, request } = problem(SHAPES.mixed, [9000, 7]);
    const [sweeps, pair] = [[request(12)], request(2)];
    const low = await open(rows, 1, 1);
    const pool = await Pool.open(builds, { threads: 1, warn: failOnWarning });
    pool.reserve(3 * 2 ** 30);
    const high = new CpuAllocator(rows, simdRows(rows), 1, pool);
    expect(await play(high, sweeps, pair)).toEqual(await play(low, sweeps, pair));
    low.close();
    high.close();
  });
});
