import { gzipSync } from 'node:zlib';
import { describe, expect, it } from 'vitest';
import { InputError } from '../../src/errors.js';
import { previewTable, readTable, readText } from '../../src/files/read.js';
import { bytes, cells, inChunks, read } from './support.js';

const TYPES = { site: 'label', mass: 'auto' };
const CLEAN = { site: ['Noël', '01', '1', 'Noël'], mass: [1234.5, -2, NaN, 0.25] };
const csv = 'site,mass\nNoël,1234.5\n01,-2\n1,\nNoël,0.25\n';
const utf16 = (text) => Buffer.from(text, 'utf16le');

describe('a table as people save it gives the clean result', () => {
  it.each(
    Object.entries({
      'clean text': csv,
      'a byte-order mark': `\ufeff${csv}`,
      'UTF-16': utf16(`\ufeff${csv}`),
      'big-endian UTF-16': utf16(`\ufeff${csv}`).swap16(),
      'UTF-16 without a mark': utf16(csv),
      'Windows-1252': Buffer.from(csv, 'latin1'),
      'a decomposed accent': csv.replace('ë', 'e\u0308'),
      'CR LF': csv.replaceAll('\n', '\r\n'),
      CR: csv.replaceAll('\n', '\r'),
      'no last line end': csv.trimEnd(),
      semicolons: csv.replaceAll(',', ';'),
      tabs: csv.replaceAll(',', '\t'),
      bars: csv.replaceAll(',', '|'),
      "Excel's sep line": `sep=;\n${csv.replaceAll(',', ';')}`,
      'aligned spaces': '  site    mass\n  Noël  1234.5\n    01      -2 \n     1      NA\n  Noël    0.25\n',
      'decimal commas': 'site;mass\nNoël;1234,5\n01;-2\n1;\nNoël;0,25\n',
      'quoted decimal commas': 'site,mass\nNoël,"1234,5"\n01,-2\n1,\nNoël,"0,25"\n',
      'thousands points': 'site;mass\nNoël;1.234,5\n01;-2\n1;\nNoël;0,25\n',
      'thousands commas': csv.replace('1234.5', '"1,234.5"'),
      'thousands spaces': 'site\tmass\nNoël\t1\u202f234,5\n01\t−2\n1\t\nNoël\t0,25\n',
      'thousands apostrophes': csv.replace('1234.5', "1'234.5"),
      exponents: csv.replace('1234.5', '1.2345E+03').replace('0.25', '+.25'),
      'quoted fields': '"site","mass"\n"Noël","1234.5"\n"01","-2"\n"1",""\n"Noël","0.25"\n',
      'spaces around fields': csv.replaceAll(',', ' , '),
      'a title': `Masses, in grams\n\n${csv}`,
      'a padded title': `Masses,\n,\n${csv}`,
      'notes of the same width': `Exported,2024\nBy,Ann\n${csv}`,
      'blank rows': csv.replace('01,', '\n  \n,\n01,') + '\n,\n',
      "write.csv's row names": '"","site","mass"\n"1","Noël",1234.5\n"2","01",-2\n"3","1",NA\n"4","Noël",0.25\n',
      "write.table's row names": '"site" "mass"\n"1" "Noël" 1234.5\n"2" "01" -2\n"3" "1" NA\n"4" "Noël" 0.25\n',
      'a trailing delimiter': csv.replaceAll('\n', ',\n'),
      NaN: csv.replace('1,\n', '1,NaN\n'),
      'a point for a missing cell': csv.replace('1,\n', '1,.\n'),
      'names in capitals, with spaces': csv.replace('site,mass', ' SITE,Mass '),
      gzip: gzipSync(csv),
      'gzip in two members': Buffer.concat([gzipSync(csv.slice(0, 12)), gzipSync(csv.slice(12))]),
      'gzipped UTF-16': gzipSync(utf16(`\ufeff${csv}`)),
    }),
  )('%s', async (_, content) => {
    expect((await read(content, TYPES)).data).toEqual(CLEAN);
  });

  it('reads bytes, blobs and streams alike', async () => {
    const data = bytes(csv);
    for (const source of [data.buffer, new Blob([data]), new Blob([data]).stream(), inChunks(data, 1)])
      expect((await read(source, TYPES)).data).toEqual(CLEAN);
  });

  it.each([
    ['y\n1,5\n2,25\n3\n', [1.5, 2.25, 3]],
    ['"","y"\n"1",4.5\n"2",5\n', [4.5, 5]],
    ['"y"\n"1" 4.5\n"2" 5\n', [4.5, 5]],
    ['My data\n\nbody mass\n4.5\n""\n5\n', [4.5, NaN, 5]],
    ['4.5\n5\n', [4.5, 5]],
    ['y\n7', [7]],
  ])('finds the only column of %j', async (text, values) => {
    const table = await readTable(bytes(text), { columns: [{ type: 'auto' }] });
    expect(cells(table.columns[0].values)).toEqual(values);
  });

  it('reads a word in which UTF-8 and Windows-1252 are mixed', async () => {
    expect((await read(Buffer.from([...bytes('y\nZoë '), 0xe9]))).data.y).toEqual(['Zoë é']);
  });

  it('keeps spaces within the labels of aligned text', async () => {
    const { data } = await read('city       mass\nNew York    1.5\nRome        2.5\nSan José    3.5\n');
    expect(data).toEqual({ city: ['New York', 'Rome', 'San José'], mass: [1.5, 2.5, 3.5] });
  });

  it('keeps labels that look like the members of an object', async () => {
    const { columns } = await read('__proto__,y\nconstructor,1\n__proto__,2\n');
    expect([columns[0].name, cells(columns[0].values)]).toEqual(['__proto__', ['constructor', '__proto__']]);
  });
});

