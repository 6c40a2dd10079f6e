/** Cells such as <0.5: where they are read as bounds, and where they stay labels or are refused. */
import { tableFromArrays, tableToIPC } from '@uwdata/flechette';
import { expect, expectTypeOf, test } from 'vitest';
import type { Censored, Factor } from '../../src/data/types.js';
import { type ColumnRequest, previewTable, readTable, type Table } from '../../src/files/index.js';
import { bytes, cells, fixture, read } from './support.js';

async function column(content, options = {}, type: ColumnRequest['type'] = 'auto') {
  const table = await readTable(bytes(content), { ...options, columns: [{ name: 'y', type, censored: true }] });
  return table.columns[0].values;
}
const censored = (values, sides) => ({ values: Float64Array.from(values), sides: Int8Array.from(sides) });
const csv = (texts) => `g,y\n${texts.map((text) => `a,${text}\n`).join('')}`;

const texts = ['<0.5', '2.5', '> 1000', '<=-1', null, '≤0.5', '≥1e3', '>=7'];
test.each([
  ['CSV', csv(texts.map((text) => text ?? 'NA'))],
  ['decimal commas', `g;y\n${texts.map((text) => `a;${text?.replace('.', ',') ?? ''}\n`).join('')}`],
  ['JSON', JSON.stringify({ y: texts.with(1, 2.5 as never) })],
  ['JSON Lines', texts.map((y) => JSON.stringify({ y })).join('\n')],
  ['Arrow', tableToIPC(tableFromArrays({ y: texts }), {})],
])('censored cells in %s', async (_, content) => {
  const wanted = censored([0.5, 2.5, 1000, -1, NaN, 0.5, 1000, 7], [-1, 0, 1, -1, 0, -1, 1, 1]);
  expect(await column(content)).toEqual(wanted);
  expect(await column(content, {}, 'number')).toEqual(wanted);
  expect((await previewTable(bytes(content))).columns.at(-1)).toEqual({ name: 'y', type: 'number' });
});

test('a detection limit is read when asked for, and explained when not', async () => {
  const file = fixture('detection-limit.csv');
  const { values, sides } = (await column(file)) as Censored;
  expect([values[3], sides[3], values[4], sides[4]]).toEqual([7.74, 0, 0.5, -1]);
  const message = /"<0.5" at line 6, but censored cells are read only in columns that are modelled as normal/;
  await expect(read(file, { y: 'auto' })).rejects.toThrow(message);
});

test('a column without censored cells stays a plain array', async () => {
  expect(await column(csv([1, '<NA>', 2]))).toEqual(Float64Array.of(1, NaN, 2));
  expect(await column(csv([1, '<5', 2]), { missing: ['<5'] })).toEqual(Float64Array.of(1, NaN, 2));
});

test('a bound that equals a missing code is kept', async () => {
  expect(await column(csv([0, '<0', 2]), { missing: ['0'] })).toEqual(censored([NaN, 0, 2], [0, -1, 0]));
});

test('censored cells may be most of a column, and all of its first rows', async () => {
  const { values, sides } = (await column(csv([...Array(70_000).fill('<5'), 6, '>9']))) as Censored;
  expect([...values.slice(-3), ...sides.slice(-3)]).toEqual([5, 6, 9, -1, 0, 1]);
});

test('censored cells show the decimal mark, the delimiter and the lack of a header', async () => {
  expect(await column('g;y\na;1.234\na;<0,5\n')).toEqual(censored([1234, 0.5], [0, -1]));
  expect(await column('y\n<0,5\n<0,5\n<0,5\n1,5\n')).toEqual(censored([0.5, 0.5, 0.5, 1.5], [-1, -1, -1, 0]));
  const { columns } = await readTable(bytes('<1\n2\n'), { columns: [{ type: 'auto', censored: true }] });
  expect(columns[0].values).toEqual(censored([1, 2], [-1, 0]));
});

test.each([
  ['<18', '18-64', '>65'],
  ['<1', '1', '2', '3 to 5', '>5'],
  ['<=50K', '>50K'],
  ['<5', '>=5'],
  ['<5', '<10', '>=10'],
  ['<5', '>5', 'unknown'],
])('classes such as %s and %s stay labels', async (...labels) => {
  const content = csv([...labels, ...labels]);
  expect(cells(await column(content))).toEqual([...labels, ...labels]);
  expect((await previewTable(bytes(content))).columns[1].type).toBe('label');
});

test.each([
  [csv([1, 2, '<LOD']), /"<LOD" at line 4, which is not a number/],
  [csv([1, 2, '<']), /"<" at line 4, which is not a number/],
  [csv([1, 2, '<<3']), /"<<3" at line 4, which is not a number/],
  [csv([1, 2, '>1e999']), /not a finite number/],
  [csv([1, '">1,000"']), /">1,000" at line 3, which may be 1000 or 1/],
  ['g;y\na;1,5\na;2,5\na;<0.5\n', /"<0.5" at line 4, but the decimal mark/],
  [csv([...Array(6).fill(2), '<5', 12]), /row of totals/],
  [csv([...Array(500).fill(['<1', '>9']).flat(), 2, 3, 4]), /"<1" at line 2.*--normal/],
])('refusal %#', (content, message) => expect(column(content)).rejects.toThrow(message));

test('the result has its plain type unless censored cells are asked for', async () => {
  const columns: ColumnRequest[] = [{ type: 'number' }];
  const table = await readTable(bytes('y\n1\n'), { columns });
  expectTypeOf(table.columns[0].values).toEqualTypeOf<Float64Array | Factor>();
  expectTypeOf<ReturnType<typeof readTable>>().toEqualTypeOf<Promise<Table>>();
});
