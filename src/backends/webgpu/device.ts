/** Finds WebGPU adapters, opens a device on the best one, and turns its failures into rejections. */
import { BackendError } from '../../errors.js';
import { type AdapterSource, platform } from '../../platform.js';
import type { BackendInfo, BackendOptions } from '../types.js';

/** WebGPU's flags. Node has no globals for them. */
export const USAGE = { MAP_READ: 1, COPY_SRC: 4, COPY_DST: 8, UNIFORM: 64, STORAGE: 128, QUERY_RESOLVE: 512 } as const;
export const MAP_READ = 1;
export const COMPUTE_STAGE = 4;

export interface KnownSource extends AdapterSource {
  /** Set where it is plain that no graphics card lies this way, so that a search for one need not start it. */
  softwareOnly?: boolean;
}

export interface AdapterDescription {
  name: string;
  /** Whether it is emulated on the CPU. */
  software: boolean;
  subgroups: boolean;
  timestamps: boolean;
}

export interface Gpu {
  /** Has the default limits, and subgroups and timestamp queries where the adapter offers them. */
  device: GPUDevice;
  info: BackendInfo;
  /**
   * Runs `work`, and rejects if it caused a WebGPU error, such as a failed allocation, or if the device is lost.
   * Calls must not overlap.
   */
  checked<Result>(work: () => Result | Promise<Result>): Promise<Result>;
  close(): void;
}

/** llvmpipe does not call itself a fallback adapter. */
const SOFTWARE = /llvmpipe|lavapipe|softpipe|swiftshader|basic.render|\bwarp\b/i;

function describe({ info, features }: GPUAdapter): AdapterDescription {
  const { vendor, architecture, device, description } = info;
  // Dawn names the device; browsers give a number or nothing, and name the vendor and architecture.
  const name = /^(0x.*)?$/.test(device) ? description || `${vendor} ${architecture}`.trim() : device.replace(/-+$/, '');
  return {
    name: name || 'unnamed adapter',
    software: info.isFallbackAdapter || SOFTWARE.test([architecture, device, description].join(' ')),
    subgroups: features.has('subgroups'),
    timestamps: features.has('timestamp-query'),
  };
}

/** Tries the sources one at a time, since each may take a while to start. */
async function* adapters(hardwareOnly = false): AsyncGenerator<[GPUAdapter, AdapterDescription]> {
  const sources: KnownSource[] = await platform.adapterSources();
  for (const source of sources) {
    if (hardwareOnly && source.softwareOnly) continue;
    const adapter = await source.request().catch(() => null);
    if (adapter) yield [adapter, describe(adapter)];
  }
}

/** The adapters of this machine, best first. */
export async function listAdapters(): Promise<AdapterDescription[]> {
  const found = new Map<string, AdapterDescription>();
  for await (const [, description] of adapters()) found.set(description.name, description);
  return [...found.values()].sort((a, b) => Number(a.software) - Number(b.software));
}

/** The first adapter with `wanted` in its name; with no name, the first in hardware, or else in software. */
async function findAdapter(wanted?: string, hardwareOnly = false): Promise<[GPUAdapter, AdapterDescription]> {
  const passed: [GPUAdapter, AdapterDescription][] = [];
  for await (const found of adapters(hardwareOnly)) {
    const { name, software } = found[1];
    if (wanted ? name.toLowerCase().includes(wanted.toLowerCase()) : !software) return found;
    passed.push(found);
  }
  if (!passed.length || hardwareOnly) throw new BackendError(`No WebGPU adapter was found. ${platform.adapterAdvice}`);
  if (!wanted) return passed[0];
  const names = [...new Set(passed.map(([, { name }]) => name))].join(', ');
  throw new BackendError(`No WebGPU adapter has "${wanted}" in its name. Found: ${names}. ${platform.adapterAdvice}`);
}

export interface GpuOptions extends Pick<BackendOptions, 'adapter' | 'warn'> {
  hardwareOnly?: boolean;
}

/** Opens a device of the caller's own, and warns if it is software. Throws a BackendError if there is none. */
export async function openGpu(options: GpuOptions): Promise<Gpu> {
  const [adapter, { name, software }] = await findAdapter(options.adapter, options.hardwareOnly);
  const requiredFeatures = (['subgroups', 'timestamp-query'] as const).filter((name) => adapter.features.has(name));
  const device = await adapter.requestDevice({ requiredFeatures }).catch((error: Error) => {
    throw new BackendError(`The WebGPU adapter ${name} gave no device: ${error.message}`);
  });
  if (software) options.warn(`The WebGPU adapter ${name} is software: it runs on the CPU, not on a graphics card.`);

  let lost: string | undefined;
  void device.lost.then(({ message }) => (lost = message || 'no reason given'));
  const filters = ['validation', 'internal', 'out-of-memory'] as const;

  return {
    device,
    info: { type: 'gpu', adapter: name, software },
    async checked(work) {
      for (const filter of filters) device.pushErrorScope(filter);
      const [outcome] = await Promise.allSettled([(async () => work())()]);
      const errors = await Promise.all(filters.map(() => device.popErrorScope().catch(() => null)));
      if (lost) throw new Error(`the device was lost: ${lost}`);
      const error = errors.find(Boolean);
      if (error) throw new Error(error.message);
      if (outcome.status === 'rejected') throw outcome.reason;
      return outcome.value;
    },
    close: () => device.destroy(),
  };
}
