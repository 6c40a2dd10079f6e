// Files that a plain model gets wrong. Each draws the one hint that mends it, and no other once that is followed.
import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { adjustedRandIndex, fit, readMixtureInput, readTable, segment, species } from '../../src/index.js';
import { range } from '../../src/math/arrays.js';
import { series } from '../segment/series.js';
import { caseFile, fitCase } from '../shapes/support.js';
import { hintsOf, SHORT } from './support.js';

const RUN = { ...SHORT, warmup: 200, draws: 50 };
const only = (text) => [expect.stringContaining(text)];
const numbers = async (file, name) =>
  (await readTable(file, { columns: [{ name, type: 'number' }] })).columns[0].values as Float64Array;

it.each([
  ['skewed.csv', { y: ['y'] }, '--log y', { log: ['y'] }],
  ['heavy-tails.csv', { y: ['a', 'b'] }, '--kernel student', { kernel: { type: 'student' } }],
  [
    'overdispersed.csv',
    { counts: ['a', 'b'] },
    '--kernel negative-binomial',
    { kernel: { type: 'negative-binomial' } },
  ],
  ['saturated.csv', { y: ['a', 'b'] }, '--limits ,1023', { limits: [null, 1023] }],
  ['zeros.csv', { y: ['age', 'score', 'spend'] }, '--zeros spend', { zeros: ['spend'] }],
])('%s', async (name, columns, flag, options) => {
  const plain = await fitCase(name, columns, RUN);
  expect(hintsOf(plain)).toEqual(only(flag));
  expect(plain.summary().warnings.join()).not.toMatch(/Raise/);
  expect(hintsOf(await fitCase(name, columns, { ...RUN, ...options }))).toEqual([]);
});

const FLAGS = {
  'overdispersed-series': '--kernel negative-binomial',
  spikes: '--kernel student',
  trend: '--trend',
  autoregressive: '--lags 1',
};

it.each(series)('$file', async ({ file, y, options }) => {
  const kernel = file === 'overdispersed-series' ? ({ type: 'poisson' } as const) : undefined;
  const plain = await segment({ y }, { ...RUN, kernel });
  expect(hintsOf(plain)).toEqual(only(FLAGS[file]));
  expect(plain.warnings().join()).not.toMatch(/Raise/);
  expect(hintsOf(await segment({ y }, { ...RUN, ...(options as object) }))).toEqual([]);
});

it('keeps NA missing for those who follow its advice about a code', async () => {
  const ages = range(200).map((row) => (row % 20 === 0 ? 999 : row % 20 === 1 ? 'NA' : 40 + 5 * Math.sin(row * row)));
  const file = new TextEncoder().encode(['age', ...ages].join('\n'));
  const [hint] = hintsOf(await fit((await readMixtureInput(file, {})).input, SHORT));
  const missing = [...hint.matchAll(/--missing (\w+)/g)].map(([, code]) => code);
  const { columns } = await readTable(file, { missing });
  expect((columns[0].values as Float64Array).filter(Number.isNaN)).toHaveLength(20);
});

it('survey-codes.csv has its classes once 99 is missing', async () => {
  const file = caseFile('survey-codes.csv');
  const y = range(8).map((i) => `q${i + 1}`);
  expect(hintsOf(await fitCase('survey-codes.csv', { y }, SHORT))).toEqual(only('--missing 99'));
  const { input } = await readMixtureInput(file, { y }, { missing: ['99'] });
  const posterior = await fit(input, { ...SHORT, warmup: 300, draws: 200 });
  expect(hintsOf(posterior)).toEqual([]);
  expect(adjustedRandIndex(posterior.partition().labels, await numbers(file, 'truth'))).toBeGreaterThan(0.975);
});

it('id-and-date.csv is refused', async () => {
  await expect(fitCase('id-and-date.csv', { y: ['id', 'date', 'a', 'b'] }, SHORT)).rejects.toThrow(/"id".*--id/);
  await expect(fitCase('id-and-date.csv', { y: ['date', 'a', 'b'] }, SHORT)).rejects.toThrow(/"date".*--id/);
});

it('no-singletons.csv lacks them, and the T cells do not', async () => {
  const hints = async (file) => hintsOf(await species({ y: await numbers(file, 'count') }, { warmup: 1, draws: 1 }));
  expect(await hints(caseFile('no-singletons.csv'))).toEqual(only('Singletons seem to have been removed'));
  expect(await hints(readFileSync(new URL('../../examples/t-cells.csv', import.meta.url)))).toEqual([]);
});
