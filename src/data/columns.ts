/** Reads users' columns as numbers or as labels, with errors that name the cell. */
import { InputError } from '../errors.js';
import type { Cell, Censored, Column, Factor, MixtureInput } from './types.js';

/** A column with what it takes to speak of it. */
export interface NamedColumn {
  name: string;
  /** As in `column "depth"` or `the exposure column`. */
  title: string;
  values: Column;
  /** If it came as `Censored`. */
  sides?: Int8Array;
  locate(row: number): string;
}

/** What a column's numbers may be. `allowed` completes the sentence "It must be …". */
export interface NumberRule {
  allowed: string;
  test(value: number): boolean;
}

/** Squares of larger numbers could not be summed. */
export const REAL: NumberRule = { allowed: 'a finite number, within ±1e100', test: (x) => Math.abs(x) <= 1e100 };
export const COUNT: NumberRule = {
  allowed: 'a whole number from 0 up',
  test: (x) => Number.isSafeInteger(x) && x >= 0,
};
export const POSITIVE: NumberRule = { allowed: 'a finite number above 0', test: (x) => x > 0 && x <= 1e100 };

const MOST_LISTED = 12;
const DECIMAL = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;

export const quote = (text: string): string => JSON.stringify(text.length > 40 ? `${text.slice(0, 40)}…` : text);

/** The first few of `items`, for a message. */
export const listSome = (items: string[]): string =>
  items.slice(0, MOST_LISTED).join(', ') +
  (items.length > MOST_LISTED ? ` and ${items.length - MOST_LISTED} more` : '');

export const listNames = (names: string[]): string => listSome(names.map(quote));

const isFactor = (value: object): value is Factor =>
  'codes' in value &&
  ArrayBuffer.isView(value.codes) &&
  'levels' in value &&
  typeof (value.levels as string[])[0] !== 'number';

const isCensored = (value: unknown): value is Censored =>
  typeof value === 'object' &&
  value !== null &&
  'sides' in value &&
  value.sides instanceof Int8Array &&
  'values' in value;

export const isColumn = (value: unknown): value is Column =>
  typeof value === 'object' &&
  value !== null &&
  (isFactor(value) || isCensored(value) || typeof (value as Cell[]).length === 'number');

export const lengthOf = ({ values }: NamedColumn): number => (isFactor(values) ? values.codes : values).length;

export function nameColumn(input: MixtureInput, values: unknown, name: string, title?: string): NamedColumn {
  title ??= `column ${quote(name)}`;
  if (!isColumn(values)) throw new InputError(`The values of ${title} must be an array or a typed array.`);
  const column = { name, title, values, locate: input.locate ?? ((row: number) => `row ${row + 1}`) };
  if (!isCensored(values)) return column;
  if (values.sides.length !== values.values.length || values.sides.some((side) => Math.abs(side) > 1))
    throw new InputError(`The sides of ${title} must be −1, 0 or 1, with one for each value.`);
  return { ...column, ...values };
}

export function cellError(column: NamedColumn, row: number, problem: string): InputError {
  return new InputError(`At ${column.locate(row)}, ${column.title} ${problem}`);
}

export const censoredError = (column: NamedColumn, row: number): InputError =>
  cellError(column, row, 'holds a censored value, and only the normal kernel takes those.');

const isMissing = (cell: unknown): boolean =>
  cell === null || cell === undefined || cell !== cell || (typeof cell === 'string' && !cell.trim());

/** NaN for a missing cell, and undefined for one that is no number. */
function parseCell(cell: unknown): number | undefined {
  if (typeof cell === 'number') return cell;
  if (isMissing(cell)) return NaN;
  if (typeof cell === 'string') return DECIMAL.test(cell.trim()) ? Number(cell) : undefined;
  return typeof cell === 'bigint' || typeof cell === 'boolean' ? Number(cell) : undefined;
}

const isTyped = (values: Column): values is Float64Array =>
  ArrayBuffer.isView(values) && typeof (values as Float64Array)[0] === 'number';

const BOUND = /^\s*([<≤>≥])=?\s*(.*?)\s*$/;

/** For a text such as `<0.5`: −1 or 1 for its sign, and its bound. */
function parseBound(cell: unknown): [side: number, bound: number] | undefined {
  const [, sign, rest] = (typeof cell === 'string' && BOUND.exec(cell)) || [];
  return sign && DECIMAL.test(rest) ? ['<≤'.includes(sign) ? -1 : 1, Number(rest)] : undefined;
}

/** As `readNumbers`, for a column that may have censored cells. Those hold their bounds, and `sides` is as in `Censored`. */
export function readBounded(column: NamedColumn): { values: ArrayLike<number>; sides?: Int8Array } {
  const { values: given } = column;
  const cellAt = (row: number): Cell => (isFactor(given) ? given.levels[given.codes[row]] : given[row]);
  const length = lengthOf(column);
  if (isTyped(given) && !column.sides) return { values: readNumbers(column, REAL) };
  const sides = column.sides ? Int8Array.from(column.sides) : new Int8Array(length);
  const cells = column.sides
    ? given
    : Array.from({ length }, (_, row) => {
        const [side, bound] = parseBound(cellAt(row)) ?? [0, cellAt(row)];
        sides[row] = side;
        return bound;
      });
  if (!sides.some(Boolean)) return { values: readNumbers({ ...column, sides: undefined }, REAL) };
  return { values: readNumbers({ ...column, values: cells, sides: undefined }, REAL), sides };
}

