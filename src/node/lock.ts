/**
 * Keeps a folder to one writer. Each contender makes a file named after itself and then looks for others, so two
 * can never both go ahead, and a killed process leaves nothing that must be cleared by hand.
 */
import { readdir, readFile, rm, stat, utimes, writeFile } from 'node:fs/promises';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { InputError } from '../errors.js';
import { errorCode, explain, ifAbsent } from './disk.js';

export const LOCK = /^\.lock-(\d+)-(\d+)-(.+)$/;

const HOST = encodeURIComponent(hostname());
const HEARTBEAT_SECONDS = 10;
/** Another machine's processes cannot be seen, so its lock lapses when it has not been touched for this long. */
const LAPSE_SECONDS = 600;

/** When a process started, which tells it from a later one with its id. '0' where /proc does not say; null if dead. */
async function startOf(pid: number): Promise<string | null> {
  try {
    process.kill(pid, 0);
  } catch (error) {
    if (errorCode(error) !== 'EPERM') return null;
  }
  const status = await readFile(`/proc/${pid}/stat`, 'utf8').catch(() => '');
  const fields = status.slice(status.lastIndexOf(')') + 2).split(' ');
  return fields[0] === 'Z' ? null : (fields[19] ?? '0');
}

async function isHeld(folder: string, name: string): Promise<boolean> {
  const [, pid, start, host] = LOCK.exec(name)!;
  if (host === HOST) return [start, '0'].includes((await startOf(Number(pid)))!);
  const touched = (await stat(join(folder, name)).catch(ifAbsent))?.mtimeMs ?? 0;
  return Date.now() - touched < 1000 * LAPSE_SECONDS;
}

/** The first live lock other than `own`. Dead ones are cleared. */
async function findRival(folder: string, own: string): Promise<string | undefined> {
  for (const name of await readdir(folder)) {
    if (name === own || !LOCK.test(name)) continue;
    if (await isHeld(folder, name)) return name;
    await rm(join(folder, name), { force: true });
  }
  return undefined;
}

function inUse(folder: string, name: string): InputError {
  const [, pid, , host] = LOCK.exec(name)!;
  const advice = host === HOST ? '' : ` If that process is gone, delete ${join(folder, name)}.`;
  return new InputError(
    `${folder} is in use by process ${pid} on ${host}. Wait for it, or use another folder.${advice}`,
  );
}

/** Returns the function that gives the folder up. */
export async function lockFolder(folder: string): Promise<() => Promise<void>> {
  const own = `.lock-${process.pid}-${await startOf(process.pid)}-${HOST}`;
  const path = join(folder, own);
  for (let attempt = 1; ; attempt++) {
    await writeFile(path, '', { flag: 'wx' }).catch((error: unknown) => {
      if (errorCode(error) === 'EEXIST') throw inUse(folder, own);
      explain('write in', folder)(error);
    });
    const rival = await findRival(folder, own);
    if (rival === undefined) break;
    await rm(path, { force: true });
    if (attempt === 4) throw inUse(folder, rival);
    // Two that came at the same moment both stepped back.
    await sleep(100 * Math.random());
  }
  const touch = (): void => void utimes(path, new Date(), new Date()).catch(() => {});
  const heartbeat = setInterval(touch, 1000 * HEARTBEAT_SECONDS).unref();
  return async () => {
    clearInterval(heartbeat);
    await rm(path, { force: true });
  };
}
