/** Files that are written whole or not at all, and the system's errors in plain words. */
import { createHash } from 'node:crypto';
import { createReadStream, statSync } from 'node:fs';
import { open, rename, rm, stat, writeFile } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { InputError } from '../errors.js';
import type { Rereadable } from '../files/types.js';

export type Content = string | Iterable<Uint8Array>;

export const TEMPORARY = /^\..+\.\d+\.stickbreak-tmp$/;

/** The user can mend these by naming another path. */
const PATH_FAULTS: Record<string, string> = {
  ENOENT: 'there is no such file or folder',
  EACCES: 'permission is denied',
  EPERM: 'permission is denied',
  EROFS: 'the disk is read-only',
  EISDIR: 'it is a folder',
  ENOTDIR: 'a file stands where a folder should be',
  EEXIST: 'a file stands where a folder should be',
  ENAMETOOLONG: 'the name is too long',
};

const DISK_FAULTS: Record<string, string> = {
  ENOSPC: 'the disk is full',
  EDQUOT: 'the disk quota is used up',
  EBUSY: 'another program has it open',
  EFBIG: 'it exceeds the limit on file sizes',
};

/** The disk refused a write. Whatever was written before is intact. */
export class DiskError extends Error {
  override name = 'DiskError';
}

export const errorCode = (error: unknown): string => (error as NodeJS.ErrnoException | undefined)?.code ?? '';

/** For `catch`: rethrows a system error as "Cannot read data.csv: …". */
export const explain =
  (action: string, path: string) =>
  (cause: unknown): never => {
    const code = errorCode(cause);
    if (!(cause instanceof Error && 'syscall' in cause)) throw cause;
    if (code in PATH_FAULTS) throw new InputError(`Cannot ${action} ${path}: ${PATH_FAULTS[code]}.`, { cause });
    throw new DiskError(`Cannot ${action} ${path}: ${DISK_FAULTS[code] ?? cause.message}.`, { cause });
  };

/** For `catch`: an absent file gives undefined. */
export function ifAbsent(error: unknown): undefined {
  if (errorCode(error) === 'ENOENT' || errorCode(error) === 'ENOTDIR') return undefined;
  throw error;
}

/** Makes a rename survive a power cut, where the system can. */
async function syncFolder(path: string): Promise<void> {
  const folder = await open(path, 'r').catch(() => undefined);
  await folder?.sync().catch(() => {});
  await folder?.close();
}

/** The waits between tries, in milliseconds. */
const RENAME_WAITS = [10, 20, 50, 100, 200, 400, 800, 1600, 3200];

/** Windows denies a rename while a virus scanner, an indexer or a reader has either file open. */
async function renamePatiently(from: string, to: string): Promise<void> {
  for (const wait of process.platform === 'win32' ? RENAME_WAITS : []) {
    try {
      return await rename(from, to);
    } catch (error) {
      if (!['EPERM', 'EACCES', 'EBUSY'].includes(errorCode(error))) throw error;
      await sleep(wait);
    }
  }
  await rename(from, to);
}

/** Whatever happens, `path` holds either what it held or all of `content`. */
export async function writeAtomically(path: string, content: Content): Promise<void> {
  const temporary = join(dirname(path), `.${basename(path)}.${process.pid}.stickbreak-tmp`);
  try {
    const file = await open(temporary, 'w');
    try {
      await writeFile(file, content);
      await file.sync();
    } finally {
      await file.close();
    }
    await renamePatiently(temporary, path);
  } catch (error) {
    await rm(temporary, { force: true }).catch(() => {});
    explain('write', path)(error);
  }
  await syncFolder(dirname(path));
}

async function* fileChunks(path: string, start?: number): AsyncGenerator<Uint8Array, void> {
  try {
    yield* createReadStream(path, { start, highWaterMark: 1 << 20 });
  } catch (error) {
    explain('read', path)(error);
  }
}

function plainFileSize(path: string): number {
  try {
    const status = statSync(path);
    return status.isFile() ? status.size : 0;
  } catch {
    return 0; // Reading it will name the fault.
  }
}

/** Unless it is a pipe, it has a size and can be read again, as a Blob can. So a reader can refuse it early. */
export const streamFile = (path: string): AsyncIterable<Uint8Array> & Rereadable => ({
  get size() {
    return plainFileSize(path);
  },
  // Reading by position leaves the first reader's place alone, which /dev/stdin shares on some systems.
  fromStart: () => fileChunks(path, 0),
  [Symbol.asyncIterator]: () => fileChunks(path),
});

/** Unlike `readFile`, it goes beyond 2 GB. The size is that of the file opened, even if it is replaced meanwhile. */
export async function readBytes(path: string): Promise<Uint8Array> {
  const file = await open(path, 'r').catch(explain('read', path));
  try {
    const bytes = new Uint8Array((await file.stat()).size);
    for (let at = 0, read = 1; at < bytes.length && read > 0; at += read)
      read = (await file.read(bytes, at, Math.min(bytes.length - at, 1 << 30), at)).bytesRead;
    return bytes;
  } finally {
    await file.close();
  }
}

/** Names such as /dev/stdin and /dev/fd/63 mean something else to the next process. */
export const isStream = (path: string): boolean => path === '-' || /^\/(dev\/(std|fd\/)|proc\/)/.test(path);

/** The SHA-256 of a regular file. Undefined for a pipe, which cannot be read again, and for a file that is gone. */
export async function hashFile(path: string): Promise<string | undefined> {
  if (isStream(path) || !(await stat(path).catch(ifAbsent))?.isFile()) return undefined;
  const hash = createHash('sha256');
  for await (const chunk of streamFile(path)) hash.update(chunk);
  return hash.digest('hex');
}

export async function isSameFile(first: string, second: string): Promise<boolean> {
  const [a, b] = await Promise.all([first, second].map((path) => stat(path, { bigint: true }).catch(() => undefined)));
  return a !== undefined && a.dev === b?.dev && a.ino === b.ino;
}
