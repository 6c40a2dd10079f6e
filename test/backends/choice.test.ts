// Which backend is opened, and what happens when its device fails.
import { afterEach, describe, expect, test, vi } from 'vitest';
import { openAllocator } from '../../src/analyses/mixture/backends/open.js';
import { tiledRows } from '../../src/analyses/mixture/backends/tiled.js';
import { chooseGpu } from '../../src/backends/choose.js';
import { BackendError } from '../../src/errors.js';
import { platform } from '../../src/platform.js';
import { problem } from '../cpu/problems.js';
import { gpuBackends } from '../support/backends.js';
import { disguised, expectRecovery, watchDevices } from './devices.js';
import { differences, expectSweep } from './support.js';

afterEach(() => vi.restoreAllMocks());

const small = problem({ normal: 1 }, [700, 300]);
const large = problem({ normal: 1 }, [100_000]);

async function opened({ rows }, lanes, options) {
  const warnings: string[] = [];
  const allocator = await openAllocator(rows, lanes, { threads: 1, ...options, warn: (text) => warnings.push(text) });
  return { allocator, warnings };
}

async function choice(data, options) {
  const { allocator, warnings } = await opened(data, 8, options);
  allocator.close();
  return { ...allocator.info, warnings };
}

const CPU = { type: 'cpu', adapter: null, software: false, warnings: [] };

test('auto does not look for an adapter on small data', async () => {
  const sources = vi.spyOn(platform, 'adapterSources');
  expect(await choice(small, { backend: 'auto' })).toEqual(CPU);
  expect(sources).not.toHaveBeenCalled();
});

test('auto looks for an adapter with many components, but not with many small groups', async () => {
  const sources = vi.spyOn(platform, 'adapterSources').mockResolvedValue([]);
  const middling = problem({ normal: 1 }, [20_000]);
  await choice(middling, { backend: 'auto' });
  await choice(problem({ normal: 1 }, new Array(10_000).fill(10)), { backend: 'auto' });
  expect(sources).not.toHaveBeenCalled();
  await choice(middling, { backend: 'auto', components: 40 });
  expect(sources).toHaveBeenCalled();
});

test('auto allows for the components that pruning leaves out', async () => {
  const sources = vi.spyOn(platform, 'adapterSources').mockResolvedValue([]);
  const { rows } = problem({ normal: 1 }, [20_000]);
  await choice({ rows: tiledRows(rows) }, { backend: 'auto', components: 40 });
  expect(sources).not.toHaveBeenCalled();
});

test('without an adapter, auto runs on the CPU and gpu says what to install', async () => {
  vi.spyOn(platform, 'adapterSources').mockResolvedValue([{ request: () => Promise.reject(new Error('no driver')) }]);
  expect(await choice(large, { backend: 'auto' })).toEqual(CPU);
  await expect(choice(small, { backend: 'gpu' })).rejects.toThrow(
    new BackendError(`No WebGPU adapter was found. ${platform.adapterAdvice}`),
  );
});

describe.each(gpuBackends.slice(0, 1))('with $name', ({ options }) => {
  test('auto takes a graphics card for large data, and never software', async () => {
    watchDevices(disguised('Radeon'));
    expect(await choice(large, { backend: 'auto' })).toEqual({ ...CPU, type: 'gpu', adapter: 'Radeon' });
    vi.restoreAllMocks();
    watchDevices(disguised('llvmpipe'));
    expect(await choice(large, { backend: 'auto' })).toEqual(CPU);
    expect((await choice(small, { backend: 'gpu' })).warnings).toEqual([expect.stringMatching(/llvmpipe is software/)]);
  });

  test('in a browser, auto leaves a card whose round trip takes longer than the CPU', async () => {
    watchDevices(disguised('Radeon'), false);
    // Each reading of the clock is 100 ms after the last.
    let now = 0;
    vi.spyOn(performance, 'now').mockImplementation(() => (now += 100));
    const warn = vi.fn();
    const choose = (cpuSeconds) => chooseGpu({ backend: 'auto', threads: 1, warn }, { cpuSeconds });
    expect(await choose(0.05)).toBeNull();
    expect(warn.mock.calls).toEqual([[expect.stringMatching(/on the CPU. A round trip to Radeon takes 100 ms/)]]);
    const gpu = await choose(0.2);
    gpu?.close();
    expect(gpu?.info.adapter).toBe('Radeon');
  });

  test('an unknown adapter name lists the adapters', async () => {
    const message = new RegExp(`"voodoo".*Found: .*${options.adapter}`);
    await expect(choice(small, { backend: 'gpu', adapter: 'voodoo' })).rejects.toThrow(message);
    expect(await choice(small, { backend: 'auto', adapter: 'voodoo' })).toEqual({
      ...CPU,
      warnings: [expect.stringMatching(message)],
    });
  });

  test('a failed allocation of memory moves the run to the CPU', async () => {
    watchDevices((adapter) => ({
      ...adapter,
      async requestDevice() {
        const device = await adapter.requestDevice();
        const createBuffer = device.createBuffer.bind(device);
        device.createBuffer = (descriptor) => createBuffer({ ...descriptor, size: 2 ** 40 });
        return device;
      },
    }));
    const { allocator, warnings } = await opened(small, 1, options);
    await expectSweep(allocator, small.rows, small.request(8));
    allocator.close();
    expect(allocator.info.type).toBe('cpu');
    expect(warnings.at(-1)).toMatch(/exceeds the max buffer size.*goes on on the CPU/);
  });

  test.each(['normal', 'student'] as const)(
    'a fit whose device is destroyed mid-run gives the draws of an unbroken one: %s',
    (type) =>
      expectRecovery({ y: small.rows.parts[0].columns[0].slice(0, 100) }, { ...options, kernel: { type } }, [40]),
  );
});

describe.each(gpuBackends)('$name', ({ options }) => {
  test('a lost device is replaced twice, then by the CPU, and the labels survive', async () => {
    const devices = watchDevices();
    const { allocator, warnings } = await opened(small, 2, options);
    const pair = (mode) => ({ ...small.request(2, 1), among: [0, 1] as const, mode });
    await allocator.allocate([small.request(4, 0), small.request(4, 1)]);
    await allocator.restrict([pair('commit')]);
    const labels = [await allocator.labels(0), await allocator.labels(1)];
    const score = pair('score');
    const [{ counts }] = await allocator.restrict([score]);

    for (const [type, place] of [
      ['gpu', 'a new device'],
      ['gpu', 'a new device'],
      ['cpu', 'the CPU'],
    ]) {
      const pending = allocator.restrict([score]);
      devices.at(-1)!.destroy();
      expect((await pending)[0].counts).toEqual(counts);
      for (const lane of [0, 1]) expect(differences(await allocator.labels(lane), labels[lane])).toBe(0);
      expect(allocator.info.type).toBe(type);
      expect(warnings.at(-1)).toContain(place);
    }
    allocator.close();
  });
});
