// Which backend is opened, and what happens when its device fails.
import { spawnSync } from 'node:child_process';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { openAllocator } from '../../src/analyses/mixture/backends/open.js';
import { BackendError } from '../../src/errors.js';
import { platform } from '../../src/platform.js';
import { problem } from '../cpu/problems.js';
import { gpuBackends } from '../support/backends.js';
import { expectRecovery, watchDevices } from './devices.js';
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

test('without an adapter, auto runs on the CPU and gpu says what to install', async () => {
  vi.spyOn(platform, 'adapterSources').mockResolvedValue([{ request: () => Promise.reject(new Error('no driver')) }]);
  expect(await choice(large, { backend: 'auto' })).toEqual(CPU);
  await expect(choice(small, { backend: 'gpu' })).rejects.toThrow(
    new BackendError(`No WebGPU adapter was found. ${platform.adapterAdvice}`),
  );
});

test('a Dawn binary that does not load is named, and auto runs on the CPU', async () => {
  vi.resetModules();
  vi.doMock('webgpu', () => ({
    get create() {
      throw new Error('GLIBC_2.38 not found');
    },
  }));
  await import('../../src/node/platform.js');
  const { chooseGpu } = await import('../../src/backends/choose.js');
  const warn = vi.fn();
  await expect(chooseGpu({ backend: 'gpu', warn }, 1)).rejects.toThrow(/Dawn.*did not load: GLIBC_2.38 not found/);
  expect(await chooseGpu({ backend: 'auto', warn }, 1)).toBeNull();
  expect(warn).not.toHaveBeenCalled();
  vi.doUnmock('webgpu');
});

describe.each(gpuBackends.slice(0, 1))('with $name', ({ options }) => {
  const disguised = (device: string) => (adapter) => ({ ...adapter, info: { device, isFallbackAdapter: false } });

  test('auto takes a graphics card for large data, and never software', async () => {
    watchDevices(disguised('Radeon'));
    expect(await choice(large, { backend: 'auto' })).toEqual({ ...CPU, type: 'gpu', adapter: 'Radeon' });
    vi.restoreAllMocks();
    watchDevices(disguised('llvmpipe'));
    expect(await choice(large, { backend: 'auto' })).toEqual(CPU);
    expect((await choice(small, { backend: 'gpu' })).warnings).toEqual([expect.stringMatching(/llvmpipe is software/)]);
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

test.runIf(gpuBackends.length && process.platform === 'linux')(
  'a process with an open device exits, and Dawn is silent',
  () => {
    const script = `
    await import('./src/node/platform.ts');
    const { openGpu } = await import('./src/backends/webgpu/device.ts');
    await openGpu({ warn() {} });
    console.error('opened');`;
    const command = '"$0" --import tsx --input-type=module -e "$1" 2>&1 | cat';
    const { stdout, status } = spawnSync('sh', ['-c', command, process.execPath, script], {
      encoding: 'utf8',
      timeout: 120_000,
    });
    expect([stdout, status]).toEqual(['opened\n', 0]);
  },
);