describe('what was guessed is said, with the flag that settles it', () => {
  it.each([
    [Buffer.from([...bytes('a,y\n'), 0x80, 0x9c, ...bytes(',1\n')]), /Windows-1252, as in "€œ".*--encoding/],
    ['Title\n\na,y\nx,1\n', /Skipped 1 line .*"Title".*line 3.*--skip/],
    ['1,2\n3,4\n', /read as data.*--header/],
    ['a,y\nx,1\n\nx,2\n', /Skipped 1 blank row, from line 3/],
    ['a,y\n1.5,"1,234"\n', /"1,234" .* read as 1234.*--decimal/],
    ['a,y\nOslo,1\noslo,2\n', /both "Oslo" and "oslo"/],
  ])('%j', async (content, note) => expect((await read(content)).notes).toMatch(note));

  it('says nothing of a clean file', async () => expect((await read(`${csv}\n`, TYPES)).warnings).toEqual([]));

  it('follows the flags', async () => {
    const y = async (content, options, type = 'auto') => (await read(content, { y: type }, options)).data.y;
    expect(await y('a;y\nx;1.234\n', { decimal: ',' })).toEqual([1234]);
    expect(await y('a;y\nx;1.234\n', { decimal: '.' })).toEqual([1.234]);
    expect(await y('a:y\nx:1\n', { delimiter: ':' })).toEqual([1]);
    expect(await y('"odd\ny\ny\n1\n', { skip: 2 })).toEqual([1]);
    expect(await y('y\n1\n-999.0\n?\n', { missing: ['-999', '?'] })).toEqual([1, NaN, NaN]);
    expect(await y('y\nNA\nEU\n', { missing: [''] }, 'label')).toEqual(['NA', 'EU']);
    expect(await y('y\n1\n2\nSource: a, b\n', { maxRows: 2 })).toEqual([1, 2]);
    expect(await y('y\n\nNA\n\nb\n\n', { keepBlankRows: true }, 'text')).toEqual([null, 'NA', null, 'b']);
    expect((await read('y\n1\n\n2\n', undefined, { keepBlankRows: true })).notes).toMatch(
      /first at line 3, count as rows/,
    );
    expect(await y(Buffer.from([0x79, 10, 0xc4, 0xe0]), { encoding: 'windows-1251' })).toEqual(['Да']);
    expect((await read('2019,2020\n1,2\n', undefined, { header: true })).data).toEqual({ 2019: [1], 2020: [2] });
    expect((await read('a,1\nb,2\n', undefined, { header: false })).data).toEqual({ V1: ['a', 'b'], V2: [1, 2] });
  });
});

