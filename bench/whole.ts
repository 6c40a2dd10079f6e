/** The built command with its defaults, from the file to the report: its time beside scikit-learn's, and its folder. */
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readdirSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { pathToFileURL } from 'node:url';
import { range, sum } from '../src/math/arrays.js';
import { simulateCorrelated, simulateMixture, type Simulation } from '../src/simulate/index.js';
import { benchFile, findPython, output } from './peers.js';
import type { Section, Table } from './section.js';

const PENGUINS = ['--y', 'bill_length_mm,bill_depth_mm,flipper_length_mm,body_mass_g', '--group', 'island'];

/** Returns the words that name the file and its columns. */
function writeRows(path: string, { y, group }: Simulation): string[] {
  const columns = Object.values(y);
  const lines = range(group.codes.length).map((row) =>
    [group.codes[row], ...columns.map((column) => column[row].toPrecision(7))].join(),
  );
  writeFileSync(path, [['group', ...Object.keys(y)].join(), ...lines, ''].join('\n'));
  return [path, '--y', Object.keys(y).join(), '--group', 'group'];
}

async function timeFit(words: string[], folder: string): Promise<Table['rows'][number]> {
  const clock = ['--import', pathToFileURL(benchFile('exit-clock.mjs')).href];
  const command = [benchFile('../dist/cli.js'), 'fit', ...words, '--threads', '1', '--out', folder, '--force'];
  const began = performance.now();
  const child = spawn(process.execPath, [...clock, ...command], {
    stdio: ['ignore', 'ignore', 'pipe', 'pipe'],
    env: { ...process.env, STICKBREAK_MESSAGES: 'json' },
  });
  const firstSeen: Record<string, number> = {};
  createInterface(child.stderr!).on('line', (line) => {
    const phase = /"phase":"(\w+)"/.exec(line)?.[1];
    if (phase) firstSeen[phase] ??= (performance.now() - began) / 1000;
  });
  let seconds = '';
  child.stdio[3]!.on('data', (text) => (seconds += text));
  const [status] = await once(child, 'close');
  if (status !== 0) throw new Error(`stickbreak ${command.slice(1).join(' ')} failed.`);
  const files = readdirSync(folder, { recursive: true, encoding: 'utf8' });
  return {
    'CPU seconds': Number(seconds),
    'First progress, s': firstSeen.start,
    'First sweep, s': firstSeen.warmup,
    'Folder, MB': sum(files.map((file) => statSync(join(folder, file)).size)) / 1e6,
  };
}

export const whole: Section = {
  name: 'whole',
  description: 'default fits from the file to the report, beside scikit-learn, and in many groups',
  async run({ quick, log }) {
    const folder = mkdtempSync(join(tmpdir(), 'stickbreak-bench-'));
    const [file, out] = [join(folder, 'rows.csv'), join(folder, 'run')];
    const size = quick ? 12_000 : 1e5;
    const rows: Table['rows'] = [];
    const add = async (name: string, words: string[]): Promise<void> => {
      log(name);
      rows.push({ Fit: name, ...(await timeFit(words, out)) });
    };
    try {
      await add('The penguins', [benchFile('../examples/penguins.csv'), ...PENGUINS]);
      await add(`B, ${size.toLocaleString('en')} rows`, writeRows(file, simulateCorrelated(size)));
      const python = findPython();
      const theirs = python ? Number(output(python, [benchFile('variational-fit.py'), file])) : null;
      rows.push({
        Fit: "The same by scikit-learn's BayesianGaussianMixture(20)",
        'CPU seconds': theirs,
        'First progress, s': null,
        'First sweep, s': null,
        'Folder, MB': null,
      });
      for (const groups of [size / 10, size]) {
        const words = writeRows(file, simulateMixture({ rows: 5 * groups, columns: 2, groups }));
        await add(`${groups.toLocaleString('en')} groups of 5 rows, 20 + 20 sweeps`, [
          ...words,
          '--warmup',
          '20',
          '--draws',
          '20',
        ]);
      }
    } finally {
      rmSync(folder, { recursive: true });
    }
    return [
      {
        title: 'Whole fits on one thread',
        note: 'scikit-learn is timed in its fit alone, and progress by the wall clock.',
        rows,
      },
    ];
  },
};
