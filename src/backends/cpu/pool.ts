/** A WebAssembly module with a memory to lay arrays out in, and threads to run its tasks on where they are allowed. */
import { InputError } from '../../errors.js';
import { STRUCTS } from '../../generated/structs.js';
import { platform } from '../../platform.js';
import type { Task } from './task.js';
import { Threads } from './threads.js';

/** A module of src/generated, in base 64, for the two kinds of memory. */
export interface Builds {
  shared: string;
  plain: string;
}

export interface PoolOptions {
  /** The most threads to use, the caller's included. The default is one per core. Small problems should ask for 1. */
  threads?: number;
  warn(message: string): void;
}

/** An `@unmanaged export class` of the AssemblyScript sources. */
type StructName = keyof typeof STRUCTS;

/** An integer or an address for each field of a struct. */
export type StructValues<Name extends StructName> = Record<(typeof STRUCTS)[Name][number], number>;

type NumberArray = Float64Array | Float32Array | Uint32Array | Int32Array | Uint16Array;

interface Workspace {
  module: WebAssembly.Module;
  memory: WebAssembly.Memory;
  exports: WebAssembly.Exports;
}

const PAGE = 65536;
/** One page short of 4 GiB, so that an array's end has an address too. */
const MAX_PAGES = 65535;
/** Threads start once the caller alone has spent as long on tasks as starting a thread takes. */
const START_MILLISECONDS = 30;
/** A new memory costs more than a small problem does, so a few small ones are kept for reuse. */
const SPARE = { count: 8, bytes: 64 * PAGE };

const compiled = new Map<string, { module: Promise<WebAssembly.Module>; spare: Workspace[] }>();
const compiledAtOnce = new Map<string, WebAssembly.Module>();

const bytesOf = (build: string): Uint8Array<ArrayBuffer> => Uint8Array.from(atob(build), (byte) => byte.charCodeAt(0));

/** It is not shared if there is no room: a shared memory reserves all its addresses at once, which small devices refuse. */
function openMemory(shared: boolean, warn: PoolOptions['warn']): WebAssembly.Memory {
  try {
    return new WebAssembly.Memory({ initial: 2, maximum: MAX_PAGES, shared });
  } catch (error) {
    if (!shared || !(error instanceof RangeError)) throw error;
    warn(`One core is in use, because there is no room for shared memory: ${error.message}`);
    return openMemory(false, warn);
  }
}

const buildFor = (builds: Builds, memory: WebAssembly.Memory): string =>
  memory.buffer[Symbol.toStringTag] === 'ArrayBuffer' ? builds.plain : builds.shared;

async function openWorkspace(builds: Builds, shared: boolean, warn: PoolOptions['warn']): Promise<Workspace> {
  const spare = shared ? undefined : compiled.get(builds.plain)?.spare.pop();
  if (spare) return spare;
  const memory = openMemory(shared, warn);
  const build = buildFor(builds, memory);
  if (!compiled.has(build)) compiled.set(build, { module: WebAssembly.compile(bytesOf(build)), spare: [] });
  const module = await compiled.get(build)!.module;
  return { module, memory, exports: (await WebAssembly.instantiate(module, { env: { memory } })).exports };
}

/** Without SharedArrayBuffer, as on a page that is not cross-origin isolated, there is one thread. */
const allowedThreads = ({ threads }: PoolOptions): number =>
  typeof SharedArrayBuffer === 'undefined' ? 1 : (threads ?? platform.cores());

/** Refuses a problem that cannot fit. Call it before taking memory. */
export function checkMemory(bytes: number): void {
  if (bytes > MAX_PAGES * PAGE)
    throw new InputError(
      `The CPU backend would need ${(bytes / 2 ** 30).toFixed(1)} GiB, and WebAssembly can address only 4 GiB. ` +
        'Use fewer rows, columns or chains, or a GPU.',
    );
}

export class Pool<Exports extends object> {
  readonly exports: Exports;
  /** A task's `thread` is below this. */
  readonly threads: number;
  /** Views of the whole memory: index them by address / element size. `reserve` and `store` may replace them. */
  f64!: Float64Array;
  f32!: Float32Array;
  u32!: Uint32Array;
  u16!: Uint16Array;
  /** The first free address; the first page is the module's own. Set it back to free what was reserved since. */
  top = PAGE;
  private readonly workers: Threads | undefined;
  private millisecondsAlone = 0;
  private closed = false;

  /** It takes no more threads than are `useful`. */
  static async open<Exports extends object>(
    builds: Builds,
    options: PoolOptions,
    useful = Infinity,
  ): Promise<Pool<Exports>> {
    const threads = Math.min(useful, allowedThreads(options));
    return new Pool(builds, await openWorkspace(builds, threads > 1, options.warn), threads, options.warn);
  }

