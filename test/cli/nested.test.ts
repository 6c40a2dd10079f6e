import { writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { workspace } from './support.js';

const { path, text, run, refuse } = workspace();
const rows = Array.from(
  { length: 48 },
  (_, i) => `${6 * (i % 8 < 4 ? 0 : 1) + Math.sin(i)},s${i % 8},c${(i % 8) >> 1},r${(i % 8) >> 2}`,
);
writeFileSync(path('cells.csv'), ['y,sample,centre,region', ...rows].join('\n'));
const FIT = ['fit', 'cells.csv', '--y', 'y', '--group', 'sample'];

test('a nested fit traces each level, and its stored nesting checks new rows', async () => {
  const short = ['--chains', '1', '--warmup', '10', '--draws', '10', '--backend', 'cpu', '--no-report'];
  await run([...FIT, '--within', 'centre,region', ...short, '--out', 'nested']);
  expect(text('nested', 'draws.csv')).toContain(
    'concentration,withinConcentration1,withinConcentration2,rootConcentration',
  );
  writeFileSync(path('new.csv'), 'y,sample,Centre\n0,fresh,c0\n0,s0,c1\n');
  await refuse(
    ['predict', 'nested', 'new.csv'],
    /At line 3, column "centre" holds "c1", but the fit has the group "s0" in "c0"/,
  );
});
