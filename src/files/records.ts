/** Splits delimited UTF-8 into records and fields without making strings, which is what lets it keep up with a disk. */
import { InputError } from '../errors.js';
import { checkFileLimit, FILE_LIMITS } from './limits.js';
import type { Splitter } from './split.js';
import { decodeText } from './text.js';

const [TAB, LF, CR, SPACE, QUOTE, BACKSLASH] = [9, 10, 13, 32, 34, 92];
const MOST_FIELDS = FILE_LIMITS.rowFields;

export interface Dialect {
  /** The code of the byte between fields, or −1 for none. */
  delimiter: number;
  /** For aligned text, whose delimiter is the space: the shortest run of spaces that parts two fields. */
  gap?: number;
  /** Whether \" is a quote within a field, as R's write.table and Spark have it. A scanner sets it when a field proves it. */
  backslash?: boolean;
}

const hasBackslashQuote = (field: Uint8Array): boolean =>
  field.some((byte, at) => byte === QUOTE && field[at - 1] === BACKSLASH);

export class RecordScanner implements Splitter {
  /** The last record's fields, without their quotes or the spaces around them. */
  readonly starts: number[] = [];
  readonly ends: number[] = [];
  /** Whether a field holds escaped quotes. */
  readonly escaped: boolean[] = [];
  fields = 0;
  /** Whether it has nothing but delimiters and spaces. */
  blank = false;
  /** The line on which it starts, and that of the next, counted from 1. */
  line = 0;
  private readonly delimiter: number;
  private readonly gap: number;

  constructor(
    private readonly dialect: Dialect,
    public nextLine = 1,
  ) {
    this.delimiter = dialect.delimiter;
    this.gap = dialect.gap ?? 0;
  }

  fork(): RecordScanner {
    return new RecordScanner({ ...this.dialect }, this.nextLine);
  }

  scan(bytes: Uint8Array, at: number, last: boolean): number {
    const { delimiter, gap, starts, ends, escaped } = this;
    const { length } = bytes;
    const { backslash } = this.dialect;
    const recordStart = at;
    let fields = 0;
    let breaks = 0;
    let filled = 0;
    let quoted = false;
    for (;;) {
      while (at < length && (bytes[at] === SPACE || (bytes[at] === TAB && delimiter !== TAB))) at++;
      if (gap > 0 && fields > 0 && (at === length || bytes[at] === LF || bytes[at] === CR)) break;
      let start = at;
      let end = -1;
      let doubled = false;
      if (at < length && bytes[at] === QUOTE) {
        const breaksBefore = breaks;
        for (at++; at < length; at++) {
          if (bytes[at] === LF || (bytes[at] === CR && bytes[at + 1] !== LF)) breaks++;
          if (bytes[at] === QUOTE) {
            if (bytes[at + 1] !== QUOTE) break;
          } else if (!backslash || bytes[at] !== BACKSLASH || (bytes[at + 1] !== QUOTE && bytes[at + 1] !== BACKSLASH))
            continue;
          doubled = true;
          at++;
        }
        if (at >= length && !last) return -1;
        const closing = at++;
        if (gap === 0) while (at < length && bytes[at] === SPACE) at++;
        // Between spaces, \" is far more often R's quote within a label than the end of a Windows path.
        const escapes = gap > 0 && !backslash && bytes[closing - 1] === BACKSLASH;
        const parted = bytes[at] === delimiter && !escapes && (gap < 2 || !(bytes[at + 1] > SPACE));
        if (closing < length && (at >= length || parted || bytes[at] === LF || bytes[at] === CR)) {
          start++;
          end = closing;
          quoted = true;
        } else if (!backslash && hasBackslashQuote(bytes.subarray(start, closing + 1))) {
          this.dialect.backslash = true;
          return this.scan(bytes, recordStart, last);
        } else if (closing >= length || breaks > breaksBefore) {
          throw new InputError(`The quote that opens a field at line ${this.nextLine + breaksBefore} is not closed.`);
        } else doubled = false; // As in `"Big" Jim`: the quotes are part of the text.
      }
      if (end < 0) {
        for (; at < length; at++) {
          const byte = bytes[at];
          if (byte === LF || byte === CR || (byte === delimiter && (gap < 2 || bytes[at + 1] === SPACE))) break;
        }
        end = at;
        while (end > start && bytes[end - 1] === SPACE) end--;
      }
      starts[fields] = start;
      ends[fields] = end;
      escaped[fields++] = doubled;
      filled += end - start;
      if (at >= length || bytes[at] !== delimiter) break;
      at++;
      if (fields >= MOST_FIELDS) checkFileLimit('rowFields', fields + 1, `The fields at line ${this.nextLine} are`);
    }
    if (!last && (at >= length || (at === length - 1 && bytes[at] === CR))) return -1;
    this.fields = fields;
    // A lone "" is how a one-column file writes a missing cell.
    this.blank = filled === 0 && !(quoted && fields === 1);
    this.line = this.nextLine;
    this.nextLine += breaks + 1;
    if (at >= length) return length;
    return bytes[at] === CR && bytes[at + 1] === LF ? at + 2 : at + 1;
  }

  text(bytes: Uint8Array, field: number, warn?: (topic: string, message: string) => void): string {
    const text = decodeText(bytes.subarray(this.starts[field], this.ends[field]), warn);
    if (!this.escaped[field]) return text;
    return this.dialect.backslash ? text.replace(/\\["\\]|""/g, (pair) => pair[1]) : text.replaceAll('""', '"');
  }
}