  /** As `open`, for synchronous code. */
  static openAtOnce<Exports extends object>(builds: Builds, options: PoolOptions, useful = Infinity): Pool<Exports> {
    const threads = Math.min(useful, allowedThreads(options));
    const memory = openMemory(threads > 1, options.warn);
    const build = buildFor(builds, memory);
    if (!compiledAtOnce.has(build)) compiledAtOnce.set(build, new WebAssembly.Module(bytesOf(build)));
    const module = compiledAtOnce.get(build)!;
    const { exports } = new WebAssembly.Instance(module, { env: { memory } });
    return new Pool(builds, { module, memory, exports }, threads, options.warn);
  }

  private constructor(
    private readonly builds: Builds,
    private readonly workspace: Workspace,
    threads: number,
    warn: PoolOptions['warn'],
  ) {
    this.exports = workspace.exports as Exports;
    this.threads = buildFor(builds, workspace.memory) === builds.shared ? threads : 1;
    if (this.threads > 1) this.workers = new Threads(workspace.module, workspace.memory, workspace.exports, warn);
    this.view();
  }

  /** How many tasks other threads have done. */
  get helped(): number {
    return this.workers?.helped ?? 0;
  }

  /** A closed pool's memory may already serve another. */
  checkOpen(): void {
    if (this.closed) throw new Error('The CPU backend is closed.');
  }

  /** Returns the address of `bytes` bytes that start a cache line. They are not cleared. */
  reserve(bytes: number): number {
    this.checkOpen();
    const address = this.top;
    const end = address + 64 * Math.ceil(bytes / 64);
    if (end > 8 * this.f64.length) this.grow(end);
    this.top = end;
    return address;
  }

  /** Returns the address of a copy of `array`. */
  store(array: NumberArray): number {
    const size = array.BYTES_PER_ELEMENT;
    const address = this.reserve(size * array.length);
    const view = size === 8 ? this.f64 : size === 2 ? this.u16 : array instanceof Float32Array ? this.f32 : this.u32;
    view.set(array, address / size);
    return address;
  }

  /** Returns the address of a new instance of the AssemblyScript class `name`. */
  storeStruct<Name extends StructName>(name: Name, values: StructValues<Name>): number {
    const fields: readonly (keyof StructValues<Name>)[] = STRUCTS[name];
    const address = this.reserve(4 * fields.length);
    for (let i = 0; i < fields.length; i++) this.u32[address / 4 + i] = values[fields[i]];
    return address;
  }

  /** Calls the exported `Task` for the tasks 0 … tasks − 1, in any order and on any thread. Calls must not overlap. */
  run(name: keyof Exports & string, tasks: number, argument: number): Promise<void> | void {
    return this.wake(tasks) ? this.workers!.run(name, tasks, argument) : this.runAlone(name, tasks, argument);
  }

  /** As `run`, for synchronous code. */
  runAtOnce(name: keyof Exports & string, tasks: number, argument: number): void {
    if (this.wake(tasks)) this.workers!.runAtOnce(name, tasks, argument);
    else this.runAlone(name, tasks, argument);
  }

  close(): void {
    if (this.closed) return;
    this.closed = true;
    const spare = compiled.get(this.builds.plain)?.spare;
    if (this.workers) this.workers.stop();
    else if (spare && spare.length < SPARE.count && this.f64.byteLength <= SPARE.bytes) spare.push(this.workspace);
  }

  /** Starts the threads that so many tasks can use, and says whether there are any. */
  private wake(tasks: number): boolean {
    if (!this.workers || tasks < 2 || this.millisecondsAlone <= START_MILLISECONDS) return false;
    this.workers.grow(Math.min(this.threads, tasks));
    return true;
  }

  private runAlone(name: keyof Exports & string, tasks: number, argument: number): void {
    const isTimed = this.workers && tasks > 1;
    const start = isTimed ? performance.now() : 0;
    const task = this.exports[name] as Task;
    for (let i = 0; i < tasks; i++) task(argument, i, 0);
    if (isTimed) this.millisecondsAlone += performance.now() - start;
  }

  private grow(bytes: number): void {
    checkMemory(bytes);
    const pages = Math.min(MAX_PAGES, Math.ceil(bytes / PAGE) + 4);
    try {
      this.workspace.memory.grow(pages - this.f64.byteLength / PAGE);
    } catch (cause) {
      throw new Error(`The CPU backend could not get ${Math.ceil(bytes / 2 ** 20)} MiB of memory.`, { cause });
    }
    this.view();
  }

  private view(): void {
    const { buffer } = this.workspace.memory;
    this.f64 = new Float64Array(buffer);
    this.f32 = new Float32Array(buffer);
    this.u32 = new Uint32Array(buffer);
    this.u16 = new Uint16Array(buffer);
  }
}
