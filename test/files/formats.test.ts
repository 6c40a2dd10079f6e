// The binary fixtures were written by pyarrow and openpyxl; those named penguins hold examples/penguins.csv.
import { gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { InputError } from '../../src/errors.js';
import { previewTable } from '../../src/files/read.js';
import { bytes, fixture, penguins, read } from './support.js';

const { data: clean } = await read(penguins);
const names = Object.keys(clean);
const records = clean.species.map((_, row) => Object.fromEntries(names.map((name) => [name, clean[name][row]])));
const byLabel = Object.fromEntries(names.map((name) => [name, { ...clean[name] }]));
const lines = records.map((record) => JSON.stringify(record)).join('\r\n');

it('reads the example', () => {
  expect(records).toHaveLength(344);
  expect(Object.values(records[0])).toEqual(['Adelie', 'Torgersen', 'male', 39.1, 18.7, 181, 3750]);
  expect(Object.values(records[3])).toEqual(['Adelie', 'Torgersen', null, NaN, NaN, NaN, NaN]);
});

describe.each([
  ['Parquet in row groups', 'parquet', fixture('penguins-snappy.parquet')],
  ['Parquet with Zstandard', 'parquet', fixture('penguins-zstd.parquet')],
  ['Feather in batches', 'arrow', fixture('penguins-lz4.arrow')],
  ['an Arrow stream', 'arrow', fixture('penguins-zstd.arrows')],
  ['a workbook with a title', 'xlsx', fixture('penguins.xlsx')],
  ['JSON rows', 'json', JSON.stringify(records, null, 1)],
  ["JSON rows with Python's NaN", 'json', JSON.stringify(records).replaceAll('_mm":null', '_mm":NaN')],
  ['JSON rows without their missing keys', 'json', JSON.stringify(records, (_, v) => v || undefined)],
  ['JSON rows within an object', 'json', JSON.stringify({ title: 'Penguins', data: records })],
  ['JSON columns', 'json', JSON.stringify(clean)],
  ["pandas' columns", 'json', JSON.stringify(byLabel)],
  ["pandas' split", 'json', JSON.stringify({ columns: names, data: records.map(Object.values) })],
  ['JSON Lines', 'jsonl', lines],
  ['gzipped JSON Lines', 'jsonl', gzipSync(lines)],
])('%s', (_, format, content) => {
  it('gives the same table as the CSV file', async () => {
    expect((await read(content)).data).toEqual(clean);
    expect((await read(content, undefined, { maxRows: 210 })).data.body_mass_g).toEqual(
      clean.body_mass_g.slice(0, 210),
    );
  });

  it('has a preview', async () => {
    const preview = await previewTable(new Blob([content]));
    expect(preview.format).toBe(format);
    expect(preview.columns.map(({ type }) => type).join()).toBe('label,label,label,number,number,number,number');
    expect(preview.rows[0].join()).toBe(penguins.split('\n')[1]);
  });

  it('is refused when cut short', async () => {
    const whole = bytes(content);
    await expect(read(whole.subarray(0, whole.length - 77))).rejects.toThrow(InputError);
  });
});

it.each(['types.parquet', 'types.arrow'])('converts the types of %s', async (name) => {
  const { data } = await read(fixture(name), {
    big: 'label',
    price: 'auto',
    day: 'auto',
    flag: 'auto',
    single: 'auto',
  });
  expect(data).toEqual({
    big: ['9007199254740993', '9007199254740995', null],
    price: [1.25, NaN, -3.5],
    day: ['2024-01-31', '2024-02-01', null],
    flag: ['true', 'false', null],
    single: [0.5, 1.5, 2.5],
  });
  await expect(read(fixture(name), { list: 'number' })).rejects.toThrow(
    /"list" has .* at row 1, which is not a number/,
  );
});

it('follows LZ4 blocks that refer to earlier ones', async () => {
  expect((await read(fixture('long-lz4.arrow'))).data.y).toEqual(Array.from({ length: 40_000 }, (_, i) => i % 97));
});

it("chooses a workbook's sheet, and names its rows as the spreadsheet does", async () => {
  const workbook = fixture('penguins.xlsx');
  const first = await read(workbook);
  expect(first.notes).toMatch(/"Penguins" was read.*--sheet/);
  expect((await read(workbook, { y: 'number' })).notes).toMatch(/"Faults" was read/);
  expect(first.locate(0)).toBe('row 4');
  const { data } = await read(workbook, { site: 'label', y: 'number' }, { sheet: '2' });
  // The third cell is the error #DIV/0!.
  expect(data).toEqual({ site: ['01', '1', 'b', 'b'], y: [1.5, 2.5, NaN, 4] });
  await expect(read(workbook, { site: 'number' }, { sheet: 'faults' })).rejects.toThrow(/"site" has "b" at row 6/);
  await expect(read(workbook, undefined, { sheet: 'Birds' })).rejects.toThrow(/sheets are "Penguins", "Faults"/);
});

it('names the place of a fault in JSON', async () => {
  await expect(read('[\n{"y": 1},\n{"y": 2,}\n]')).rejects.toThrow(/not valid at line 3/);
  await expect(read('{"y": 1}\n{"y": 2}\n\n{"y": "x"}\n')).rejects.toThrow(/"x" at line 4/);
  await expect(read('{"y": 1}\n{"y": 2}\n{"y": }\n')).rejects.toThrow(/not valid at line 3/);
  await expect(read('{"a": [1, 2], "y": [1]}')).rejects.toThrow(/"a" has 2 values, and "y" has 1 value/);
  await expect(read('[1, Infinity]')).rejects.toThrow(/row 2, which is not a finite number/);
});

it.each([
  ['Parquet', fixture('penguins-snappy.parquet')],
  ['Arrow', fixture('penguins-lz4.arrow')],
  ['JSON rows', JSON.stringify(records)],
  ['split JSON', JSON.stringify({ columns: names, data: records.map(Object.values) })],
  ['JSON Lines', lines],
])('%s has a header, and no lines above it', async (_, content) => {
  await expect(read(content, undefined, { skip: 2 })).rejects.toThrow(/--skip does not apply/);
  await expect(read(content, undefined, { header: false })).rejects.toThrow(/--no-header does not apply/);
  expect((await read(content, undefined, { skip: 0, header: true })).data).toEqual(clean);
});

it('skips rows of a JSON list of lists', async () =>
  expect((await read('[[1], [2], [3]]', undefined, { skip: 1, header: false })).data).toEqual({ V1: [2, 3] }));
