/** Reads Stata's .dta files: formats 113 to 115 (Stata 8 to 12) and 117 to 119 (Stata 13 on). */
import { InputError } from '../errors.js';
import { Cursor, decoderFor, guarded, need, numberReader, untilZero } from './binary.js';
import type { ByteStream } from './bytes.js';
import { openCells } from './columnar.js';
import type { OpenTable, ReadContext } from './reader.js';
import { latin1 } from './text.js';

/** By their codes in the newer and the older formats. Values from `missing` up are ., .a, …, .z. */
const NUMBERS = [
  { codes: [65526, 255], type: 'f8', missing: 2 ** 1023 },
  { codes: [65527, 254], type: 'f4', missing: 2 ** 127 },
  { codes: [65528, 253], type: 'i4', missing: 2_147_483_621 },
  { codes: [65529, 252], type: 'i2', missing: 32_741 },
  { codes: [65530, 251], type: 'i1', missing: 101 },
];
/** The code of a column whose cells point to strings after the data. */
const LONG_STRING = 32768;
const EPOCH = Date.UTC(1960, 0, 1);

type Decode = (bytes: Uint8Array) => string;

class StataFile extends Cursor {
  readonly tagged = this.bytes[0] === 0x3c;
  readonly version = this.tagged ? Number(latin1(this.bytes.subarray(28, 31))) : this.bytes[0];
  readonly nameSize = this.version >= 118 ? 129 : 33;

  sees(text: string): boolean {
    return latin1(this.bytes.subarray(this.at, this.at + text.length)) === text;
  }

  /** Passes marks that only the newer formats have. */
  mark(text: string): void {
    if (this.tagged) need(latin1(this.take(text.length)) === text, `${text} is missing`);
  }

  section<T>(tag: string, read: () => T): T {
    this.mark(`<${tag}>`);
    const content = read();
    this.mark(`</${tag}>`);
    return content;
  }
}

function readHeader(file: StataFile): { width: number; rows: number } {
  const { version } = file;
  if (!(file.tagged ? [117, 118, 119] : [113, 114, 115]).includes(version))
    throw new InputError(
      `This Stata file has format ${version}, which is not read. In Stata, use saveold or export delimited.`,
    );
  if (!file.tagged) {
    file.little = file.take(4)[1] === 2;
    const size = { width: file.unsigned(2), rows: file.unsigned(4) };
    file.skip(81 + 18);
    return size;
  }
  file.mark(`<stata_dta><header><release>${version}</release>`);
  file.little = file.section('byteorder', () => latin1(file.take(3))) === 'LSF';
  const width = file.section('K', () => file.unsigned(version === 119 ? 4 : 2));
  const rows = file.section('N', () => file.unsigned(version === 117 ? 4 : 8));
  file.section('label', () => file.skip(file.unsigned(version === 117 ? 1 : 2)));
  file.section('timestamp', () => file.skip(file.unsigned(1)));
  file.mark('</header>');
  file.section('map', () => file.skip(14 * 8));
  return { width, rows };
}

function skipCharacteristics(file: StataFile): void {
  if (file.tagged) while (file.sees('<ch>')) file.section('ch', () => file.skip(file.unsigned(4)));
  else for (let more = 1; more; file.skip(file.unsigned(4))) more = file.unsigned(1);
}

/** pandas writes the long strings of a big-endian file, and the pointers to them, as if little-endian and turned round. */
const hasTurnedStrings = (file: StataFile, width: number): boolean =>
  !file.little && file.sees('GSO') && file.view.getUint32(file.at + 3) > width;

/** By the variable and the observation that first had each. */
function readLongStrings(file: StataFile): Map<string, Uint8Array> {
  const strings = new Map<string, Uint8Array>([['0 0', new Uint8Array(0)]]);
  while (file.tagged && file.sees('GSO')) {
    file.skip(3);
    const key = `${file.unsigned(4)} ${file.unsigned(file.version === 117 ? 4 : 8)}`;
    file.skip(1);
    strings.set(key, file.take(file.unsigned(4)));
  }
  return strings;
}

