// `stickbreak segment`, through the built command.
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { adjustedRandIndex, readTable } from 'stickbreak';
import { ROOT, workspace } from '../cli/support.js';

const { path, text, run, refuse } = workspace();
const EXAMPLE = join(ROOT, 'examples/regimes.csv');
const cells = (file) =>
  text('run', file)
    .trim()
    .split('\n')
    .map((line) => line.split(','));

test('the example gives its three regimes, and can be extended', async () => {
  const columns = ['--y', 'vibration,temperature', '--sequence', 'machine'];
  const { stdout } = await run(['segment', EXAMPLE, ...columns, '--warmup', '100', '--draws', '20', '--out', 'run']);
  expect(stdout).toContain('Point estimate: 3 states');
  await run(['resume', 'run', '--draws', '40']);
  expect(cells('draws.csv')).toHaveLength(1 + 4 * 40);

  const [header, ...rows] = cells('states.csv');
  expect(header).toEqual(['row', 'sequence', 'state', 'probability']);
  const truth = await readTable(readFileSync(EXAMPLE), { columns: [{ name: 'regime', type: 'label' }] });
  const states = rows.map((row) => Number(row[2]));
  expect(adjustedRandIndex(states, truth.columns[0].values.codes)).toBeGreaterThan(0.95);
  expect(cells('forecast.csv')).toHaveLength(1 + 2 * 10 * (3 + 2));
  for (const file of ['changes.csv', 'transitions.csv', 'dwell.csv', 'forecast.csv', 'report.html'])
    expect(text('run', file)).not.toMatch(/NaN|undefined|Infinity/);
});

test('a step without a sequence is named', async () => {
  writeFileSync(path('gap.csv'), 'y,s\n1,a\n2,\n3,b\n');
  await refuse(['segment', 'gap.csv', '--y', 'y', '--sequence', 's'], /line 3, the sequence column is empty/);
});

test('a blank line in one sequence is a step', async () => {
  writeFileSync(path('blank.csv'), 'y\n1.2\n\n1.1\n5\n5.2\n\n');
  const { stdout } = await run(['segment', 'blank.csv', '--warmup', '10', '--draws', '10', '--no-report']);
  expect(stdout).toContain('5 steps in 1 sequence');
});

test('a trend, lags and weights reach the model, and its coefficients the files', async () => {
  const rows = readFileSync(join(ROOT, 'test/fixtures/series/trend.csv'), 'utf8').trim().split('\n');
  writeFileSync(path('weighted.csv'), rows.map((line, i) => `${line},${i ? 1 + (i % 3) : 'w'}`).join('\n'));
  const model = ['--y', 'y', '--trend', '--lags', '1', '--weights', 'w'];
  const lengths = ['--chains', '1', '--warmup', '50', '--draws', '10'];
  const { stdout } = await run(['segment', 'weighted.csv', ...model, ...lengths, '--out', 'run', '--force']);
  expect(stdout).toContain('pseudo-posterior');
  expect(
    cells('coefficients.csv')
      .slice(0, 3)
      .map((row) => row.slice(0, 3).join()),
  ).toEqual(['state,column,covariate', '1,y,trend', '1,y,y lag 1']);
  expect(text('run', 'report.html')).toContain('y on y lag 1');
});
