/** Wording that messages in every layer share. */

/** As in "1,000 rows". */
export const counted = (count: number, noun: string): string =>
  `${count.toLocaleString('en')} ${noun}${count === 1 ? '' : 's'}`;
