/** Holds what has been read of a source that may yet pass a limit, so that refusing it does not take that much memory. */
import { platform, type Scratch } from '../platform.js';

/** Writes the bytes that were kept to the start of `target`. */
export type Kept = (target: Uint8Array) => void;

const keptInMemory =
  (bytes: Uint8Array): Kept =>
  (target) =>
    target.set(bytes);

const MEMORY_BYTES = 400e6;

export class Shelf {
  private held = 0;
  private scratch: Scratch | undefined;

  /** Bytes beyond the first `room` go to a temporary file, where the platform has one. */
  constructor(private readonly room = MEMORY_BYTES) {}

  keep(bytes: Uint8Array): Kept {
    if ((this.held += bytes.length) <= this.room) return keptInMemory(bytes);
    return (this.scratch ??= platform.scratch?.())?.put(bytes) ?? keptInMemory(bytes);
  }

  close(): void {
    this.scratch?.close();
    this.scratch = undefined;
  }
}
