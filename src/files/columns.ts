/** Collects one column's cells, from text or from typed values, as numbers or as labels. */
import type { Censored, Factor } from '../data/types.js';
import { InputError } from '../errors.js';
import { LIMITS } from '../limits.js';
import { shellWord } from '../words.js';
import { looksCensored, sideOf, withoutSign } from './censored.js';
import { FILE_LIMITS } from './limits.js';
import { type DecimalMark, looksNumeric, plainNumber, provenMark, spelledNumber } from './numbers.js';
import type { ReadContext } from './reader.js';
import type { Kept, Shelf } from './shelf.js';
import { asSeen, cellText, decodeText, looseName, quote } from './text.js';
import type { ColumnRequest } from './types.js';

export interface ColumnBuilder {
  /** A cell as UTF-8. */
  addBytes(bytes: Uint8Array, start: number, end: number): void;
  add(cell: unknown): void;
  finish(): Float64Array | Censored | Factor;
}

/** What the columns of one file share. */
export interface Conventions {
  /** Unknown until the caller or a cell settles it. */
  decimal: DecimalMark | undefined;
  continental: boolean;
  /** The texts that now mean a missing cell and are likely to occur. Advice to use --missing must repeat them. */
  missingInUse: string[];
  context: ReadContext;
  shelf: Shelf;
  locate(row: number): string;
}

export const MISSING = ['NA', 'N/A', 'n/a', '#N/A', 'NaN', 'nan', '.', 'NULL', 'null', '<NA>'];

export const missingTexts = (context: ReadContext): Set<string> =>
  new Set(['', ...(context.missing ?? MISSING).map(cellText)]);

/** Whether cells that are not missing make a column of numbers, perhaps with strays, rather than one of labels. */
export function mostlyNumeric(texts: string[]): boolean {
  const half = (cells: string[]): boolean => cells.filter(looksNumeric).length * 2 >= cells.length;
  return half(texts) || half([...new Set(texts)]);
}

const BLOCK = 1 << 16;

/** A typed array of unknown length, kept in blocks so that growing copies nothing. */
class Blocks<T extends Float64Array | Int32Array> {
  length = 0;
  private readonly full: Kept[] = [];
  private last: T;

  constructor(
    private readonly Type: new (length: number) => T,
    private readonly shelf: Shelf,
  ) {
    this.last = new Type(0);
  }

  push(value: number): void {
    const at = this.length++ & (BLOCK - 1);
    if (at === 0) {
      if (this.length > 1) this.full.push(this.shelf.keep(new Uint8Array(this.last.buffer)));
      this.last = new this.Type(BLOCK);
    }
    this.last[at] = value;
  }

  join(): T {
    const all = new this.Type(this.length);
    const filled = this.full.length * BLOCK;
    this.full.splice(0).forEach((kept, i) => kept(new Uint8Array(all.buffer, i * BLOCK * all.BYTES_PER_ELEMENT)));
    all.set(this.last.subarray(0, this.length - filled), filled);
    return all;
  }
}

const cellError = (conventions: Conventions, row: number, column: string, text: string, rest: string): InputError =>
  new InputError(`Column ${quote(column)} has ${quote(text)} at ${conventions.locate(row)}, ${rest}`);

const CENSORED_ELSEWHERE = 'but censored cells are read only in columns that are modelled as normal.';

export class NumberBuilder implements ColumnBuilder {
  private readonly values: Blocks<Float64Array>;
  /** For each censored cell, its side times its row counted from 1. Exact cells cost nothing here. */
  private readonly signedRows: Blocks<Int32Array>;
  private readonly missing: Set<string>;
  /** Codes such as -999 that stand for a missing cell. */
  private readonly missingNumbers: number[];

  constructor(
    private readonly name: string,
    private readonly request: ColumnRequest<boolean>,
    private readonly conventions: Conventions,
  ) {
    this.values = new Blocks(Float64Array, conventions.shelf);
    this.signedRows = new Blocks(Int32Array, conventions.shelf);
    this.missing = missingTexts(conventions.context);
    this.missingNumbers = [...this.missing].filter(Boolean).map(Number).filter(Number.isFinite);
  }

  addBytes(bytes: Uint8Array, start: number, end: number): void {
    const { decimal } = this.conventions;
    const value = plainNumber(bytes, start, end, decimal === undefined ? -1 : decimal.charCodeAt(0));
    if (value === value || start === end) this.push(value);
    else this.add(decodeText(bytes.subarray(start, end)));
  }

