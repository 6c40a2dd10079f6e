/**
 * Worker threads that share a WebAssembly memory and take numbered tasks from a counter in it. The caller takes tasks
 * too, so it never waits for a thread to start or to wake.
 */
import { platform, type Thread } from '../../platform.js';
import type { Task } from './task.js';

/** The control words. The two counters have cache lines of their own. */
const [UNCLAIMED, UNFINISHED, FUNCTION, ARGUMENT, TASKS, FAILED, PAGES, WORDS] = [0, 16, 32, 33, 34, 35, 36, 48];
/** Waking a thread takes about this long, so waiting by spinning pays up to here. */
const SPIN_MILLISECONDS = 0.06;
/** A worker that has not finished a short task by then is taken to have died. */
const LOST = { milliseconds: 60_000, pauses: 10_000 };

/** Text and not a function, because bundlers and coverage tools rewrite functions. */
const WORKER = `onMessage(({ module, memory, control, thread }) => {
  const functions = Object.values(new WebAssembly.Instance(module, { env: { memory } }).exports);
  for (let pages = 0; ; ) {
    const until = performance.now() + ${SPIN_MILLISECONDS};
    let left;
    while (!(left = Atomics.load(control, ${UNCLAIMED})))
      if (performance.now() > until) Atomics.wait(control, ${UNCLAIMED}, 0);
    if (left < 0) return;
    if (Atomics.compareExchange(control, ${UNCLAIMED}, left, left - 1) !== left) continue;
    try {
      // Growing by nothing makes this thread see the memory's new size.
      if (pages !== control[${PAGES}]) pages = memory.grow(0);
      functions[control[${FUNCTION}]](control[${ARGUMENT}], control[${TASKS}] - left, thread);
    } catch {
      control[${FAILED}] = 1;
    }
    if (Atomics.sub(control, ${UNFINISHED}, 1) === 1) Atomics.notify(control, ${UNFINISHED});
  }
});`;

/** Sleeps while `control[word]` is `value`, for a short time at most. A browser's main thread may not, and spins. */
function pause(control: Int32Array, word: number, value: number): void {
  if ('document' in globalThis) return;
  Atomics.wait(control, word, value, 5);
}

export class Threads {
  /** How many tasks the workers have done. */
  helped = 0;
  private readonly control = new Int32Array(new SharedArrayBuffer(4 * WORDS));
  private readonly workers: Thread[] = [];
  private failure: Error | undefined;

  constructor(
    private readonly module: WebAssembly.Module,
    private readonly memory: WebAssembly.Memory,
    private readonly exports: WebAssembly.Exports,
    private readonly warn: (message: string) => void,
  ) {}

  /** Starts workers until there are `count` threads, the caller's included. */
  grow(count: number): void {
    const fail = (error: Error): void => {
      if (!this.failure) this.warn(`A worker thread failed, so fewer cores are in use: ${error.message}`);
      this.failure = error;
    };
    try {
      while (!this.failure && this.workers.length + 1 < count) {
        const worker = platform.spawn(WORKER);
        const thread = this.workers.push(worker);
        worker.onError(fail);
        worker.post({ module: this.module, memory: this.memory, control: this.control, thread });
      }
    } catch (error) {
      fail(error as Error);
    }
  }

  async run(name: string, tasks: number, argument: number): Promise<void> {
    const { failure } = this;
    for (const waited of this.share(name, tasks, argument)) {
      // Only the event loop can tell of a worker that died with a task in hand.
      if (waited > 20) await new Promise((resolve) => setTimeout(resolve));
      if (this.failure !== failure) throw new Error(`A worker thread failed: ${this.failure?.message}`);
    }
  }

  /** As `run`, for short tasks in synchronous code. */
  runAtOnce(name: string, tasks: number, argument: number): void {
    let pauses = 0;
    // Pauses are counted too, since the clock runs on while a process is suspended.
    for (const waited of this.share(name, tasks, argument))
      if (++pauses > LOST.pauses && waited > LOST.milliseconds) throw new Error('A worker thread stopped answering.');
  }

  /** Does its share of the tasks. While others finish theirs, it yields the milliseconds that it has waited. */
  private *share(name: string, tasks: number, argument: number): Generator<number, void> {
    const { control } = this;
    const task = this.exports[name] as Task;
    control[FUNCTION] = Object.keys(this.exports).indexOf(name);
    control[ARGUMENT] = argument;
    control[TASKS] = control[UNFINISHED] = tasks;
    control[FAILED] = 0;
    control[PAGES] = this.memory.buffer.byteLength / 65536;
    Atomics.store(control, UNCLAIMED, tasks);
    Atomics.notify(control, UNCLAIMED, tasks - 1);

    let own = 0;
    for (let left; (left = Atomics.load(control, UNCLAIMED)) > 0;) {
      if (Atomics.compareExchange(control, UNCLAIMED, left, left - 1) !== left) continue;
      task(argument, tasks - left, 0);
      own++;
    }
    Atomics.sub(control, UNFINISHED, own);
    this.helped += tasks - own;

    const start = performance.now();
    for (let left; (left = Atomics.load(control, UNFINISHED));) {
      const waited = performance.now() - start;
      if (waited > SPIN_MILLISECONDS) pause(control, UNFINISHED, left);
      yield waited;
      if (control[UNCLAIMED] < 0) throw new Error('The CPU backend was closed during a call.');
    }
    if (control[FAILED]) throw new Error(`The WebAssembly function "${name}" failed on a worker thread.`);
  }

  stop(): void {
    Atomics.store(this.control, UNCLAIMED, -1);
    Atomics.notify(this.control, UNCLAIMED);
    for (const worker of this.workers.splice(0)) worker.stop();
  }
}
