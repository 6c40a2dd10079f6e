/** Reads the outcome, with its events or upper ends, as the bounds that each row's value lies between. */
import {
  cellError,
  holdsNumbers,
  type NamedColumn,
  type NumberRule,
  quote,
  readBounded,
  readLabels,
  readNumbers,
  REAL,
} from '../../data/columns.js';
import { InputError } from '../../errors.js';
import type { Bounds, Outcome } from './types.js';

export interface OutcomeColumns {
  y: NamedColumn;
  event?: NamedColumn;
  upper?: NamedColumn;
}

const EVENT: NumberRule = { allowed: '1 for an event, or 0 for a censored time', test: (x) => x === 0 || x === 1 };
const UPPER: NumberRule = { allowed: REAL.allowed, test: (x) => x === Infinity || REAL.test(x) };
const EVENT_WORDS = new Map(Object.entries({ 1: 1, true: 1, yes: 1, 0: 0, false: 0, no: 0 }));

function readEvents(column: NamedColumn): ArrayLike<number> {
  if (holdsNumbers(column)) return readNumbers(column, EVENT);
  const { codes, levels } = readLabels(column);
  const meanings = levels.map((label) => EVENT_WORDS.get(label.trim().toLowerCase()));
  const odd = meanings.indexOf(undefined);
  if (odd >= 0)
    throw cellError(column, codes.indexOf(odd), `holds ${quote(levels[odd])}, but it must be ${EVENT.allowed}.`);
  return Float64Array.from(codes, (code) => meanings[code] ?? NaN);
}

/** A row without an outcome has NaN at both ends. Under `log`, a lower end of 0 is open. */
export function readBounds({ y, event, upper }: OutcomeColumns, log: boolean): Bounds {
  if (event && upper)
    throw new InputError('Give --event or --upper, not both. With --upper, an empty upper end is a censored time.');
  const { values, sides } = readBounded(y);
  const [events, uppers] = [event && readEvents(event), upper && readNumbers(upper, UPPER)];
  const [lows, highs] = [Float64Array.from(values), Float64Array.from(values)];
  for (let row = 0; row < lows.length; row++) {
    const [value, side] = [values[row], sides?.[row] ?? 0];
    if (events && value < 0) throw cellError(y, row, `holds ${value}, but a time cannot be negative.`);
    if (side && (uppers || events?.[row] === Number(side > 0)))
      throw cellError(y, row, `holds a censored value, which does not go with ${(upper ?? event)!.title}.`);
    if (side < 0) lows[row] = -Infinity;
    if (side > 0 || events?.[row] === 0) highs[row] = Infinity;
    if (uppers) {
      if (uppers[row] < value) throw cellError(upper!, row, `holds ${uppers[row]}, below its lower end ${value}.`);
      lows[row] = Number.isNaN(value) ? -Infinity : value;
      highs[row] = Number.isNaN(uppers[row]) ? Infinity : uppers[row];
    }
    if (log && lows[row] === 0 && highs[row] > 0) lows[row] = -Infinity;
    if (log && (highs[row] <= 0 || value < 0))
      throw logError(value <= 0 ? y : upper!, row, value <= 0 ? value : highs[row], Boolean(event));
    const isBlank = lows[row] === -Infinity && highs[row] === Infinity;
    if (isBlank || Number.isNaN(lows[row]) || Number.isNaN(events?.[row])) lows[row] = highs[row] = NaN;
  }
  return { lows, highs };
}

function logError(column: NamedColumn, row: number, value: number, isTime: boolean): InputError {
  const advice = isTime
    ? 'Give such an event a bound, as in <1, or model the times themselves with --no-log.'
    : 'Leave out --log.';
  return cellError(column, row, `holds ${value}, which has no logarithm. ${advice}`);
}

/** Refuses bounds that leave the outcome free to lie anywhere on one side. */
export function describeBounds({ lows, highs }: Bounds, { y, event }: OutcomeColumns): Omit<Outcome, 'timed' | 'sd'> {
  const censored = { right: 0, left: 0, interval: 0 };
  let [least, most] = [Infinity, -Infinity];
  for (let row = 0; row < lows.length; row++) {
    const [low, high] = [lows[row], highs[row]];
    if (low < high) censored[high === Infinity ? 'right' : low === -Infinity ? 'left' : 'interval']++;
    least = Math.min(least, low > -Infinity ? low : high);
    most = Math.max(most, high < Infinity ? high : low);
  }
  if (censored.right === lows.length)
    throw new InputError(
      `There are no events: every value of ${y.title} is only a lower bound.${event ? ` In ${event.title}, 1 is an event and 0 a censored time.` : ''}`,
    );
  if (censored.left === lows.length) throw new InputError(`Every value of ${y.title} is only an upper bound.`);
  if (least < most && lows.every((low, row) => low === highs[row] && (low === least || low === most)))
    throw new InputError(
      `There are only two different values in ${y.title}, but the outcome must be continuous. If it marks events, name it with --event.`,
    );
  return { name: y.name, least, most, censored };
}
