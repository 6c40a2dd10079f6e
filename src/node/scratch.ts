/** A temporary file without a name, which goes with its process however that ends. */
import { randomUUID } from 'node:crypto';
import { closeSync, openSync, readSync, unlinkSync, writeSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Scratch } from '../platform.js';
import { DiskError } from './disk.js';

export function openScratch(): Scratch {
  let file: number | undefined;
  let size = 0;

  /** The disk only spares memory, so its refusal is no fault. */
  function append(bytes: Uint8Array): boolean {
    try {
      if (file === undefined) {
        const path = join(tmpdir(), `stickbreak-${randomUUID()}`);
        file = openSync(path, 'wx+', 0o600);
        unlinkSync(path);
      }
      return writeSync(file, bytes, 0, bytes.length, size) === bytes.length;
    } catch {
      return false;
    }
  }

  function reader(at: number, length: number): (target: Uint8Array) => void {
    return (target) => {
      if (readSync(file!, target, 0, length, at) < length)
        throw new DiskError(`Cannot read back a temporary file in ${tmpdir()}.`);
    };
  }

  return {
    put: (bytes) => (append(bytes) ? reader((size += bytes.length) - bytes.length, bytes.length) : undefined),
    close: () => (file === undefined ? undefined : closeSync(file)),
  };
}
