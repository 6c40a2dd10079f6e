/** What differs between a browser and Node. The browser's is the default; the Node entry replaces its parts. */

/** One way to reach a WebGPU adapter. */
export interface AdapterSource {
  /** A new adapter, or null if this way offers none. An adapter gives one device only. */
  request(): Promise<GPUAdapter | null>;
}

/** A worker thread. */
export interface Thread {
  post(message: unknown): void;
  onMessage(listener: (message: unknown) => void): void;
  onError(listener: (error: Error) => void): void;
  stop(): void;
}

/** A temporary file. */
export interface Scratch {
  /** Stores the bytes, and returns what copies them to the start of a target. Undefined if the disk refuses them. */
  put(bytes: Uint8Array): ((target: Uint8Array) => void) | undefined;
  close(): void;
}

export interface Platform {
  /** The ways to an adapter, best first. */
  adapterSources(): Promise<AdapterSource[]>;
  /** What to install when there is no adapter. */
  adapterAdvice: string;
  cores(): number;
  /** Starts a thread from JavaScript source, which sees the functions `post(message)` and `onMessage(listener)`. */
  spawn(source: string): Thread;
  scratch?(): Scratch;
}

export const platform: Platform = {
  adapterSources: async () =>
    globalThis.navigator?.gpu
      ? (['high-performance', 'low-power'] as const).map((powerPreference) => ({
          request: () => navigator.gpu.requestAdapter({ powerPreference }),
        }))
      : [],
  adapterAdvice: 'Use a current Chrome or Edge, on https or localhost.',
  cores: () => globalThis.navigator?.hardwareConcurrency ?? 1,
  spawn(source) {
    const preamble = 'const post = (m) => postMessage(m), onMessage = (f) => { onmessage = (e) => f(e.data); };\n';
    const url = URL.createObjectURL(new Blob([preamble, source], { type: 'text/javascript' }));
    const worker = new Worker(url);
    return {
      post: (message) => worker.postMessage(message),
      onMessage: (listener) => (worker.onmessage = (event) => listener(event.data)),
      onError: (listener) => (worker.onerror = (event) => listener(new Error(event.message))),
      stop() {
        worker.terminate();
        URL.revokeObjectURL(url);
      },
    };
  },
};
