/** Reaches WebGPU adapters in Node through Dawn, which is loaded only when one is asked for. */
import { closeSync, constants, existsSync, fstatSync, openSync, readdirSync } from 'node:fs';
import { homedir } from 'node:os';
import { isatty } from 'node:tty';
import { isMainThread } from 'node:worker_threads';
import type { KnownSource } from '../backends/webgpu/device.js';
import { type AdapterSource, platform } from '../platform.js';

export const ADAPTER_ADVICE =
  process.platform === 'linux'
    ? "Install your graphics card's Vulkan driver, or a software adapter. On Debian or Ubuntu, llvmpipe is " +
      '"apt-get install libegl1 libegl-mesa0 libgles2 libgl1-mesa-dri", and SwiftShader comes with Chrome or ' +
      '"apt-get install chromium libvulkan1". The cpu backend needs neither.'
    : 'Update your graphics driver, or use the cpu backend.';

/** Linux reaches a graphics card through one of these. */
const CARD_DEVICES = ['/dev/dri', '/dev/nvidiactl', '/dev/dxg', '/dev/mali0', '/dev/kgsl-3d0'];
const VULKAN_FOLDERS = ['/usr/share', '/usr/local/share', '/etc', '/etc/xdg', '/run/opengl-driver/share'];
const BROWSER_FOLDERS = [
  '/usr/lib/chromium',
  '/usr/lib/chromium-browser',
  '/usr/lib64/chromium-browser',
  '/opt/google/chrome',
  '/opt/microsoft/msedge',
];

/** Dawn complains at length when it looks for Vulkan and finds no driver. */
function hasVulkanDriver(): boolean {
  if (process.env.VK_ICD_FILENAMES || process.env.VK_DRIVER_FILES || process.env.VK_ADD_DRIVER_FILES) return true;
  return [...VULKAN_FOLDERS, `${homedir()}/.local/share`, ...(process.env.XDG_DATA_DIRS?.split(':') ?? [])]
    .map((folder) => `${folder}/vulkan/icd.d`)
    .some((folder) => existsSync(folder) && readdirSync(folder).length > 0);
}

/**
 * Runs `work` with standard error shut, since Dawn's native code prints notes there as it meets a driver. Node cannot
 * duplicate a descriptor, so it is reopened, which is faithful for terminals and pipes only, and is safe only while no
 * other request could take its number. Otherwise the notes get through.
 */
function quietly<Result>(work: () => Result): Result {
  const reopen = (descriptor: number, flags = 0): number =>
    openSync(`/proc/self/fd/${descriptor}`, constants.O_WRONLY | constants.O_NOCTTY | flags);
  let kept: number;
  try {
    const busy = process.getActiveResourcesInfo().some((resource) => /Req/.test(resource));
    if (busy || !(isatty(2) || fstatSync(2).isFIFO())) throw new Error('Standard error must stay as it is.');
    // Opening a pipe whose reader has gone would block.
    kept = reopen(2, constants.O_NONBLOCK);
  } catch {
    return work();
  }
  closeSync(2);
  openSync('/dev/null', 'w');
  try {
    return work();
  } finally {
    closeSync(2);
    try {
      closeSync(reopen(kept, constants.O_NONBLOCK));
      reopen(kept);
    } catch {
      openSync('/dev/null', 'w');
    }
    closeSync(kept);
  }
}

/** Drivers read their variables as they start. The user's own values come back afterwards. */
function withVariables<Result>(variables: Record<string, string>, work: () => Result): Result {
  const before = Object.keys(variables).map((name) => [name, process.env[name]] as const);
  Object.assign(process.env, variables);
  try {
    return work();
  } finally {
    for (const [name, value] of before)
      if (value === undefined) delete process.env[name];
      else process.env[name] = value;
  }
}

async function loadDawn(): Promise<((flags: string[]) => GPU) | null> {
  try {
    if (!isMainThread) throw new Error('it is not safe in a worker thread');
    return (await import('webgpu')).create;
  } catch (error) {
    const reason = (error as Error).message.split('\n')[0];
    platform.adapterAdvice = `Dawn (the npm package "webgpu") did not load: ${reason}. Use the cpu backend.`;
    return null;
  }
}

function source(flags: string[], options: GPURequestAdapterOptions, variables = {}): AdapterSource {
  // Dawn crashes if an instance is collected before its devices, so each is kept for good.
  let instance: GPU | undefined;
  return {
    async request() {
      const create = await loadDawn();
      return (
        create && withVariables(variables, () => quietly(() => (instance ??= create(flags)).requestAdapter(options)))
      );
    },
  };
}

function findSources(): KnownSource[] {
  const best = source([], { powerPreference: 'high-performance' });
  if (process.platform !== 'linux') return [best];
  const gles = source(['backend=opengles'], { featureLevel: 'compatibility' }, { EGL_PLATFORM: 'surfaceless' });
  const swiftShader = BROWSER_FOLDERS.map((folder) => `${folder}/vk_swiftshader_icd.json`)
    .filter(existsSync)
    .slice(0, 1)
    .map((file) => source(['backend=vulkan'], {}, { VK_ICD_FILENAMES: file, VK_DRIVER_FILES: file }));
  const hasCard = CARD_DEVICES.some(existsSync);
  return [
    ...(hasVulkanDriver() ? [best, gles] : [gles]).map((source) => ({ ...source, softwareOnly: !hasCard })),
    ...swiftShader.map((source) => ({ ...source, softwareOnly: true })),
  ];
}

let sources: KnownSource[] | undefined;

export const dawnSources = async (): Promise<KnownSource[]> => (sources ??= findSources());
