/** Cells such as `<0.5` and `≥1e3`, which give only a bound on a value, and how they are told from labels. */
import { looksNumeric } from './numbers.js';

const SIGN = /^(?:[<>＜＞]=?|[≤≥≦≧⩽⩾])\s*/;

export const withoutSign = (text: string): string => text.replace(SIGN, '');

/** −1 if the true value is at most the cell's number, 1 if it is at least that, and 0 for a cell without a sign. */
export function sideOf(text: string): number {
  if (!SIGN.test(text)) return 0;
  return '<＜≤≦⩽'.includes(text[0]) ? -1 : 1;
}

export const looksCensored = (text: string): boolean => SIGN.test(text) && looksNumeric(withoutSign(text));

export const looksNumericOrCensored = (text: string): boolean => looksNumeric(withoutSign(text));

/** A band such as `18-64` or `18 to 64`. */
const BAND = /\d\s*(?:[-–—~]|to)\s*<?\d/;

/** Whether cells that are not missing are measurements with censored cells, and not classes named by their bounds. */
export function censoredMeasurements(texts: string[]): boolean {
  const distinct = [...new Set(texts)];
  const bounds = distinct.filter(looksCensored).length;
  if (bounds === 0) return false;
  // Two or three bounds and nothing else are classes, as in <=50K and >50K. One alone is a limit that all cells hit.
  if (bounds === distinct.length) return bounds === 1 || bounds > 3;
  const others = distinct.filter((text) => !looksNumericOrCensored(text));
  const exact = distinct.length - bounds - others.length;
  return exact > others.length && !others.some((text) => BAND.test(text));
}
