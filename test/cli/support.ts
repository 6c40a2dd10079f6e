import { spawn } from 'node:child_process';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { afterAll, expect } from 'vitest';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
export const CLI = join(ROOT, 'dist/cli.js');
export const PENGUINS = join(ROOT, 'examples/penguins.csv');

/** A folder to run programs in. It and they go when the test file ends. */
export function workspace() {
  const folder = mkdtempSync(join(tmpdir(), 'stickbreak-'));
  const children = [];
  afterAll(() => {
    for (const child of children) child.kill('SIGKILL');
    rmSync(folder, { recursive: true, force: true });
  });

  function launch(program, args, { input = '', cwd = folder, env = process.env } = {}) {
    const child = spawn(program, args, { cwd, env });
    children.push(child);
    child.stdin.on('error', () => {});
    if (input !== null) child.stdin.end(input);
    const output = { stdout: '', stderr: '' };
    for (const name of ['stdout', 'stderr'])
      child[name].setEncoding('utf8').on('data', (text) => (output[name] += text));
    const done = new Promise((resolve, reject) => {
      child.on('error', reject).on('close', (status, signal) => resolve({ ...output, status, signal }));
    });
    return { child, done };
  }
  const start = (args, options) => launch(process.execPath, [CLI, ...args], options);
  const ending = async ({ done }, status = 0) => {
    const result = await done;
    expect(result.status, result.stderr + result.stdout).toBe(status);
    return result;
  };
  return {
    folder,
    path: (...parts) => join(folder, ...parts),
    text: (...parts) => readFileSync(join(folder, ...parts), 'utf8'),
    launch,
    start,
    /** Runs any program, which must succeed. */
    exec: (program, args, options) => ending(launch(program, args, options)),
    /** Runs the command, which must succeed. */
    run: (args, options) => ending(start(args, options)),
    /** Runs the command, which must refuse with one message and no stack trace. */
    async refuse(args, message, status = 2) {
      const { stdout, stderr } = await ending(start(args), status);
      expect(stderr).toMatch(message);
      expect(stderr).not.toMatch(/^\s+at /m);
      expect(stdout).toBe('');
    },
  };
}

export async function until(condition) {
  for (const began = Date.now(); !(await condition()); await sleep(5))
    if (Date.now() - began > 120_000) throw new Error(`Waited in vain for ${condition}`);
}