describe('a file that cannot be read gets a message with the cause and the place', () => {
  const rows = (count, cell) => Array.from({ length: count }, (_, i) => `x,${cell(i)}\n`).join('');
  it.each([
    ['a stray cell', 'a,y\n"two\nlines",1\n\nx,2\nx,l2\n', /^data\.csv: Column "y" has "l2" at line 6, which is not a/],
    ['a stray first cell', 'a,y\nx,about 3\nx,2\nx,3\n', /"about 3" at line 2/],
    ['a stray cell far down', `a,y\n${rows(5000, (i) => i)}x,?\n`, /"\?" at line 5002.*--missing "\?"/],
    ['many strays at the top', `a,y\n${rows(3000, (i) => (i < 1500 ? '<5' : i))}`, /"<5" at line 2/],
    ['units', `a,y\n${rows(30, (i) => `${i}.5 mm`)}`, /"0.5 mm" at line 2.*--categorical/],
    ['an infinity', 'a,y\nx,1\nx,1e999\n', /"1e999" at line 3, which is not a finite number/],
    ['hexadecimal', 'a,y\nx,1\nx,0x10\n', /"0x10" at line 3/],
    ['a control character', 'a,y\nx,1\nx,2\nx,\x1b[2J\x9b\n', /"\\u001b\[2J\\u009b" at line 4/],
    ['a wrong name', 'a,b c\n1,2\n', /There is no column "y"\. The columns are "a", "b c"\./],
    ['a repeated name', 'y,a,y\n1,2,3\n', /fits columns 1 and 3/],
    ['no header', 'a,1.5\nb,2.5\n', /--no-header/],
    ['an unknown delimiter', 'a:y\n1:2\n', /--delimiter/],
    ['an ambiguous comma', 'a,y\nx,"1,234"\n', /at line 2, which may be 1234 or 1.234.*--decimal/],
    ['an ambiguous point', 'a;y\nx;1.234\n', /may be 1.234 or 1234.*--decimal/],
    ['both decimal marks', 'a;y\nx;1,5\nx;2,5\nx;3.5\n', /"3.5" at line 4.*--decimal/],
    ['a short row', 'a,b,y\n1,2,3\n1,2\n4,5,6\n', /line 3 has 2 fields, but the header has 3/],
    ['a long row', 'a,y\nx,1\nx,2,5\nx,3\n', /line 3 has 3 fields, but the header has 2/],
    ['a quote that never closes', 'a,y\nx,1\n"x,2\nx,3\n', /quote .* at line 3 is not closed/],
    ['a quote that would swallow a row', 'a,y\nx,1\n"x,2\n"x",3\n', /quote .* at line 3 is not closed/],
    ['totals', `a,y\n${rows(10, (i) => i)}Total,45\n`, /line 12, looks like a row of totals.*--max-rows 10/],
    ['nothing', '', /empty/],
    ['only a header', 'a,y\n', /no rows/],
    ['cut gzip', gzipSync(`a,y\n${rows(100, (i) => i)}`).subarray(0, 60), /gzip data is damaged or cut short/],
    ['an old workbook', Buffer.from('d0cf11e0a1b11ae1', 'hex'), /Save it as xlsx/],
    ['binary data', Uint8Array.from({ length: 999 }, (_, i) => (i * i) % 23), /not text/],
  ])('%s', async (_, content, message) => {
    const error = await read(content, { y: 'auto' }, { name: 'data.csv' }).catch((error) => error);
    expect(error).toBeInstanceOf(InputError);
    expect(error.message).toMatch(message);
  });

  it('refuses too many groups without reading on, and closes the source', async () => {
    let [rows, closed] = [0, false];
    async function* endless() {
      try {
        yield bytes('g\n');
        for (;;) yield bytes(Array.from({ length: 10_000 }, () => `g${rows++}\n`).join(''));
      } finally {
        closed = true;
      }
    }
    const columns = [{ name: 'g', type: 'label', groups: true }];
    await expect(readTable(endless(), { columns })).rejects.toThrow(/Too many groups .* limit is 100,000/);
    expect(rows).toBeLessThan(200_000);
    expect(closed).toBe(true);
  });
});

it('previews a file from its first megabyte', async () => {
  let sent = 0;
  async function* endless() {
    yield bytes('Title\nsite;mass\n');
    for (; ; sent++) yield bytes('a;1,5\n'.repeat(10_000));
  }
  expect(await previewTable(endless(), {}, 2)).toMatchObject({
    format: 'csv',
    columns: [
      { name: 'site', type: 'label' },
      { name: 'mass', type: 'number' },
    ],
    rows: Array(2).fill(['a', '1,5']),
  });
  expect(sent).toBeLessThan(20);
});

it('reads plain text through gzip and any encoding', async () => {
  expect(await readText(gzipSync(utf16('\ufeffNoël\n')))).toEqual({ text: 'Noël\n', warnings: [] });
});