function readValueLabels(file: StataFile, decode: Decode): Map<string, Map<number, string>> {
  const sets = new Map<string, Map<number, string>>();
  while (file.tagged ? file.sees('<lbl>') : file.at < file.bytes.length)
    file.section('lbl', () => {
      file.skip(4);
      const name = decode(file.take(file.nameSize));
      file.skip(3);
      const [count, textSize] = [file.int32(), file.int32()];
      const [offsets, values] = [0, 1].map(() => file.list(count, () => file.int32()));
      const text = file.take(textSize);
      sets.set(name, new Map(values.map((value, i) => [value, decode(text.subarray(offsets[i]))])));
    });
  return sets;
}

function readStata(file: StataFile, context: ReadContext): OpenTable {
  const { version, tagged, nameSize, bytes } = file;
  const decodeAll = decoderFor(context.encoding, context.warn);
  const decode: Decode = (text) => decodeAll(untilZero(text));
  const { width, rows } = readHeader(file);
  const texts = (tag: string, size: number): string[] =>
    file.section(tag, () => file.list(width, () => decode(file.take(size))));
  const codes = file.section('variable_types', () => file.list(width, () => file.unsigned(tagged ? 2 : 1)));
  const names = texts('varnames', nameSize);
  file.section('sortlist', () => file.skip((width + 1) * (version === 119 ? 4 : 2)));
  const formats = texts('formats', version >= 118 ? 57 : version === 113 ? 12 : 49);
  const labelNames = texts('value_label_names', nameSize);
  file.section('variable_labels', () => file.skip(width * (version >= 118 ? 321 : 81)));
  file.section('characteristics', () => skipCharacteristics(file));

  const numbers = codes.map((code) => NUMBERS.find((number) => number.codes[tagged ? 0 : 1] === code));
  const sizes = codes.map((code, i) => Number(numbers[i]?.type[1] ?? (code === LONG_STRING ? 8 : code)));
  let rowSize = 0;
  const offsets = sizes.map((size) => (rowSize += size) - size);
  need(rowSize > 0, 'its rows are empty');
  const start = file.section('data', () => file.skip(rows * rowSize));
  const { little } = file;
  const [turned, longStrings] = file.section('strls', () => {
    const isTurned = hasTurnedStrings(file, width);
    file.little ||= isTurned;
    return [isTurned, readLongStrings(file)] as const;
  });
  file.little = little;
  const labels = file.section('value_labels', () => readValueLabels(file, decode));

  function keyAt(at: number, variableSize: number): string {
    file.at = at;
    if (turned) return [file.unsigned(8 - variableSize), file.unsigned(variableSize)].reverse().join(' ');
    return `${file.unsigned(variableSize)} ${file.unsigned(8 - variableSize)}`;
  }
  // ReadStat writes the pointers of format 119 as those of 118. The cell that first had a string shows which they are.
  const isOwnKey = (key: string): boolean => {
    const [variable, observation] = key.split(' ').map(Number);
    return keyAt(start + (observation - 1) * rowSize + offsets[variable - 1], 3) === key;
  };
  const [, firstKey] = longStrings.keys();
  const variableSize = version === 117 ? 4 : version === 119 && firstKey && isOwnKey(firstKey) ? 3 : 2;

  function longString(at: number): string {
    const text = longStrings.get(keyAt(at, variableSize));
    need(text, 'a long string is missing');
    return decode(text);
  }

  function cellReader(index: number): (at: number) => unknown {
    const number = numbers[index];
    if (!number)
      return codes[index] === LONG_STRING ? longString : (at) => decode(bytes.subarray(at, at + sizes[index]));
    const read = numberReader(file.view, number.type, file.little)!;
    const unit = /^%-?t?d/.test(formats[index]) ? 86_400_000 : /^%-?tc/.test(formats[index]) ? 1 : 0;
    return (at) => {
      const value = read(at);
      return value >= number.missing ? NaN : unit ? new Date(EPOCH + value * unit) : value;
    };
  }

  const table = openCells('Stata', names, rows, (index) => {
    const read = cellReader(index);
    return (row) => read(start + row * rowSize + offsets[index]);
  });
  return { ...table, valueLabels: (index) => labels.get(labelNames[index]) };
}

export async function openStata(stream: ByteStream, context: ReadContext): Promise<OpenTable> {
  const bytes = await stream.binary();
  return guarded('Stata', () => readStata(new StataFile(bytes), context));
}
