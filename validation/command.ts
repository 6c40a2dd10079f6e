/** Runs the built command, for the experiments that judge its defaults. */
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import type { MixtureSummary } from 'stickbreak';

const COMMAND = fileURLToPath(new URL('../dist/cli.js', import.meta.url));
export const RUNS = fileURLToPath(new URL('../runs/validation/', import.meta.url));

const PRINT_USAGE = 'data:text/javascript,process.on("exit",()=>console.log(JSON.stringify(process.cpuUsage())))';

/** Returns the CPU seconds of the whole process. */
export function runCommand(words: string[]): number {
  const { status, stdout, stderr } = spawnSync(process.execPath, ['--import', PRINT_USAGE, COMMAND, ...words], {
    encoding: 'utf8',
  });
  if (status !== 0) throw new Error(`stickbreak ${words.join(' ')} failed. Has npm run build been run?\n${stderr}`);
  const { user, system } = JSON.parse(stdout.trim().split('\n').at(-1)!) as NodeJS.CpuUsage;
  return (user + system) / 1e6;
}

/** Null until a run has written one. */
export function summaryIn(folder: string): MixtureSummary | null {
  const path = join(folder, 'summary.json');
  return existsSync(path) ? (JSON.parse(readFileSync(path, 'utf8')) as MixtureSummary) : null;
}
