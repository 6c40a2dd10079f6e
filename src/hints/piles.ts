/** Hints that the values alone give: codes for missing cells, piles at zero or at a limit, and serial numbers. */
import { listSome, quote } from '../data/columns.js';
import { type ModelColumn, modelColumns, valueAt } from '../families/columns.js';
import { CENSORED_FAMILIES } from '../families/list.js';
import { sum } from '../math/arrays.js';
import { shellWord } from '../words.js';
import { blockedOnly, flagWith, kernelOf, titleOf } from './flags.js';
import { scatteredRows } from './sample.js';
import type { Hint, Subject } from './types.js';

const SAMPLE = 20_000;
/** As in 9, 99, 998, 77, 999.9, −9, −999, −8 and −1. */
const CODE = /^(-?(9+|9+[78]|77+|88+|9+\.9+)|-[1-8])$/;
/** On a shorter scale, such as 1 to 5, the end points are often the commonest values. */
const FEWEST_VALUES = 10;
const PILE = { rows: 5, share: 0.005, timesNeighbours: 3, standardErrors: 4 };

/** A column's different values in rising order, with the number of sampled rows at each. */
interface Tally {
  column: ModelColumn;
  values: number[];
  counts: number[];
}

function tallyOf({ options: { rounding } }: Subject, column: ModelColumn, rows: Int32Array): Tally {
  const { name, levels, sides, transform } = column;
  const step = typeof rounding === 'object' && Object.hasOwn(rounding, name) ? rounding[name] : 0;
  const sorted = Float64Array.from(rows, (row) => {
    const value = sides?.[row] ? NaN : valueAt(column, row);
    if (levels) return Number(levels[value]);
    // A transformed value was moved within its rounding interval, and has lost its last digits.
    return transform ? Number((step ? step * Math.round(value / step) : value).toPrecision(12)) : value;
  }).sort();
  const tally: Tally = { column, values: [], counts: [] };
  for (const value of sorted.filter(Number.isFinite)) {
    if (value === tally.values.at(-1)) tally.counts[tally.counts.length - 1]++;
    else tally.counts[tally.values.push(value) - 1] = 1;
  }
  return tally;
}

/** Usual codes among the first `values`, if they repeat and stand well apart from all others. */
function leadingCodes(values: number[], counts: number[]): number[] {
  for (let codes = values.findIndex((value) => !CODE.test(String(value))); codes > 0; codes--) {
    const rest = values.slice(codes);
    if (rest.length < 2) continue;
    const near = Math.min(5, rest.length - 1);
    const [gap, spacing, width] = [values[codes - 1], rest[near], rest.at(-1)!].map((to) => Math.abs(to - rest[0]));
    const rows = sum(counts.slice(0, codes));
    const isApart = gap >= (3 * spacing) / near && gap > 0.1 * width;
    const isOnlyNegative = values[codes - 1] < 0 && rest[0] >= 0 && gap >= (2 * spacing) / near;
    const isFar = Math.abs(values[0]) >= 99 && gap > 3 * width;
    if (isFar || (isApart && rows >= 3) || (isOnlyNegative && rows >= 5)) return values.slice(0, codes);
  }
  return [];
}

function missingCodeHints(tallies: Tally[]): Hint[] {
  const found = tallies.map(({ values, counts }) => [
    ...leadingCodes(values, counts),
    ...leadingCodes(values.toReversed(), counts.toReversed()),
  ]);
  const codes = [...new Set(found.flat())].sort((a, b) => a - b);
  if (!codes.length) return [];
  const columns = tallies.filter((_, i) => found[i].length).map(({ column }) => column.name);
  // The data cannot tell whether the file has NA: it may be in a row that was left out, or in a column of another role.
  const flags = [...codes, 'NA'].map((code) => `--missing ${code}`).join(' ');
  const text =
    `In ${titleOf(columns)}, ${codes.join(', ')} ${codes.length > 1 ? 'look like missing codes' : 'looks like a missing code'}, ` +
    `apart from all other values. If so, pass ${flags}. The flag holds for every column and replaces the usual list, ` +
    'so repeat it for any other mark of a missing cell.';
  return [{ text, columns }];
}

/** Whether far more rows have the value at `index` than have those next to it. */
function isPile({ counts }: Tally, index: number): boolean {
  if (index < 0 || counts.length < FEWEST_VALUES) return false;
  const [count, usual] = [counts[index], Math.max(...[-2, -1, 1, 2].map((away) => counts[index + away] ?? 0))];
  return (
    count >= Math.max(PILE.rows, PILE.share * sum(counts), PILE.timesNeighbours * usual) &&
    count - usual >= PILE.standardErrors * Math.sqrt(usual)
  );
}

const percentAt = ({ counts }: Tally, index: number): string =>
  `${Number(((100 * counts[index]) / sum(counts)).toPrecision(2))}%`;

