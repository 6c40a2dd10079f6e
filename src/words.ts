/** Wording that messages in every layer share. */

/** As in "1,000 rows". */
export const counted = (count: number, noun: string): string =>
  `${count.toLocaleString('en')} ${noun}${count === 1 ? '' : 's'}`;

/** A word as it must be typed in a command that a message suggests. */
export const shellWord = (word: string): string =>
  /^[\p{L}\d_.,/:\\-]+$/u.test(word) ? word : `'${word.replaceAll("'", `'\\''`)}'`;

/** One line of a model, and what it says in words. */
export type Equation = [formula: string, meaning: string];

/** As in "an abundance run". */
export const runOfKind = (kind: string): string => `${/^[aeiou]/.test(kind) ? 'an' : 'a'} ${kind} run`;