/** Whether a column is one of numbers. Most cells decide, so that a typing error is reported and not made a level. */
export function holdsNumbers({ values }: NamedColumn): boolean {
  if (isTyped(values)) return true;
  // Censored cells abstain, so that labels such as "<18" and "18-64" stay labels.
  const vote = (cell: Cell): number =>
    isMissing(cell) || parseBound(cell) ? 0 : typeof cell === 'boolean' || parseCell(cell) === undefined ? -1 : 1;
  let votes = 0;
  if (isFactor(values)) {
    const levelVotes = values.levels.map(vote);
    for (const code of values.codes) votes += levelVotes[code] ?? 0;
  } else for (let row = 0; row < values.length; row++) votes += vote(values[row]);
  const cells: ArrayLike<Cell> = isFactor(values) ? values.levels : values;
  const isPlainNumber = (cell: Cell): boolean => vote(cell) > 0;
  if (votes === 0 && Array.prototype.some.call(cells, parseBound))
    return Array.prototype.some.call(cells, isPlainNumber);
  return votes >= 0;
}

/** The column's numbers, with NaN for missing cells. A typed array is not copied. */
export function readNumbers(column: NamedColumn, rule: NumberRule): ArrayLike<number> {
  const { values } = column;
  const refuse = (row: number, cell: unknown): never => {
    const text =
      typeof cell === 'string' ? quote(cell) : typeof cell === 'object' ? 'a list or an object' : String(cell);
    if (parseBound(cell)) throw censoredError(column, row);
    const fault = typeof cell === 'number' ? `but it must be ${rule.allowed}` : 'which is not a number';
    throw cellError(column, row, `holds ${text}, ${fault}.`);
  };
  if (column.sides?.some(Boolean)) throw censoredError(column, column.sides.findIndex(Boolean));
  const numbers = isTyped(values) ? values : new Float64Array(lengthOf(column));
  if (isFactor(values)) {
    const { codes, levels } = readLabels(column);
    const parsed = levels.map(parseCell);
    for (let row = 0; row < codes.length; row++)
      numbers[row] = codes[row] < 0 ? NaN : (parsed[codes[row]] ?? refuse(row, levels[codes[row]]));
  } else if (numbers !== values)
    for (let row = 0; row < values.length; row++) numbers[row] = parseCell(values[row]) ?? refuse(row, values[row]);
  for (let row = 0; row < numbers.length; row++)
    if (!rule.test(numbers[row]) && !Number.isNaN(numbers[row])) refuse(row, numbers[row]);
  return numbers;
}

/** The column's labels: the `known` ones, then the others by first appearance. `check` sees their growing number. */
export function readLabels(
  column: NamedColumn,
  known: string[] = [],
  check?: (levels: number, row: number) => void,
): Factor {
  const { values } = column;
  if (column.sides?.some(Boolean)) throw censoredError(column, column.sides.findIndex(Boolean));
  const levels = [...known];
  const codeOf = new Map<unknown, number>(levels.map((level, code) => [level, code]));
  function encode(cell: Cell, row: number): number {
    let code = codeOf.get(cell);
    if (code !== undefined) return code;
    if (isMissing(cell)) return -1;
    if (typeof cell === 'object') throw cellError(column, row, 'holds a list or an object, but it must be a label.');
    const label = String(cell);
    code = codeOf.get(label);
    if (code === undefined) {
      code = levels.push(label) - 1;
      check?.(levels.length, row);
    }
    codeOf.set(label, code).set(cell, code);
    return code;
  }

  const codes = new Int32Array(lengthOf(column));
  if (isFactor(values)) {
    const recoded = new Int32Array(values.levels.length).fill(-1);
    for (let row = 0; row < codes.length; row++) {
      const code = values.codes[row];
      if (code >= recoded.length) throw cellError(column, row, `holds the code ${code}, which has no level.`);
      if (code >= 0 && recoded[code] < 0) recoded[code] = encode(values.levels[code], row);
      codes[row] = code < 0 ? -1 : recoded[code];
    }
  } else for (let row = 0; row < codes.length; row++) codes[row] = encode(values[row], row);
  return { codes, levels };
}

/** Labels that must be among those of a fit. */
export function readKnownLabels(column: NamedColumn, levels: string[]): Factor {
  return readLabels(column, levels, (_, row) => {
    throw cellError(column, row, `holds a label that the fit has not seen. Its labels are ${listNames(levels)}.`);
  });
}

/** Puts the levels in order, in place: by value if all are numbers, else by code unit, which no locale changes. */
export function sortLevels({ codes, levels }: Factor): Factor {
  const keys = levels.every((level) => DECIMAL.test(level)) ? levels.map(Number) : levels;
  const order = levels.map((_, code) => code).sort((a, b) => (keys[a] < keys[b] ? -1 : Number(keys[a] > keys[b])));
  const rank = new Int32Array(order.length);
  order.forEach((code, position) => (rank[code] = position));
  for (let row = 0; row < codes.length; row++) if (codes[row] >= 0) codes[row] = rank[codes[row]];
  return { codes, levels: order.map((code) => levels[code]) };
}

/** The index of `name` among `names`, or an error that lists them. */
export function indexOfName(names: readonly string[], name: string, noun: string): number {
  const index = names.indexOf(name);
  if (index >= 0) return index;
  const shown = names.slice(0, 20).map((other) => JSON.stringify(other));
  const choices = shown.length
    ? `Choose from ${shown.join(', ')}${names.length > 20 ? ', …' : '.'}`
    : 'There are none.';
  throw new InputError(`There is no ${noun} ${JSON.stringify(name)}. ${choices}`);
}