const takesLimits = ({ data }: Subject, { column }: Tally): boolean =>
  CENSORED_FAMILIES.some(({ kernel }) => kernel === kernelOf(data, column).name);

type Limits = [low: number | null, high: number | null];

/** The flag itself censors every continuous column, so it serves only if no value of any lies beyond it. */
function limitsFlag(subject: Subject, continuous: Tally[], wanted: Map<string, Limits>): string {
  const present = (subject.data.scales ?? []).flatMap(({ column, limits }) =>
    limits ? [[column, limits] as const] : [],
  );
  const all = new Map<string, Limits>(present);
  for (const [name, pair] of wanted)
    all.set(name, pair.map((limit, side) => limit ?? all.get(name)?.[side] ?? null) as Limits);
  const [low, high] = [0, 1].map((side) => [...new Set([...all.values()].flatMap((pair) => pair[side] ?? []))]);
  const suits = (own: Tally): boolean =>
    takesLimits(subject, own) && !(own.values[0] < low[0] || own.values.at(-1)! > high[0]);
  if (!present.length && low.length < 2 && high.length < 2 && continuous.every(suits))
    return `--limits ${low[0] ?? ''},${high[0] ?? ''}`;
  const setting = `--set ${shellWord(`limits=${JSON.stringify(Object.fromEntries(all))}`)}`;
  return present.length ? setting : `${setting}, since one pair for --limits would not suit every column`;
}

function pileHints(subject: Subject, continuous: Tally[], skipped: string[]): Hint[] {
  const { series, data, options } = subject;
  // A series refuses censored cells and point masses with lags, and with weights unless it has one column.
  const isAllowed = !series?.lags && !(series && data.weights && continuous.length > 1);
  const candidates = continuous.filter(({ column }) => !skipped.includes(column.name));
  const nameOf = ({ column }: Tally): string => column.name;
  const hints: Hint[] = [];

  const zeros = candidates.filter((own) => !own.column.zeros && isPile(own, own.values.indexOf(0)));
  if (zeros.length) {
    const columns = zeros.map(nameOf);
    const shares = zeros.map((own) => `${quote(nameOf(own))} (${percentAt(own, own.values.indexOf(0))})`);
    const floors = new Map(columns.map((name): [string, Limits] => [name, [0, null]]));
    const orLimit = zeros.every((own) => own.values[0] === 0 && takesLimits(subject, own) && !own.column.sides)
      ? ` If they stand for values too small to measure, try ${limitsFlag(subject, continuous, floors)}.`
      : '';
    const advice = ` Try ${flagWith('zeros', columns, options.zeros)}${blockedOnly(subject)}.${orLimit}`;
    const text = `Exact zeros pile up in ${listSome(shares)}, and may take clusters of their own.`;
    hints.push({ text: text + (isAllowed ? advice : ''), columns });
  }

  const limits = new Map<string, Limits>();
  const places: string[] = [];
  for (const own of candidates)
    [0, own.values.length - 1].forEach((index, side) => {
      if (own.values[index] === 0 || !isPile(own, index)) return;
      limits.set(nameOf(own), (limits.get(nameOf(own)) ?? [null, null]).with(side, own.values[index]) as Limits);
      places.push(`${quote(nameOf(own))} (${percentAt(own, index)} at ${own.values[index]})`);
    });
  if (limits.size) {
    const isTaken = isAllowed && candidates.every((own) => !limits.has(nameOf(own)) || takesLimits(subject, own));
    const advice = isTaken ? ` Try ${limitsFlag(subject, continuous, limits)}${blockedOnly(subject)}.` : '';
    const text = `Values pile up at the end of the range in ${listSome(places)}, as if cut off at a limit.`;
    hints.push({ text: text + advice, columns: [...limits.keys()] });
  }
  return hints;
}

function serialHints({ data, series }: Subject, tallies: Tally[]): Hint[] {
  const { count } = data.rows;
  const isSerial = ({ values, counts }: Tally): boolean =>
    values.length >= Math.max(30, Math.min(count, SAMPLE)) &&
    values.at(-1)! - values[0] < count &&
    values.every((value, i) => Number.isInteger(value) && counts[i] === 1);
  return (series ? [] : tallies.filter(isSerial)).map(({ column: { name } }) => ({
    text: `Column ${quote(name)} seems only to number the rows. Leave it out of --y${data.ids ? '' : `, and keep it with ${flagWith('id', [name])}`}.`,
    columns: [name],
  }));
}

export function valueHints(subject: Subject): Hint[] {
  const rows = scatteredRows(subject.data.rows.count, SAMPLE);
  const tallies = modelColumns(subject.data).map((column) => tallyOf(subject, column, rows));
  const hints = [...serialHints(subject, tallies), ...missingCodeHints(tallies)];
  const continuous = tallies.filter(({ column }) => column.type === 'continuous');
  const explained = hints.flatMap(({ columns }) => columns);
  return [...hints, ...pileHints(subject, continuous, explained)];
}
