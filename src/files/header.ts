/** Finds the header among the first rows of a text file or a sheet. */
import { InputError } from '../errors.js';
import { counted } from '../words.js';
import { looksNumeric } from './numbers.js';
import type { ReadContext } from './reader.js';
import { looseName, quote } from './text.js';

/** A row that is not blank. */
export interface TextRow {
  line: number;
  cells: string[];
}

export interface Layout {
  /** One per field of a data row. A column without a name has ''. */
  names: string[];
  /** The index of the first data row. */
  first: number;
}

/** How far down a header is looked for. */
export const HEADER_ROWS = 50;

/** The most frequent value, and the larger of two that tie. */
export function mode(values: number[]): number {
  const counts = new Map<number, number>();
  for (const value of values) counts.set(value, (counts.get(value) ?? 0) + 1);
  return [...counts].sort((a, b) => b[1] - a[1] || b[0] - a[0])[0]?.[0] ?? 0;
}

const filled = (row: TextRow): number => row.cells.filter(Boolean).length;
export const isWordy = (row: TextRow): boolean => !row.cells.some(looksNumeric);

export const wantedNames = ({ columns = [] }: ReadContext): string[] =>
  columns.flatMap(({ name }) => (name === undefined ? [] : looseName(name)));

export function hasNames(row: Pick<TextRow, 'cells'>, wanted: string[]): boolean {
  const names = wanted.length > 0 ? row.cells.map(looseName) : [];
  return wanted.every((name) => names.includes(name));
}

/** A title or a note fills fewer cells than the header does, or stands apart from it. */
function headerByShape(rows: TextRow[]): number {
  const body = rows.slice(rows.length >> 1);
  const usual = mode(body.map(filled));
  // R and pandas leave the row names' column unnamed.
  const named = (row: TextRow): number => filled(row) + (row.cells[0] ? 0 : 1);
  const found = rows.slice(0, HEADER_ROWS).findIndex((row) => named(row) * 2 > usual);
  let at = Math.max(0, found);
  // One name above rows of two fields is R's header unless a fuller header follows.
  if (usual === 2 && at > 0 && !isWordy(rows[at]) && rows[at - 1].cells.length === 1) return at - 1;
  if (body.every(isWordy)) return at;
  for (let next = rows[at + 1]; next && isWordy(next); next = rows[++at + 1]) {
    const apart = next.line > rows[at].line + 1 && filled(next) >= filled(rows[at]);
    const fuller = next.cells.length >= rows[at].cells.length && filled(next) > named(rows[at]);
    const hasGaps = next.cells.some((cell) => /^(NA|NaN|\.)$/.test(cell));
    if (hasGaps || !(apart || fuller || !isWordy(rows[at]))) break;
  }
  return at;
}

/** The row that has every wanted name, where the row at `guess` does not. A label that recurs is no name. */
function headerByNames(rows: TextRow[], guess: number, wanted: string[]): number {
  if (hasNames(rows[guess], wanted)) return guess;
  const top = rows.slice(0, HEADER_ROWS).map((row) => row.cells.map(looseName));
  const isOnly = (name: string, at: number): boolean => top.every((cells, i) => cells.includes(name) === (i === at));
  const found = top.findIndex((_, at) => isWordy(rows[at]) && wanted.every((name) => isOnly(name, at)));
  return found >= 0 && rows.slice(0, found).every((row) => isWordy(row) || filled(row) <= 2) ? found : guess;
}

export function findLayout(rows: TextRow[], unit: string, context: ReadContext): Layout {
  if (rows.length === 0) throw new InputError(context.skip ? 'Nothing is left after --skip.' : 'The file is empty.');
  const wanted = wantedNames(context);
  const fixed = context.skip !== undefined || context.header === false;
  const at = fixed ? 0 : headerByNames(rows, headerByShape(rows), wanted);
  const { cells, line } = rows[at];
  if (at > 0) {
    const title = quote(rows[0].cells.filter(Boolean).join(' '));
    const skipped = `Skipped ${counted(at, unit)} above the table, from ${title} on.`;
    context.warn('title', `${skipped} If the table does not start at ${unit} ${line}, use --skip.`);
  }

  const asked = wanted.length > 0 && hasNames(rows[at], wanted);
  if (!(context.header ?? (asked || !cells.every((cell) => !cell || context.isNumber(cell))))) {
    const note = `The first ${unit} holds only numbers, so it was read as data and the columns are called V1, V2, … If it is a header, use --header.`;
    if (context.header === undefined) context.warn('header', note);
    return { names: cells.map((_, i) => `V${i + 1}`), first: at };
  }

  // R's write.table has no header field at all above its row names.
  const data = rows.slice(at + 1);
  const rowNames =
    data.some((row) => row.cells[cells.length]) &&
    data.every((row) => row.cells.length === cells.length + 1) &&
    new Set(data.map((row) => row.cells[0])).size === data.length;
  if (rowNames && !data.every((row, i) => row.cells[0] === String(i + 1))) {
    const note = `The rows have one field more than the header, so the first, such as ${quote(data[0].cells[0])}, was taken for a row name.`;
    context.warn('row names', note);
  }
  const names = rowNames ? ['', ...cells] : cells;
  return { names: names.slice(0, names.findLastIndex(Boolean) + 1), first: at + 1 };
}
