/** The Kaplan-Meier curve, to hold a fit against. */
import type { Bounds } from './types.js';

/** The corners of its steps, for some `rows` of times that are exact or right-censored. */
export function kaplanMeier({ lows, highs }: Bounds, rows: number[]): { x: number[]; y: number[] } {
  // At a tie the events come first, since a row that is censored then was still at risk.
  const sorted = rows.toSorted(
    (a, b) => lows[a] - lows[b] || Number(highs[a] > highs[b]) - Number(highs[a] < highs[b]),
  );
  const [x, y] = [[0], [1]];
  sorted.forEach((row, before) => {
    if (highs[row] === Infinity) return;
    const survival = y.at(-1)!;
    x.push(lows[row], lows[row]);
    y.push(survival, survival * (1 - 1 / (sorted.length - before)));
  });
  return { x: [...x, lows[sorted.at(-1)!] ?? 0], y: [...y, y.at(-1)!] };
}
