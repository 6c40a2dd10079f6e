import { expect, it } from 'vitest';
import { csvChunks, readMixtureInput } from '../../src/index.js';
import { bytes, cells } from './support.js';

const file = bytes('Site,mass,eggs,code,colour\n01,1.5,2,7,red\n\n1,2.5,0,8,blue\n');
const read = (choices, kernel = undefined) => readMixtureInput(file, choices, { kernel });

it('gives each column its part, under the name that it was asked for by', async () => {
  const { input, kernel } = await read({ y: ['MASS', 'colour'], group: 'site', frequency: 'eggs', exposure: 'code' });
  expect(Object.entries(input.y).map(([name, values]) => [name, cells(values)])).toEqual([
    ['MASS', [1.5, 2.5]],
    ['colour', ['red', 'blue']],
  ]);
  expect([input.group, input.frequency, input.exposure].map(cells)).toEqual([
    ['01', '1'],
    [2, 0],
    [7, 8],
  ]);
  expect(input.locate(1)).toBe('line 4');
  expect(kernel).toBeUndefined();
});

it('turns the kinds of columns into a kernel', async () => {
  expect((await read({ counts: ['eggs', 'code'] })).kernel).toEqual({ type: 'poisson' });
  const choices = { y: ['mass', 'eggs'], counts: ['Eggs'], categorical: ['code'] };
  const { input, kernel } = await read(choices, { covariance: 'diagonal' });
  expect(kernel).toEqual({
    type: 'mixed',
    normal: { covariance: 'diagonal' },
    poisson: { columns: ['eggs'] },
    categorical: { columns: ['code'] },
  });
  expect(cells(input.y.code)).toEqual(['7', '8']);
});

it.each([
  [{ counts: ['eggs', 'code'] }, { type: 'negative-binomial' }, { type: 'negative-binomial' }],
  [{ student: ['mass', 'code'] }, { covariance: 'diagonal' }, { type: 'student', covariance: 'diagonal' }],
  [{ y: ['eggs', 'code'], counts: ['eggs'] }, { type: 'poisson' }, { type: 'poisson' }],
  [
    { y: ['mass', 'colour'], counts: ['eggs'] },
    { type: 'negative-binomial', dispersion: 1 },
    { type: 'mixed', 'negative-binomial': { columns: ['eggs'], dispersion: 1 } },
  ],
  [
    { y: ['mass'], categorical: ['code'], counts: ['eggs'] },
    { type: 'student' },
    {
      type: 'mixed',
      student: { columns: ['mass'] },
      categorical: { columns: ['code'] },
      poisson: { columns: ['eggs'] },
    },
  ],
  [
    { y: ['mass'], counts: ['eggs'] },
    { type: 'mixed', 'negative-binomial': { columns: ['eggs'] } },
    { type: 'mixed', 'negative-binomial': { columns: ['eggs'] } },
  ],
])('combines the kinds %j with the kernel %j', async (choices, kernel, expected) =>
  expect((await read(choices, kernel)).kernel).toEqual(expected),
);

it('reads covariates as numbers or labels', async () => {
  const { input } = await read({
    y: ['mass'],
    unit: 'site',
    covariates: ['eggs', 'code', 'colour'],
    categorical: ['code'],
  });
  expect(Object.keys(input.y)).toEqual(['mass']);
  expect(Object.values(input.covariates).map((values) => cells(values)[0])).toEqual([2, '7', 'red']);
});

it.each([
  [{}, undefined, /several columns.*--y.*"Site", "mass"/],
  [{ y: ['mass', 'mass'] }, undefined, /"mass" twice/],
  [{ counts: ['eggs'], categorical: ['eggs'] }, undefined, /both poisson and categorical/],
  [{ counts: ['eggs'] }, { type: 'normal' }, /--kernel mixed/],
  [{ counts: ['eggs'], unit: 'site' }, undefined, /--counts cannot be used with --unit/],
  [{ y: ['colour'] }, { type: 'normal' }, /"red" at line 2/],
  [{ y: Array.from({ length: 300 }, (_, i) => `c${i}`) }, undefined, /Too many columns: 300/],
])('refuses bad choice %#', (choices, kernel, message) => expect(read(choices, kernel)).rejects.toThrow(message));

it('refuses an option of another format', () =>
  expect(readMixtureInput(file, { y: ['mass'] }, { sheet: 'two' })).rejects.toThrow(/--sheet does not apply/));

it('says how to keep a group that is called NA', async () => {
  const choices = { y: ['y'], group: 'region' };
  await expect(readMixtureInput(bytes('region,y\nEU,1\nNA,2\n'), choices)).rejects.toThrow(/line 3.*--missing ""/);
});

it('writes formulas as text, and negative numbers as numbers', () => {
  const columns = [['=1+1', '-1', '@a', '-x,y'], Float32Array.of(0.1, NaN, -Infinity, 1e9)];
  expect(Buffer.concat([...csvChunks({ header: ['+g', 'p'], columns })]).toString()).toBe(
    `'+g,p\n'=1+1,0.1\n-1,\n'@a,-Inf\n"'-x,y",1000000000\n`,
  );
});
