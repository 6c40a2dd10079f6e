/**
 * A *hole* is a cell that is censored or missing. A censored cell holds its bound, and the part's extras hold each
 * cell's side: −1 if the value is at most the bound, 1 if it is at least that, and 0 otherwise.
 */
import { missingColumns } from '../normal/gaps.js';
import type { NormalPart } from '../normal/part.js';

export const isCensored = ({ extras }: NormalPart, column: number, row: number): boolean =>
  Math.abs(extras[column][row]) === 1;

export const isHole = (part: NormalPart, column: number, row: number): boolean =>
  isCensored(part, column, row) || Number.isNaN(part.columns[column][row]);

/** A row's missing columns, then its censored ones. */
export function holesOf(part: NormalPart, row: number): number[] {
  const holes = missingColumns(part.columns, row);
  for (let i = 0; i < part.columns.length; i++) if (isCensored(part, i, row)) holes.push(i);
  return holes;
}

/** Per row, the column of its one hole; `NO_HOLE`; or `MANY_HOLES`. */
export function soleHoles(part: NormalPart): Int32Array {
  const holes = new Int32Array(part.columns[0].length).fill(NO_HOLE);
  for (let i = 0; i < part.columns.length; i++)
    for (let row = 0; row < holes.length; row++)
      if (isHole(part, i, row)) holes[row] = holes[row] === NO_HOLE ? i : MANY_HOLES;
  return holes;
}

export const NO_HOLE = -1;
export const MANY_HOLES = -2;
