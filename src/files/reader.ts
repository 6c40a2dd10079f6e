/** What each format's reader provides, and the record of where its rows stand in the file. */
import { checkLimit, LIMITS } from '../limits.js';
import { counted } from '../words.js';
import type { ColumnBuilder } from './columns.js';
import { checkFileLimit, FILE_LIMITS } from './limits.js';
import type { ReadOptions } from './types.js';

/** How many of the first rows decide a column's type and the decimal mark. */
export const SAMPLE_ROWS = 1000;

export interface ReadContext extends ReadOptions<boolean> {
  /** Whether a cell counts as a number when the delimiter and the header are looked for. */
  isNumber(text: string): boolean;
  /** Adds a sentence to the table's warnings, once for each `topic`. */
  warn(topic: string, message: string): void;
}

export interface Target {
  /** The column's place in `names`. */
  index: number;
  builder: ColumnBuilder;
}

/** A file whose start has been read. */
export interface OpenTable {
  names: string[];
  /** Its numbers are likely to be written the continental way, so that 1.234 may be a thousand. */
  continental?: boolean;
  /** Its cells are stored as text, so that any column can show the decimal mark. */
  textual?: boolean;
  /** It stores its names apart from its rows, so it has no header to find. */
  named?: boolean;
  /** A second name for each column, such as the channel of a cytometer's marker. */
  aliases?: string[];
  /** The words that a column's numbers stand for. */
  valueLabels?(index: number): Map<number, string> | undefined;
  /** The text of the last row that was read. */
  lastRow?(): string;
  /** The first cells of a column. */
  sample(index: number): unknown[] | Promise<unknown[]>;
  /** Announces each row to `rows` and hands its cells to the targets, until `rows` is full. */
  read(targets: Target[], rows: RowLog): void | Promise<void>;
}

/** Counts rows against the limits, and remembers their lines in memory that grows only with the gaps between them. */
export class RowLog {
  count = 0;
  /** What the file's places are called. */
  unit = 'line';
  readonly most: number;
  private readonly gapRows: number[] = [];
  private readonly gapLines: number[] = [];
  private nextLine = -1;
  /** The run of blank rows since the last row of data, and the line of its first. */
  private blanks = 0;
  private firstBlank = 0;
  private skipped = 0;
  private firstSkipped = 0;

  constructor(
    private readonly context: ReadContext,
    private readonly targets: Target[],
  ) {
    this.most = context.maxRows ?? Infinity;
  }

  get full(): boolean {
    return this.count >= this.most;
  }

  get cells(): number {
    return this.count * this.targets.length;
  }

  /** The most rows that the limits allow of these columns. */
  get room(): number {
    return Math.min(LIMITS.rows, Math.floor(LIMITS.cells / this.targets.length));
  }

  /** Announces `rows` rows from `line` on. Their cells must follow. */
  add(line: number, rows = 1): void {
    if (this.blanks > 0) this.settleBlanks();
    if (line !== this.nextLine) {
      this.gapRows.push(this.count);
      this.gapLines.push(line);
    }
    this.nextLine = line + rows;
    this.count += rows;
    if (rows > 1 || (this.count & 0xffff) === 0) this.expect(this.count);
  }

  /** A blank row matters only if a row follows it. */
  blank(line: number): void {
    if (this.blanks++ === 0) this.firstBlank = line;
    const excess = this.skipped + this.blanks - this.count;
    if (excess > FILE_LIMITS.blankRows)
      checkFileLimit('blankRows', excess, `By ${this.unit} ${line}, the blank rows are`);
  }

  /** Refuses a table that will have this many rows. */
  expect(rows: number): void {
    checkLimit('rows', Math.min(rows, this.most), 'rows');
    checkLimit('cells', Math.min(rows, this.most) * this.targets.length, 'cells');
  }

  finish(): void {
    this.expect(this.count);
    if (this.skipped === 0) return;
    this.context.warn(
      'blank',
      `Skipped ${counted(this.skipped, 'blank row')}, from ${this.unit} ${this.firstSkipped} on. Row numbers do not count blank rows.`,
    );
  }

  /** Names the place of any row that has been announced. It holds on to nothing else. */
  locator(): (row: number) => string {
    const { gapRows, gapLines, unit } = this;
    return (row) => {
      const gap = gapRows.findLastIndex((first) => first <= row);
      return `${unit} ${gapLines[gap] + row - gapRows[gap]}`;
    };
  }

  private settleBlanks(): void {
    const { blanks, firstBlank } = this;
    this.blanks = 0;
    if (this.context.keepBlankRows) {
      this.add(firstBlank, blanks);
      this.context.warn('kept', `Blank rows, the first at ${this.unit} ${firstBlank}, count as rows without values.`);
      for (const { builder } of this.targets) for (let row = 0; row < blanks; row++) builder.add(null);
    } else if (this.count > 0) {
      this.firstSkipped ||= firstBlank;
      this.skipped += blanks;
    }
  }
}
