/** Tells a file's format from its content, and loads the reader for it. */
import { InputError } from '../errors.js';
import { asUtf8, type ByteStream } from './bytes.js';
import { openDelimited } from './delimited.js';
import { openJson, openJsonLines } from './json.js';
import type { OpenTable, ReadContext } from './reader.js';
import { decodeText } from './text.js';
import type { Format } from './types.js';

const SIGNATURES: [string, Format][] = [
  ['ARROW1\0', 'arrow'],
  ['\xff\xff\xff\xff', 'arrow'],
  ['PK\x03\x04', 'xlsx'],
];

const UNREADABLE: [string, string][] = [
  ['\xd0\xcf\x11\xe0', 'This is an old or password-protected Excel file. Save it as xlsx or CSV, without a password.'],
  ['\xfd7zXZ', 'The file is compressed with xz. Unpack it, or use gzip.'],
  ['BZh91AY', 'The file is compressed with bzip2. Unpack it, or use gzip.'],
  ['\x28\xb5\x2f\xfd', 'The file is compressed with Zstandard. Unpack it, or use gzip.'],
  ['\xff\xfe\0\0', 'The text is UTF-32. Save it as UTF-8.'],
];

/** Text as UTF-8. Anything else is refused. */
export async function openText(stream: ByteStream, encoding: string | undefined): Promise<ByteStream> {
  const refusal = UNREADABLE.find(([magic]) => stream.startsWith(magic));
  if (refusal) throw new InputError(refusal[1]);
  const text = await asUtf8(stream, encoding);
  const start = text.head.subarray(0, 1024);
  if (start.filter((byte) => byte < 9 || (byte > 13 && byte < 27)).length > 2 + start.length / 20)
    throw new InputError('This is not text, nor one of the other formats: xlsx, Parquet, Arrow and gzip.');
  return text;
}

const TEXT_READERS = { csv: openDelimited, json: openJson, jsonl: openJsonLines };

function textFormat(head: Uint8Array, name = ''): keyof typeof TEXT_READERS {
  const text = decodeText(head.subarray(0, 1 << 16)).trimStart();
  const lines = /\.(jsonl|ndjson)(\.gz)?$/i.test(name) && !text.startsWith('[');
  if (lines || /^\{.*\}[ \t]*[\r\n]\s*\{/.test(text)) return 'jsonl';
  return /\.json(\.gz)?$/i.test(name) || /^(\{\s*["}]|\[\s*([[{"\]]|-?\d|null|NaN))/.test(text) ? 'json' : 'csv';
}

/** `opened` is told of each stream that the caller must close. */
export async function openFormat(
  stream: ByteStream,
  context: ReadContext,
  opened: (stream: ByteStream) => void,
): Promise<[Format, OpenTable]> {
  let format = context.format ?? SIGNATURES.find(([magic]) => stream.startsWith(magic))?.[1];
  if (stream.startsWith('PAR1') && stream.head.includes(0)) format ??= 'parquet';
  if (format === 'parquet') return [format, await (await import('./parquet.js')).openParquet(stream)];
  if (format === 'arrow') return [format, await (await import('./arrow.js')).openArrow(stream)];
  if (format === 'xlsx') return [format, await (await import('./xlsx.js')).openXlsx(stream, context)];

  const text = await openText(stream, context.encoding);
  opened(text);
  if (text.ended && !decodeText(text.head).trim()) throw new InputError('The file is empty.');
  const kind = format ?? textFormat((await text.fill(1 << 16)).head, context.name);
  return [kind, await TEXT_READERS[kind](text, context)];
}