  add(cell: unknown): void {
    const typed = typeof cell === 'number' || typeof cell === 'bigint' || typeof cell === 'boolean';
    const text = typed ? '' : asSeen(cellText(cell));
    const side = this.request.censored && !this.missing.has(text) ? sideOf(text) : 0;
    const value = typed ? Number(cell) : this.parse(text, side === 0 ? text : withoutSign(text));
    if (Math.abs(value) === Infinity) throw this.error(cellText(cell), 'which is not a finite number.');
    if (side === 0) return this.push(value);
    // A bound is kept even if it equals a code for missing cells.
    this.values.push(value);
    this.signedRows.push(side * this.values.length);
  }

  finish(): Float64Array | Censored {
    const values = this.values.join();
    if (this.signedRows.length === 0) return values;
    const sides = new Int8Array(values.length);
    for (const signed of this.signedRows.join()) sides[Math.abs(signed) - 1] = Math.sign(signed);
    return { values, sides };
  }

  private push(value: number): void {
    this.values.push(this.missingNumbers.length > 0 && this.missingNumbers.includes(value) ? NaN : value);
  }

  /** `digits` is the cell's `text` without the sign of a censored cell. */
  private parse(text: string, digits: string): number {
    if (this.missing.has(text)) return NaN;
    const { conventions } = this;
    const mark = (conventions.decimal ??= provenMark(digits));
    const value = spelledNumber(digits, mark ?? '.');
    if (Number.isNaN(value)) throw this.error(text, this.whyNot(text, digits));
    if (conventions.context.decimal || !/^[-+−]?\d{1,3}[.,]\d{3}$/.test(digits) || provenMark(digits)) return value;

    if (mark === undefined && (conventions.continental || text.includes(','))) {
      const readings = `${value} or ${spelledNumber(digits, ',')}`;
      throw this.error(text, `which may be ${readings}. Give the decimal mark: --decimal . or --decimal ,`);
    }
    conventions.decimal ??= '.';
    if (!text.includes(conventions.decimal)) {
      conventions.context.warn(
        'thousands',
        `${quote(text)} in column ${quote(this.name)} was read as ${value}, since other cells have the decimal mark "${mark}". --decimal settles it.`,
      );
    }
    return value;
  }

  private whyNot(text: string, digits: string): string {
    if (!this.request.censored && looksCensored(text)) {
      const labels = this.request.type === 'auto' ? ' If the cells are labels, use --categorical.' : '';
      return CENSORED_ELSEWHERE + labels;
    }
    if (looksNumeric(digits))
      return `but the decimal mark was taken to be "${this.conventions.decimal}". Correct the cell, or give the mark with --decimal.`;
    const kept = this.conventions.missingInUse.map((other) => ` --missing ${shellWord(other)}`).join('');
    const ways = ['Correct the cell', `count it as missing with --missing ${quote(text)}${kept}`];
    if (this.values.length === 0) ways.push('delete the row if it holds units', 'pass over a title with --skip');
    if (this.request.type === 'auto') ways.push('read the column as labels with --categorical');
    return `which is not a number. ${ways.join(', or ')}.`;
  }

  private error(text: string, rest: string): InputError {
    return cellError(this.conventions, this.values.length, this.name, text, rest);
  }
}

