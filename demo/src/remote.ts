/** Calls the functions of a worker as promises. */
import type { Api } from './worker/main.js';

export type Reply = { id: number } & ({ value: unknown } | { error: string } | { update: unknown });

interface Call {
  resolve(value: never): void;
  reject(error: Error): void;
  listen?(update: never): void;
}

export class Remote {
  private readonly worker = new Worker(new URL('./worker/main.ts', import.meta.url), { type: 'module' });
  private readonly calls = new Map<number, Call>();
  private count = 0;
  private failure?: Error;

  constructor() {
    this.worker.onmessage = ({ data }: MessageEvent<Reply>) => {
      const call = this.calls.get(data.id);
      if ('update' in data) return call?.listen?.(data.update as never);
      this.calls.delete(data.id);
      if ('error' in data) call?.reject(new Error(data.error));
      else call?.resolve(data.value as never);
    };
    this.worker.onerror = ({ message }) => {
      this.failure = new Error(`The page's worker failed: ${message ?? 'it could not be loaded'}. Reload the page.`);
      for (const call of this.calls.values()) call.reject(this.failure);
    };
  }

  /** `listen` gets what the function reports on its way. */
  call<Name extends keyof Api>(
    name: Name,
    argument: Parameters<Api[Name]>[0],
    listen?: Parameters<Api[Name]>[1],
  ): Promise<Awaited<ReturnType<Api[Name]>>> {
    return new Promise((resolve, reject) => {
      if (this.failure) return reject(this.failure);
      this.calls.set(++this.count, { resolve, reject, listen });
      this.worker.postMessage({ id: this.count, name, argument });
    });
  }

  /** Ends the worker at once, whatever it is doing. Its open calls never settle. */
  close(): void {
    this.worker.terminate();
    this.calls.clear();
  }
}
