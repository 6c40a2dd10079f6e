import fc from 'fast-check';
import Papa from 'papaparse';
import { expect, it } from 'vitest';
import { InputError } from '../../src/errors.js';
import { csvChunks } from '../../src/files/csv.js';
import { forEachRecord } from '../../src/files/split.js';
import { plainNumber } from '../../src/files/numbers.js';
import { readTable } from '../../src/files/read.js';
import { RecordScanner } from '../../src/files/records.js';
import { bytes, cells, inChunks, penguins, read } from './support.js';

const runs = (numRuns) => ({ seed: 20240, numRuns });
const finite = fc.double({ noNaN: true, noDefaultInfinity: true }).map((value) => value + 0);
const lineEnd = fc.constantFrom('\n', '\r\n', '\r');
const awkward = fc.string({ unit: fc.constantFrom(...'ab1 ,;"\t\n\r=é😀'), maxLength: 6 });
const written = (table) => Buffer.concat([...csvChunks(table)]);

it('parses plain digits to the same double as the engine does', () => {
  const digits = (maxLength) => fc.string({ unit: fc.constantFrom(...'0123456789'), maxLength, size: 'max' });
  const shortest = fc.double({ min: 1e-5, max: 1e15, noNaN: true }).map(String);
  const spelled = fc.tuple(digits(17), digits(17)).map(([whole, part]) => `-${whole}0.${part}`);
  let parsed = 0;
  const property = fc.property(fc.oneof(shortest, spelled), (text) => {
    const value = plainNumber(bytes(text), 0, text.length, 0x2e);
    if (Number.isNaN(value)) return true;
    parsed++;
    return Object.is(value, Number(text));
  });
  // The examples lie exactly between two doubles, or next to such a point.
  const examples = ['9007199254740993', '4503599627370496.5', '4503599627370497.5', '9007199254740993.000001'];
  fc.assert(property, { ...runs(30_000), examples: examples.map((text) => [text]) });
  expect(parsed).toBeGreaterThan(20_000);
});

it('splits what Papa Parse writes, wherever the chunks end', async () => {
  const rows = fc.array(fc.array(awkward, { minLength: 2, maxLength: 4 }), { minLength: 1, maxLength: 6 });
  const dialect = fc.record({ delimiter: fc.constantFrom(',', ';', '\t'), newline: lineEnd });
  const property = fc.asyncProperty(rows, dialect, fc.integer({ min: 1, max: 9 }), async (rows, dialect, size) => {
    const text = Papa.unparse(rows, { ...dialect, quotes: (cell) => cell.includes('\t') });
    const scanner = new RecordScanner({ delimiter: dialect.delimiter.charCodeAt(0) });
    const found = [];
    const take = (chunk) => found.push(Array.from({ length: scanner.fields }, (_, i) => scanner.text(chunk, i))) > 0;
    await forEachRecord(inChunks(bytes(text), size), scanner, take);
    expect(found).toEqual(rows);
    expect(scanner.nextLine).toBe(text.split(/\r\n|\r|\n/).length + 1);
  });
  await fc.assert(property, runs(500));
});

it('detects any dialect of a table, or names the flag that settles it', async () => {
  const label = fc.constantFrom('a', '01', '1', 'New York', 'x, y', 'p;q', 'say "hi"', 'Noël');
  const mass = fc.option(fc.tuple(fc.integer({ min: -2e6, max: 2e6 }), fc.constantFrom(1, 10, 100, 1000)));
  const rows = fc.array(fc.tuple(label, mass, fc.nat(99)), { minLength: 1, maxLength: 12 });
  const style = fc.record({
    delimiter: fc.constantFrom(',', ';', '\t', '|', ' ', '    '),
    newline: lineEnd,
    locale: fc.constantFrom('en', 'de', 'fr', 'de-CH'),
    useGrouping: fc.boolean(),
    quoteAll: fc.boolean(),
    title: fc.boolean(),
    rowNames: fc.boolean(),
    missing: fc.constantFrom('NA', 'NaN', '.', ''),
    encoding: fc.constantFrom('utf8', 'utf16le'),
    mark: fc.boolean(),
  });
  let refused = 0;
  const property = fc.asyncProperty(rows, style, async (rows, style) => {
    const masses = rows.map(([, mass]) => (mass ? mass[0] / mass[1] : NaN));
    const { format } = new Intl.NumberFormat(style.locale, { useGrouping: style.useGrouping });
    const spell = (value) => (Number.isNaN(value) ? style.missing : format(value));
    const grid = [['site', 'mass', 'age'], ...rows.map(([site, , age], i) => [site, spell(masses[i]), `${age}`])];
    if (style.rowNames) grid.forEach((row, i) => row.unshift(i ? `r${i}` : ''));
    const field = (cell) =>
      style.quoteAll || !cell || cell.includes('"') || cell.includes(style.delimiter[0])
        ? `"${cell.replaceAll('"', '""')}"`
        : cell;
    const lines = [...(style.title ? ['Survey', ''] : []), ...grid.map((row) => row.map(field).join(style.delimiter))];
    const content = Buffer.from((style.mark ? '\ufeff' : '') + lines.join(style.newline), style.encoding);

    const types = { site: 'label', mass: 'number' };
    const decimal = ['de', 'fr'].includes(style.locale) ? ',' : '.';
    const expected = { site: rows.map(([site]) => site), mass: masses };
    expect((await read(content, types, { decimal })).data).toEqual(expected);
    // A lone 1.234 is taken as written, except where semicolons suggest otherwise.
    if (style.locale === 'de' && !grid.some((row) => /,|\..*\./.test(row.at(-2)))) return;
    const guessed = await read(content, types).catch((error) => error);
    if (!(guessed instanceof Error)) return void expect(guessed.data).toEqual(expected);
    expect(guessed.message).toMatch(/may be .* --decimal/);
    refused++;
  });
  await fc.assert(property, runs(400));
  expect(refused).toBeLessThan(40);
});

