/** The time and memory that long CSV files take, each job in a process of its own. */
import { mkdtempSync, rmSync, statSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { benchFile, output } from './peers.js';
import type { Section } from './section.js';

export const files: Section = {
  name: 'files',
  description: 'writing and reading CSV',
  async run({ quick }) {
    const count = quick ? 1e4 : 1e7;
    const folder = mkdtempSync(join(tmpdir(), 'stickbreak-'));
    const path = join(folder, 'table.csv');
    try {
      const rows = ['four', 'full'].flatMap((digits) =>
        ['write', 'read'].map((task) => {
          const args = [...process.execArgv, benchFile('files-child.ts'), task, path, `${count}`, digits];
          const figures = JSON.parse(output(process.execPath, args));
          return { Task: task, Rows: count, Decimals: digits, 'File MB': statSync(path).size / 2 ** 20, ...figures };
        }),
      );
      const note = 'A row number, a group and a number; the last two are read. Memory is that of the whole process.';
      return [{ title: 'CSV files', note, rows }];
    } finally {
      rmSync(folder, { recursive: true });
    }
  },
};
