/** Runs other programs for comparison, where they are installed. */
import { spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const succeeds = (command: string, args: string[]): boolean =>
  spawnSync(command, args, { stdio: 'ignore' }).status === 0;

/** The first Python that has scikit-learn. */
export const findPython = (): string | undefined =>
  ['/usr/bin/python3', 'python3'].find((command) => succeeds(command, ['-c', 'import sklearn']));

/** The path of a file in the benchmark's folder. */
export const benchFile = (name: string): string => fileURLToPath(new URL(name, import.meta.url));

/** Runs a command and returns its standard output. */
export function output(command: string, args: string[], cwd?: string): string {
  const { status, stdout, stderr, error } = spawnSync(command, args, { cwd, encoding: 'utf8', maxBuffer: 2 ** 28 });
  if (status !== 0) throw new Error(`${command} failed: ${error?.message ?? (stderr || stdout)}`);
  return stdout;
}

/** Calls `use` with a temporary folder that holds `files`. */
export function withFiles<T>(files: Record<string, string | Uint8Array>, use: (folder: string) => T): T {
  const folder = mkdtempSync(join(tmpdir(), 'stickbreak-bench-'));
  try {
    for (const [name, content] of Object.entries(files)) writeFileSync(join(folder, name), content);
    return use(folder);
  } finally {
    rmSync(folder, { recursive: true });
  }
}
