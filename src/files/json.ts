/** Reads JSON in the shapes that R, pandas and JavaScript write tables, and JSON Lines as a stream. */
import { InputError } from '../errors.js';
import { counted } from '../words.js';
import { forEachRow } from './ahead.js';
import type { ByteStream } from './bytes.js';
import { openColumnar } from './columnar.js';
import { openGrid } from './grid.js';
import { checkFileLimit, FILE_LIMITS } from './limits.js';
import { type OpenTable, type ReadContext, SAMPLE_ROWS } from './reader.js';
import type { Splitter } from './split.js';
import { decodeText, escapeControls, quote } from './text.js';

const OTHER_FORMATS = 'JSON Lines, CSV and Parquet can be longer.';

type JsonObject = Record<string, unknown>;

export const isObject = (value: unknown): value is JsonObject =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

/** Refuses JSON whose nesting would exhaust the stack, or whose values the memory. */
function checkExtent(text: string): void {
  let [depth, values] = [0, 0];
  for (let at = 0; at < text.length && depth <= FILE_LIMITS.jsonDepth && values <= FILE_LIMITS.jsonValues; at++) {
    const letter = text[at];
    if (letter === '"') for (at++; at < text.length && text[at] !== '"'; at++) at += text[at] === '\\' ? 1 : 0;
    else if (letter === ',') values++;
    else if (letter === ']' || letter === '}') depth--;
    else if (letter === '[' || letter === '{') {
      depth++;
      values++;
    }
  }
  checkFileLimit('jsonDepth', depth, 'The nesting of the JSON is');
  checkFileLimit('jsonValues', values, 'The values of the JSON are', OTHER_FORMATS);
}

