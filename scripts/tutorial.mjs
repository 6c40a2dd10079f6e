// Runs the tutorial's first fit with the built command, and rewrites its pictures and its quoted output.
import { execFileSync } from 'node:child_process';
import { copyFileSync, mkdtempSync, readdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const ROOT = fileURLToPath(new URL('..', import.meta.url));
const [PAGE, PICTURES] = ['docs/tutorial.md', 'docs/tutorial'].map((name) => join(ROOT, name));
const page = readFileSync(PAGE, 'utf8');
const cwd = mkdtempSync(join(tmpdir(), 'stickbreak-tutorial-'));

/** Runs the page's first command of this name, and returns the lines that it prints. */
function run(name) {
  const [, command] = new RegExp(`^stickbreak (${name} [^\`]*)`, 'm').exec(page);
  const words = command.split(/[\s\\]+/).filter(Boolean);
  return execFileSync(process.execPath, [join(ROOT, 'dist/cli.js'), ...words], { cwd, encoding: 'utf8' }).split('\n');
}

/** As many printed lines as `quoted` has, from the one that starts with the same two words. */
function refreshed(quoted, printed) {
  const opening = (line) => line.trim().split(/\s+/, 2).join(' ');
  const lines = quoted.split('\n');
  const first = printed.findIndex((line) => opening(line) === opening(lines[0]));
  if (first < 0) throw new Error(`The fit no longer prints a line like "${lines[0]}".`);
  return printed.slice(first, first + lines.length).join('\n');
}

try {
  symlinkSync(join(ROOT, 'examples'), join(cwd, 'examples'), 'junction');
  const printed = run('fit');
  run('results');
  writeFileSync(
    PAGE,
    page.replace(/(?<=^```text\n)[^`]*(?=\n```)/gm, (quoted) => refreshed(quoted, printed)),
  );
  for (const name of readdirSync(PICTURES)) copyFileSync(join(cwd, 'birds/plots', name), join(PICTURES, name));
  console.log(`${printed.join('\n')}Check that the prose of the tutorial and of the README still holds.`);
} finally {
  rmSync(cwd, { recursive: true });
}
