/** What the file readers take and give. */
import type { Censored, Factor } from '../data/types.js';

/** A file's content: its bytes, a `File` or `Blob`, or a stream. */
export type Source = Uint8Array | ArrayBuffer | Blob | ReadableStream<Uint8Array> | AsyncIterable<Uint8Array>;

/** A stream that can be had anew, if its size is above 0. */
export interface Rereadable {
  readonly size: number;
  fromStart(): Source;
}

/** One of several files that make a data set. */
export interface NamedSource {
  name: string;
  source: Source;
}

/** One file, or several with the same columns. Those get the further column `file`, which holds their names. */
export type Sources = Source | NamedSource[];

export const FORMATS = ['csv', 'json', 'jsonl', 'xlsx', 'parquet', 'arrow', 'fcs', 'npy', 'sav', 'dta'] as const;
export type Format = (typeof FORMATS)[number];

/** Settles what a file leaves open. All but `name` are flags of the command, and are detected when left out. */
export interface FileOptions {
  /** The file's name, for messages. */
  name?: string;
  format?: Format;
  /** A label that `TextDecoder` knows, such as `shift_jis`. */
  encoding?: string;
  /** One character, `tab`, or `space` for any run of spaces. */
  delimiter?: string;
  /** The decimal mark. */
  decimal?: '.' | ',';
  /** The number of lines above the header. */
  skip?: number;
  /** Without a header, the columns are called V1, V2, … */
  header?: boolean;
  /** A workbook's sheet, by name or counted from 1. */
  sheet?: string;
  /** The texts that mean a missing cell, in place of NA and its kin. An empty cell always does. */
  missing?: string[];
  /** Read only this many rows. */
  maxRows?: number;
  /** FCS: whether to undo the spillover between channels, by the file's own matrix. */
  compensate?: boolean;
  /** FCS: false gives the values as they are stored, without undoing logarithmic amplifiers and gains. */
  scaling?: boolean;
}

/** `auto` is `number` or `label`, as most of the cells are. `text` is `label` where only an empty cell is missing. */
export type ColumnType = 'number' | 'label' | 'auto' | 'text';

/** Here and below, `Censoring` is `boolean` where censored cells may be asked for, and so may be in the result. */
export interface ColumnRequest<Censoring extends boolean = false> {
  /** Matched exactly or, failing that, whatever its letter case, spaces and underscores. Left out: the only column. */
  name?: string;
  type: ColumnType;
  /** If the file has no such column, the table leaves it out. */
  optional?: boolean;
  /** The labels are groups, so that too many are refused at once. */
  groups?: boolean;
  /** A column of numbers may hold cells such as `<0.5`. If it has any, its values come as `Censored`. */
  censored?: Censoring;
}

export interface ColumnNames {
  /** In the file's order. */
  all: string[];
  /** Their second names, such as the channels of a cytometer's markers. */
  aliases?: string[];
  /** The place in `all` of the column that a request's name means, or −1. */
  indexOf(name: string): number;
}

export interface ReadOptions<Censoring extends boolean = false> extends FileOptions {
  /** Only these are kept in memory. The default is every column, as `auto`. */
  columns?: ColumnRequest<Censoring>[];
  /** Chooses the columns once the file's names are known. `columns` then only helps to find the header. */
  choose?(names: ColumnNames): ColumnRequest<Censoring>[];
  /** With `choose`: whether its columns may hold cells such as `<0.5`. */
  censored?: Censoring;
  /** Blank rows between others count as rows of missing cells, instead of being skipped. */
  keepBlankRows?: boolean;
}

export interface TableColumn<Censoring extends boolean = false> {
  /** As the file spells it. */
  name: string;
  request: ColumnRequest<Censoring>;
  /** NaN, or code −1, is a missing cell. */
  values: Float64Array | Factor | (Censoring extends true ? Censored : never);
}

export interface Table<Censoring extends boolean = false> {
  rows: number;
  /** In the order of the requests. */
  columns: TableColumn<Censoring>[];
  /** Where a row, counted from 0, stands in the file, as in "line 12". */
  locate(row: number): string;
  /** What was guessed or skipped. */
  warnings: string[];
}

export interface Preview {
  format: Format;
  columns: { name: string; type: 'number' | 'label' }[];
  /** The first rows, as text. */
  rows: string[][];
  warnings: string[];
}