/** A whole number that a double would round, such as a long id, becomes text. */
function quoteLongIntegers(text: string): string {
  if (!/[\s:,[]-?\d{16}/.test(text)) return text;
  return text.replace(/"[^"\\]*(?:\\.[^"\\]*)*"|(?<![\d.eE+-])-?\d{16,}(?![\d.eE])/g, (token) =>
    token[0] === '"' || Number.isSafeInteger(Number(token)) ? token : `"${token}"`,
  );
}

/** Parses JSON whose first line is `line` of its file. Python's bare NaN and Infinity are allowed. */
export function parseJson(text: string, line = 1): unknown {
  if (text.length > 2 * FILE_LIMITS.jsonDepth) checkExtent(text);
  text = quoteLongIntegers(text);
  try {
    return JSON.parse(text);
  } catch {
    text = text.replace(/"[^"\\]*(?:\\.[^"\\]*)*"|NaN|Infinity/g, (token) => {
      if (token[0] === '"') return token;
      return token === 'NaN' ? 'null' : '1e999';
    });
  }
  try {
    return JSON.parse(text);
  } catch (cause) {
    const { message } = cause as Error;
    const position = /at position (\d+)/.exec(message)?.[1] ?? (/[\r\n]/.test(text) ? undefined : 0);
    const lines = text.slice(0, Number(position)).split(/\r\n?|\n/).length;
    const place = position === undefined ? '' : ` at line ${line + lines - 1}`;
    const reason = escapeControls(message.replace(/ in JSON at position.*/, '').replace(/\s+/g, ' '));
    throw new InputError(`The JSON is not valid${place}: ${reason}.`, { cause });
  }
}

/** A bare value is a row of the one column `y`. */
const asRecord = (value: unknown): JsonObject => (isObject(value) ? value : { y: value });
const field = (record: JsonObject, key: string): unknown => (Object.hasOwn(record, key) ? record[key] : null);

function keysOf(records: JsonObject[]): string[] {
  const keys = new Set<string>();
  for (const record of records) for (const key in record) keys.add(key);
  return [...keys];
}

function openRecords(values: unknown[]): OpenTable {
  const records = values.map(asRecord);
  const names = keysOf(records);
  const column = (index: number, rows: number): unknown[] =>
    records.slice(0, rows).map((record) => field(record, names[index]));
  return openColumnar(names, [{ rows: records.length, column }]);
}

function openColumns(names: string[], columns: unknown[][]): OpenTable {
  const odd = columns.findIndex((column) => column.length !== columns[0].length);
  if (odd >= 0) {
    const [first, other] = [0, odd].map((i) => `${quote(names[i])} has ${counted(columns[i].length, 'value')}`);
    throw new InputError(`The columns differ in length: ${first}, and ${other}.`);
  }
  return openColumnar(names, [{ rows: columns[0]?.length ?? 0, column: (index) => columns[index] }]);
}

function openValue(value: unknown, context: ReadContext): OpenTable {
  if (Array.isArray(value))
    return value.length > 0 && value.every(Array.isArray) ? openGrid(value, context) : openRecords(value);
  if (!isObject(value)) throw new InputError('The JSON must be a list of rows, or an object of columns.');
  const { columns, data } = value;
  // pandas' "split" orientation.
  if (Array.isArray(columns) && Array.isArray(data) && data.every(Array.isArray))
    return { ...openGrid([columns, ...data], { ...context, skip: 0, header: true }), named: true };

  const parts = Object.values(value);
  const lists = parts.filter((part) => Array.isArray(part) && isObject(part[0]));
  if (lists.length === 1) return openValue(lists[0], context);
  if (parts.every(Array.isArray)) return openColumns(Object.keys(value), parts);
  if (!parts.every(isObject)) return openRecords([value]);
  // pandas' default: each column maps row labels to cells. Whole-number keys lose their order in an object.
  const labels = keysOf(parts);
  context.warn('order', 'The JSON holds its rows by label. Rows with whole numbers as labels are read in their order.');
  const cells = parts.map((part) => labels.map((label) => field(part, label)));
  return openColumns(Object.keys(value), cells);
}

export async function openJson(stream: ByteStream, context: ReadContext): Promise<OpenTable> {
  const bytes = await stream.all((size) => checkFileLimit('textBytes', size, 'The JSON is', OTHER_FORMATS));
  return openValue(parseJson(decodeText(bytes, context.warn)), context);
}

/** Cuts lines, and parses those that are asked for. */
class LineScanner implements Splitter {
  /** Whether it has no visible ASCII, as every JSON value has. */
  blank = true;
  private start = 0;
  private end = 0;

  constructor(public nextLine = 1) {}

  fork(): LineScanner {
    return new LineScanner(this.nextLine);
  }

  scan(bytes: Uint8Array, start: number, last: boolean): number {
    let end = start;
    while (end < bytes.length && bytes[end] !== 10 && bytes[end] !== 13) end++;
    if (!last && end >= bytes.length - 1) return -1;
    let first = start;
    while (first < end && (bytes[first] <= 32 || bytes[first] > 126)) first++;
    this.blank = first === end;
    this.start = start;
    this.end = end;
    this.nextLine++;
    return end + (bytes[end] === 13 && bytes[end + 1] === 10 ? 2 : 1);
  }

  /** Of the last line, unless it is all spaces. */
  record(bytes: Uint8Array, { warn }: ReadContext): JsonObject | undefined {
    const text = this.end === this.start ? '' : decodeText(bytes.subarray(this.start, this.end), warn);
    return text.trim() ? asRecord(parseJson(text, this.nextLine - 1)) : undefined;
  }
}

export async function openJsonLines(stream: ByteStream, context: ReadContext): Promise<OpenTable> {
  const { head, ended } = await stream.fill(1 << 20);
  const top: JsonObject[] = [];
  for (let at = 0, scanner = new LineScanner(); at < head.length;) {
    if ((at = scanner.scan(head, at, ended)) < 0) break;
    const record = scanner.record(head, context);
    if (record) top.push(record);
  }
  const names = keysOf(top);
  return {
    names,
    named: true,
    sample: (index) => top.slice(0, SAMPLE_ROWS).map((record) => field(record, names[index])),
    read(targets, log) {
      const scanner = new LineScanner();
      const take = (bytes: Uint8Array): boolean => {
        const [record, line] = [scanner.record(bytes, context), scanner.nextLine - 1];
        if (!record) {
          checkFileLimit('blankRows', line - 2 * log.count, 'The blank lines are');
          return true;
        }
        log.add(line);
        for (const { index, builder } of targets) builder.add(field(record, names[index]));
        return !log.full;
      };
      return forEachRow(stream, scanner, take, log, 2);
    },
  };
}
