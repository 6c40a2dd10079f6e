/** Decides where a model runs. The choice follows from sizes and the machine, never from a timing, so runs repeat. */
import { BackendError } from '../errors.js';
import { platform } from '../platform.js';
import type { BackendOptions } from './types.js';
import { type Gpu, openGpu } from './webgpu/device.js';

/** A round trip to a graphics card, with the host's packing: less on some, and up to 15 ms in some browsers. */
const ROUND_TRIP_SECONDS = 0.003;
/** The share of a thread's speed that each further thread adds. */
const THREAD_EFFICIENCY = 0.8;

/**
 * Opens the device that `options` call for, or returns null for the CPU. `cpuSeconds` estimates the time that one CPU
 * thread needs for the work of one round trip. `auto` takes a graphics card once that outweighs the trip. It takes a
 * software adapter only if one is named, since WebAssembly is faster on the same cores.
 */
export async function chooseGpu(options: BackendOptions, cpuSeconds: number): Promise<Gpu | null> {
  const { backend, adapter, threads = platform.cores(), warn } = options;
  if (backend === 'gpu') return openGpu(options);
  if (backend !== 'auto') return null;
  if (!adapter && cpuSeconds / (1 + THREAD_EFFICIENCY * (threads - 1)) < ROUND_TRIP_SECONDS) return null;
  try {
    return await openGpu({ adapter, warn, hardwareOnly: !adapter });
  } catch (error) {
    if (adapter || !(error instanceof BackendError)) warn(`Running on the CPU. ${(error as Error).message}`);
    return null;
  }
}
