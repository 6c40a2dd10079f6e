import { writeFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { fit } from '../../src/index.js';
import { range } from '../../src/math/arrays.js';
import { workspace } from '../cli/support.js';
import { SHORT } from '../shapes/support.js';

const { path, text, run, refuse } = workspace();
const lastCells = (csv) =>
  csv
    .trim()
    .split(/\r?\n/)
    .map((line) => line.split(',').at(-1));

it('adds the names to per-row files, from a stored run too, and to predictions', async () => {
  const names = ['007', 'NA', '1.50', 'x', 'x', 'left out'];
  writeFileSync(
    path('rows.csv'),
    ['who,y,g', ...names.map((name, i) => `${name},${i < 5 ? i / 7 : ''},${i % 2}`)].join('\n'),
  );
  await run(
    'fit rows.csv --y y --group g --id who --chains 1 --warmup 5 --draws 5 --backend cpu --no-report --out run'.split(
      ' ',
    ),
  );
  writeFileSync(path('run', 'clusters.csv'), '');
  await run(['results', 'run']);
  expect(lastCells(text('run', 'clusters.csv'))).toEqual(['who', ...names]);
  expect(text('run', 'shares.csv')).not.toContain('who');
  expect(lastCells((await run(['predict', 'run', 'rows.csv'])).stdout)).toEqual(['who', ...names]);
  writeFileSync(path('new.csv'), 'y,g\n1,0\n');
  await refuse(['predict', 'run', 'new.csv'], /--id ""/);
  expect(lastCells((await run(['predict', 'run', 'new.csv', '--id', ''])).stdout)[0]).toBe('populationProbability');
});

it('takes a bare column in the library, and checks its length', async () => {
  const y = [0.1, 0.5, 3];
  const posterior = await fit({ y, id: [7, null, 9] }, SHORT);
  const { header, columns } = posterior.tables()['clusters.csv']();
  expect([header.at(-1), columns.at(-1)]).toEqual(['id', { codes: Int32Array.of(0, -1, 1), levels: ['7', '9'] }]);
  await expect(fit({ y, id: ['a'] }, SHORT)).rejects.toThrow(/the id column has 1/);
});

it('refuses a label for each row, unless the rows are few or a frequency table', async () => {
  const labels = (rows) => range(rows).map((row) => `P${row}`);
  for (const rows of [40, 5000]) await expect(fit({ y: labels(rows) }, SHORT)).rejects.toThrow(/--id/);
  expect((await fit({ y: labels(12) }, SHORT)).summary().rows).toBe(12);
  expect((await fit({ y: labels(40), frequency: range(40).fill(3) }, SHORT)).summary().rows).toBe(40);
});
