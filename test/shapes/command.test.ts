import { writeFileSync } from 'node:fs';
import { beforeAll, expect, it } from 'vitest';
import { workspace } from '../cli/support.js';
import { awkwardCsv } from './support.js';

const { path, text, run, refuse } = workspace();
const COLUMNS = [
  'data.csv',
  '--y',
  'income,marker,spend,level',
  '--counts',
  'visits',
  '--weights',
  'weight',
  '--no-report',
];
const summary = (folder) => JSON.parse(text(folder, 'summary.json'));

beforeAll(async () => {
  writeFileSync(path('data.csv'), awkwardCsv());
  const model = '--kernel negative-binomial --log INCOME,spend --zeros Spend --asinh marker --limits -5,400';
  await run(['fit', ...COLUMNS, ...`${model} --chains 1 --warmup 20 --draws 10 --backend cpu --out first`.split(' ')]);
});

it('repeats a run from its summary', async () => {
  expect(summary('first').spec).toMatchObject({ log: ['income', 'spend'], limits: { marker: [-5, 400] } });
  await run(['fit', ...COLUMNS, '--spec', 'first/summary.json', '--out', 'second']);
  expect(summary('second').spec).toEqual(summary('first').spec);
  expect(text('second', 'parameters.csv')).toBe(text('first', 'parameters.csv'));
  expect(text('first', 'parameters.csv')).toMatch(/1,income,median[^]*1,visits,dispersion[^]*1,spend,zeroProbability/);
});

it('predicts censored cells, cells at a limit and zeros, without weights', async () => {
  writeFileSync(path('new.csv'), 'income,marker,spend,level,visits\n>400,,0,<1,3\n9000,,0,<1,3\n');
  const [, first, second] = (await run(['predict', 'first', 'new.csv'])).stdout
    .split('\n')
    .map((line) => line.split(','));
  expect(Number(first[3])).toBeLessThan(0);
  expect(second.slice(1)).toEqual(first.slice(1));
});

it('refuses what it cannot honour', async () => {
  writeFileSync(path('bad.csv'), 'income,marker,spend,level,visits\n5,1,1,1,1\n0,1,1,1,1\n');
  await refuse(['predict', 'first', 'bad.csv'], /line 3, column "income" holds 0, which has no logarithm/);
  await refuse(['predict', 'first', 'bad.csv', '--group', 'visits'], /no groups, so --group does not apply/);
});

it('warns of an adapter that the backend leaves unused, from flags or from a summary', async () => {
  const flags = '--backend cpu --adapter any --chains 1 --warmup 2 --draws 2 --out both'.split(' ');
  for (const options of [flags, ['--spec', 'both/summary.json']])
    expect((await run(['fit', 'data.csv', '--y', 'income', '--no-report', ...options])).stderr).toMatch(
      /The adapter is not used/,
    );
});

it('warns of a budget that fixed lengths leave unused', async () => {
  const flags = '--y income --no-report --chains 1 --warmup 2 --draws 2 --budget 4'.split(' ');
  expect((await run(['fit', 'data.csv', ...flags])).stderr).toMatch(/--budget is not used/);
});
