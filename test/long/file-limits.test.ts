// Each reader refuses past its limit, by name, and in under 1 GB.
import { randomBytes } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { zipSync } from 'fflate';
import { expect, it } from 'vitest';
import { readTable } from '../../src/files/read.js';
import { CLI, workspace } from '../cli/support.js';

const { path, launch } = workspace();
const REPORT_MEMORY = 'data:text/javascript,process.on("exit",()=>console.log(process.resourceUsage().maxRSS))';

/** A gzip of `start` and then 2 GB of `unit`, as members that follow one another. */
const bomb = (start, unit) =>
  Buffer.concat([gzipSync(start), ...new Array(200).fill(gzipSync(Buffer.alloc(1e7, unit)))]);

const [WIDE, WIDE_ROW] = ['a,b,c,d,e,f,g,h,i,j\n', '1,2,3,4,5,6,7,8,9,0\n'];

/** A workbook whose first part states that it unpacks to 2 GB. */
function hugeWorkbook() {
  const zip = Buffer.from(
    zipSync({ 'xl/_rels/workbook.xml.rels': randomBytes(3e6), 'xl/workbook.xml': new Uint8Array(1) }),
  );
  zip.writeUInt32LE(2e9, zip.indexOf('PK\x01\x02', 3e6) + 24);
  return zip;
}

/** In `script`, "$@" is the command. */
async function expectRefusal(script: string, message: RegExp): Promise<void> {
  const command = [process.execPath, '--import', REPORT_MEMORY, CLI];
  const { stdout, stderr, status } = await launch('sh', ['-c', script, 'sh', ...command]).done;
  expect(stderr).toMatch(message);
  expect(status).toBe(2);
  expect(Number(stdout)).toBeGreaterThan(0);
  expect(Number(stdout)).toBeLessThan(1e6);
}

it.each([
  ['blank.csv.gz', 'fit', () => bomb('y\n1\n2\n', '\n'), /blank rows are over the limit/],
  ['steps.csv.gz', 'segment', () => bomb('y\n1\n2\n', '\n'), /blank rows are over the limit/],
  ['blank.jsonl.gz', 'fit', () => bomb('{"y":1}\n{"y":2}\n', '\n'), /blank lines are over the limit/],
  ['rows.csv.gz', 'fit', () => bomb('y\n', '1\n'), /Too many rows: 100,000,001/],
  ['rows.jsonl.gz', 'fit', () => bomb('', '{"y":1}\n'), /Too many rows: 100,000,001/],
  ['wide.csv.gz', 'fit --y a:j', () => bomb(WIDE, WIDE_ROW), /Too many cells: 400,000,010/],
  ['line.csv.gz', 'fit', () => bomb('y\n1\n2\n', '7'), /row at line 4 is over the limit of 64 MB/],
  ['line.jsonl.gz', 'fit', () => bomb('{"y":1}\n{"y":2}\n', '7'), /row at line 3 is over the limit of 64 MB/],
  ['fields.csv.gz', 'species', () => bomb('y,\n1,\n2,\n', ','), /fields at line 4 are over the limit/],
  ['long.json.gz', 'fit', () => bomb('[', '1,'), /JSON is over the limit of 500 MB/],
  ['deep.json', 'fit', () => `[{"y":${'['.repeat(1e5)}${']'.repeat(1e5)}}]`, /nesting of the JSON/],
  [
    'corpus.txt.gz',
    'topics',
    () => bomb('', 'a few words of a long document that goes on\n'),
    /text is over the limit/,
  ],
  ['blank.txt.gz', 'topics', () => bomb('words\n', '\n'), /lines of the text are over the limit/],
  ['huge.parquet.gz', 'fit', () => bomb('PAR1', '\0'), /over the limit of 500 MB. Unpack it/],
  ['huge.xlsx', 'fit', hugeWorkbook, /over the limit of 500 MB/],
])('refuses %s', async (name, command, content, message) => {
  writeFileSync(path(name), content());
  await expectRefusal(`"$@" ${command} ${name}`, message);
});

it.each([
  ['cells', () => bomb(WIDE, WIDE_ROW), 'cat piped | "$@" fit - --y a:j', /Too many cells/],
  ['bytes', () => 'PAR1', 'cat piped /dev/zero | "$@" fit -', /over the limit of 4,000 MB/],
])('refuses too many %s from a pipe', async (_, content, script, message) => {
  writeFileSync(path('piped'), content());
  await expectRefusal(script, message);
});

it('reads every row of a long text that it has counted ahead', async () => {
  const rows = 5_000_000;
  const text = `y\n${Array.from({ length: rows }, (_, row) => row).join('\n')}`;
  for (const encoding of ['utf8', 'utf16le'] as const) {
    const { columns } = await readTable(gzipSync(Buffer.from(text, encoding), { level: 1 }));
    const values = columns[0].values as Float64Array;
    expect(values).toHaveLength(rows);
    expect(values.every((value, row) => value === row)).toBe(true);
  }
});