/** Measurements that are written with more than their number. */
const DRESSED_NUMBERS: [form: RegExp, what: string][] = [
  [/^[-+−]?\d[\d.,]* ?(?:±|\+\/?-|\() ?\d[\d.,]*\D{0,8}$/, 'one with its uncertainty'],
  [/^\d+(?::\d\d){1,2}(?:[.,]\d+)?(?: ?[ap]m)?$/i, 'a time'],
  [
    /^[-+−(]?(?:[A-Z]{0,2}\p{Sc}|USD|EUR|GBP|JPY|CHF|CNY|INR|[A-Z]{3}(?= \d+[.,]\d)) ?[-−]?\d[\d., ]*\D{0,8}$/u,
    'an amount of money',
  ],
  [
    /^[-+−]?\d[\d., ]{0,30}\D{0,8}$|^[-+−]?\d[\d.,]* ?(?:[\p{L}°%/*^·× ]{1,12}(?:-?[123]|10\^?\d+)?){1,2}(?<=[ ./].*)$/u,
    'one with a unit',
  ],
];

/** One way in which the file spells a label. Those with equal hashes are chained. */
interface Spelling {
  bytes: Uint8Array;
  code: number;
  next: Spelling | undefined;
}

/** Remembering spellings spares decoding them, but takes several times the memory of the labels. */
const MOST_SPELLINGS = 200_000;

export class LabelBuilder implements ColumnBuilder {
  private readonly codes: Blocks<Int32Array>;
  private readonly levels: string[] = [];
  private readonly byCell = new Map<unknown, number>();
  private readonly byHash = new Map<number, Spelling>();
  private readonly missing: Set<string>;

  constructor(
    private readonly name: string,
    private readonly request: ColumnRequest<boolean>,
    private readonly conventions: Conventions,
  ) {
    this.codes = new Blocks(Int32Array, conventions.shelf);
    this.missing = request.type === 'text' ? new Set(['']) : missingTexts(conventions.context);
  }

  addBytes(bytes: Uint8Array, start: number, end: number): void {
    if (this.request.type === 'text' || this.byHash.size > MOST_SPELLINGS)
      return this.add(this.decode(bytes.subarray(start, end)));
    let hash = 0;
    for (let at = start; at < end; at++) hash = Math.imul(hash ^ bytes[at], 0x01000193);
    hash >>= 2; // Small integers are the quickest keys.
    const first = this.byHash.get(hash);
    for (let known = first; known; known = known.next) {
      if (known.bytes.length !== end - start) continue;
      let at = start;
      while (at < end && bytes[at] === known.bytes[at - start]) at++;
      if (at === end) return this.codes.push(known.code);
    }
    const copy = new Uint8Array(bytes.subarray(start, end));
    const code = this.codeOf(this.decode(copy));
    this.byHash.set(hash, { bytes: copy, code, next: first });
    this.codes.push(code);
  }

  add(cell: unknown): void {
    const key = typeof cell === 'object' ? cellText(cell) : cell;
    this.codes.push(this.byCell.get(key) ?? this.codeOf(key));
  }

  finish(): Factor {
    const factor = { codes: this.codes.join(), levels: this.levels };
    if (this.request.type === 'auto') this.refuseNumbers(factor);
    if (this.request.type !== 'text' && this.levels.length <= 10_000) this.warnOfLookalikes();
    if (this.request.type !== 'text') this.warnOfMissingLabel();
    return factor;
  }

  private decode(bytes: Uint8Array): string {
    return decodeText(bytes, this.conventions.context.warn);
  }

  private codeOf(cell: unknown): number {
    const text = cellText(cell).normalize('NFC');
    const label = this.request.type === 'text' ? text : asSeen(text);
    const code = this.missing.has(label) ? -1 : (this.byCell.get(label) ?? this.levels.push(label) - 1);
    this.byCell.set(label, code).set(cell, code);
    if (code < 0 && label && this.request.groups && !this.conventions.context.missing) {
      const advice = 'but every row needs a group. If that is a group\'s name, pass --missing "".';
      throw cellError(this.conventions, this.codes.length, this.name, label, advice);
    }
    const most = this.request.groups ? LIMITS.groups : FILE_LIMITS.labels;
    if (this.levels.length > most) {
      const what = this.request.groups ? 'groups' : 'labels';
      throw new InputError(
        `Too many ${what} in column ${quote(this.name)}. The limit is ${most.toLocaleString('en')}.`,
      );
    }
    return code;
  }

  /** Measurements must not become categories because of their units, or because the first rows misled. */
  private refuseNumbers({ codes, levels }: Factor): void {
    const dresses = levels.map((level) => DRESSED_NUMBERS.find(([form]) => form.test(level))?.[1]);
    const numeric = levels.map(looksNumeric);
    const half = (flags: boolean[]): boolean => flags.filter(Boolean).length * 2 >= levels.length;
    if (!half(numeric) && !(levels.length > 12 && half(dresses.map(Boolean)))) return;
    const row = codes.findIndex((code) => code >= 0 && !numeric[code]);
    if (row < 0) return;
    const text = levels[codes[row]];
    const labels = 'read it as labels with --categorical.';
    const dress = dresses[codes[row]];
    let advice = `which is not a number${dress ? ` but ${dress}` : ''}. Leave only numbers in the column, or ${labels}`;
    if (looksCensored(text)) {
      advice = this.request.censored
        ? `which may be a label or a censored number. Read the column as numbers with --normal, or ${labels}`
        : `${CENSORED_ELSEWHERE} If the cells are labels, use --categorical.`;
    }
    throw cellError(this.conventions, row, this.name, text, advice);
  }

  /** `--missing ''` asks for such labels. Any other list may have dropped them by oversight. */
  private warnOfMissingLabel(): void {
    const { missing, warn } = this.conventions.context;
    const label = missing?.some(Boolean) && MISSING.find((text) => (this.byCell.get(text) ?? -1) >= 0);
    if (label)
      warn(
        `missing ${this.name}`,
        `${quote(label)} counts as a label in column ${quote(this.name)}, since --missing replaces the usual list. If it is a missing cell, add --missing ${shellWord(label)}.`,
      );
  }

  private warnOfLookalikes(): void {
    const seen = new Map<string, string>();
    for (const level of this.levels) {
      const loose = looseName(level).replace(/\.$/, '');
      const other = seen.get(loose);
      seen.set(loose, level);
      if (other === undefined) continue;
      return this.conventions.context.warn(
        `lookalikes ${this.name}`,
        `Column ${quote(this.name)} has both ${quote(other)} and ${quote(level)}. They count as different labels.`,
      );
    }
  }
}
