/** Reads CSV and its kin as a stream. */
import { InputError } from '../errors.js';
import { counted } from '../words.js';
import { forEachRow } from './ahead.js';
import type { ByteStream } from './bytes.js';
import { detectDialect, firstRows, type Head, namedDialect } from './dialect.js';
import { findLayout } from './header.js';
import { type OpenTable, type ReadContext, SAMPLE_ROWS } from './reader.js';
import { type Dialect, RecordScanner } from './records.js';
import { decodeText } from './text.js';

const HEAD_BYTES = 1 << 20;

/** Drops the first lines, whatever quotes they hold. */
async function skipLines(stream: ByteStream, lines: number): Promise<void> {
  for (; lines > 0; lines--) {
    const { head } = await stream.fill(HEAD_BYTES / 2);
    const end = head.findIndex((byte) => byte === 10 || byte === 13);
    stream.head = head.subarray(end < 0 ? head.length : end + (head[end] === 13 && head[end + 1] === 10 ? 2 : 1));
    if (end < 0 && stream.ended) return;
  }
}

function raggedError(scanner: RecordScanner, width: number, dialect: Dialect): InputError {
  const advice = dialect.gap
    ? 'In aligned text a missing cell needs a mark such as NA, and a label with spaces needs quotes.'
    : 'A field that holds the delimiter needs quotes.';
  return new InputError(
    `The row at line ${scanner.line} has ${counted(scanner.fields, 'field')}, but the header has ${width}. ${advice} ` +
      'See also --delimiter, --skip for lines above the header, and --max-rows for notes below the table.',
  );
}

export async function openDelimited(stream: ByteStream, context: ReadContext): Promise<OpenTable> {
  await stream.fill(HEAD_BYTES);
  // Excel's way to declare the delimiter.
  const declared = /^"?sep=(.)"?[\r\n]/i.exec(decodeText(stream.head.subarray(0, 8)))?.[1];
  const skipped = context.skip ?? (declared ? 1 : 0);
  await skipLines(stream, skipped);

  const delimiter = context.delimiter ?? declared;
  const head: Head = { bytes: stream.head, line: skipped + 1, ended: stream.ended };
  const dialect = delimiter === undefined ? detectDialect(head, context) : namedDialect(delimiter);
  const { rows, fault } = firstRows(head, dialect, SAMPLE_ROWS);
  if (fault && rows.length < 2) throw fault;
  if (rows.length === 0 && !head.ended) throw new InputError('The first megabyte of the file holds no whole row.');
  const { names, first } = findLayout(rows, 'line', context);

  const scanner = new RecordScanner(dialect, rows[Math.max(0, first - 1)].line);
  if (first > 0) {
    scanner.scan(head.bytes, rows[first - 1].start, true);
    decodeText(head.bytes.subarray(rows[first - 1].start, rows[first - 1].end), context.warn);
  }
  stream.head = head.bytes.subarray(first > 0 ? rows[first - 1].end : rows[0].start);
  // Fields that the header leaves unnamed at its end may hold anything.
  const width = Math.max(names.length, first > 0 ? rows[first - 1].cells.length : 0);

  const last = { bytes: head.bytes, start: 0, end: 0 };

  return {
    names,
    textual: true,
    continental: dialect.delimiter === 0x3b,
    sample: (index) => rows.slice(first).map((row) => row.cells[index]),
    lastRow: () => decodeText(last.bytes.subarray(last.start, last.end)),
    read(targets, log) {
      const { starts, ends, escaped } = scanner;
      const take = (bytes: Uint8Array): boolean => {
        if (scanner.blank) {
          log.blank(scanner.line);
          return true;
        }
        let { fields } = scanner;
        while (fields > width && starts[fields - 1] === ends[fields - 1]) fields--;
        if (fields < names.length || fields > width) throw raggedError(scanner, names.length, dialect);
        log.add(scanner.line);
        last.bytes = bytes;
        last.start = starts[0];
        last.end = ends[fields - 1];
        for (let i = 0; i < targets.length; i++) {
          const { index, builder } = targets[i];
          if (escaped[index]) builder.add(scanner.text(bytes, index, context.warn));
          else builder.addBytes(bytes, starts[index], ends[index]);
        }
        return !log.full;
      };
      return forEachRow(stream, scanner, take, log, names.length + 1);
    },
  };
}