it('reads back the numbers that it writes', async () => {
  const property = fc.asyncProperty(
    fc.array(fc.oneof(finite, fc.integer(), fc.constant(NaN)), { minLength: 1 }),
    async (y) => {
      const table = { header: ['row', 'y'], columns: [y.map((_, i) => i), y] };
      expect((await read(written(table), { y: 'number' }, { maxRows: y.length })).data.y).toEqual(y);
    },
  );
  await fc.assert(property, runs(300));
});

it('writes text that another parser reads back, and that starts no formula', () => {
  const text = fc.oneof(awkward, fc.string());
  const property = fc.property(fc.array(text, { minLength: 1 }), (labels) => {
    const factor = { codes: Int32Array.from(labels.keys()), levels: labels };
    const csv = written({ header: ['a', 'b'], columns: [labels, factor] }).toString();
    const rows = Papa.parse(csv, { delimiter: ',', newline: '\n' }).data.slice(1, -1);
    expect(rows).toHaveLength(labels.length);
    rows.forEach(([a, b], i) => {
      expect(b).toBe(a);
      expect([labels[i], `'${labels[i]}`]).toContain(a);
      if (Number.isNaN(Number(a))) expect(a).not.toMatch(/^\s*[=+\-@]/);
    });
  });
  fc.assert(property, runs(500));
});

it('reads a stream longer than its look-ahead, and still knows every line', async () => {
  const lines = Array.from({ length: 90_000 }, (_, i) => `"g\r\n${i % 7}",${i}.5${i % 1000 ? '' : '\r\n'}`);
  const table = await readTable(inChunks(bytes(`g,y\r\n${lines.join('\r\n')}`), 4099));
  expect(cells(table.columns[1].values).every((value, i) => value === i + 0.5)).toBe(true);
  expect(cells(table.columns[0].values).every((label, i) => label === `g\r\n${i % 7}`)).toBe(true);
  expect([table.rows, table.locate(0), table.locate(89_999)]).toEqual([
    90_000,
    'line 2',
    `line ${2 + 2 * 89_999 + 90}`,
  ]);
});

it('gives a table or an InputError, whatever is done to a text file', async () => {
  const json = '[{"a":1,"b":"x"},{"a":2.5,"b":null}]';
  const files = [penguins.slice(0, 300), json, '{"a":1}\n{"a":2}\n'];
  const edits = fc.array(fc.tuple(fc.nat(), fc.oneof(fc.nat(255), fc.constantFrom(...bytes('",\n\r [{')))), {
    maxLength: 5,
  });
  const property = fc.asyncProperty(fc.constantFrom(...files), edits, async (file, edits) => {
    const content = Uint8Array.from(bytes(file));
    for (const [at, byte] of edits) content[at % content.length] = byte;
    const table = await readTable(content).catch((error) => error);
    if (table instanceof Error) return void expect(table, table.stack).toBeInstanceOf(InputError);
    for (const { values } of table.columns) expect(cells(values)).toHaveLength(table.rows);
  });
  await fc.assert(property, runs(500));
});

it('writes short probabilities and plain labels as any others', () => {
  const numbers = Float64Array.from({ length: 20_001 }, (_, i) => i / 20_000);
  const labels = Array.from(numbers, (_, i) => ['a_1.b', '', '=a', 'é', 'a b'][i % 5]);
  const text = written({ header: ['p', 'label'], columns: [numbers, labels] }).toString();
  expect(text).toBe(`p,label\n${labels.map((label, i) => `${numbers[i]},${label.replace('=', "'=")}\n`).join('')}`);
});
