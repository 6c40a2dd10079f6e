import { writeFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { workspace } from '../cli/support.js';
import { skewedClasses } from './support.js';

const { path, text, run, refuse } = workspace();
const column = (csv, name) => {
  const [header, ...lines] = csv
    .trim()
    .split('\n')
    .map((line) => line.split(','));
  return lines.map((line) => line[header.indexOf(name)]);
};

it('cuts a stored run again, and remembers the cut for predictions and differences', async () => {
  const { y, group } = skewedClasses([0.2, 0.3, 0.5, 0.6], 60).input;
  writeFileSync(path('rows.csv'), ['a,b,g', ...group.map((g, row) => [y.a[row], y.b[row], g])].join('\n'));
  const lengths = ['--chains', '1', '--warmup', '30', '--draws', '20', '--backend', 'cpu', '--no-report'];
  await run(['fit', 'rows.csv', '--y', 'a,b', '--group', 'g', ...lengths, '--out', 'run']);
  expect(JSON.parse(text('run', 'summary.json')).populations).toBe(2);
  expect(new Set(column(text('run', 'populations.csv'), 'population'))).toEqual(new Set(['1', '2']));
  const [differences, clusters] = [
    await run(['query', 'run', 'differences', '--groups', 'g2,g3']),
    text('run', 'clusters.csv'),
  ];
  expect(column(differences.stdout, 'difference').map((value) => Math.sign(Number(value)))).toEqual([-1, 1]);

  expect((await run(['results', 'run', '--populations', '1'])).stdout).toContain('cut into 1, as asked');
  expect(JSON.parse(text('run', 'summary.json')).populations).toBe(1);
  expect(text('run', 'clusters.csv')).toBe(clusters);
  expect(new Set(column((await run(['predict', 'run', 'rows.csv'])).stdout, 'population'))).toEqual(new Set(['1']));
  await refuse(['results', 'run', '--populations', '0'], 'or auto');
});
