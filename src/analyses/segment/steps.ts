/** Rows as time steps: where sequences begin, and which steps lack values. */
import { placeByGroup } from '../../data/source.js';
import { gatherRows, groupsOfRows, indicesOf, observedRows } from '../../data/subset.js';
import type { Dataset, Rows } from '../../data/types.js';
import { gappedFlags } from '../../families/gapped.js';

/** Puts back the rows that a mixture leaves out for having no value, since time passes in them too. */
export function withBlankSteps(data: Dataset): Dataset {
  const { rows, rowOf: oldRow, weights } = data;
  if (rows.count === oldRow.length) return data;
  const sequenceOf = groupsOfRows(rows);
  const rowOf = oldRow.map((row) => (row < 0 ? -1 - row : sequenceOf[row]));
  const groupStart = placeByGroup(rowOf, data.groups.length, () => 1);

  const source = new Int32Array(rowOf.length);
  rowOf.forEach((step, row) => (source[step] = oldRow[row]));
  return {
    ...data,
    rowOf,
    rows: gatherRows(rows, source, groupStart),
    ...(weights && { weights: Float64Array.from(source, (row) => (row < 0 ? 0 : weights[row])) }),
  };
}

export interface Steps {
  rows: Rows;
  slots: number;
  blockLength: number;
  /** 1 at the first step of a sequence. */
  first: Uint8Array;
  /** Under weights, how often each step's values count. */
  copies?: Uint32Array;
  /** 1 at a step without any value that counts. */
  blank: Uint8Array;
  /** The other steps with gaps that a backend cannot integrate out, such as a missing cell under a full covariance. */
  gapped: number[];
}

export function stepsOf(rows: Rows, slots: number, blockLength: number, copies?: Uint32Array): Steps {
  const first = new Uint8Array(rows.count);
  for (const start of rows.groupStart.subarray(0, -1)) first[start] = 1;
  const blank = observedRows(rows).map((observed, step) => Number(!observed || copies?.[step] === 0));
  const gapped = gappedFlags(rows)?.map((flag, step) => flag & (1 - blank[step]));
  return { rows, slots, blockLength, first, copies, blank, gapped: gapped ? [...indicesOf(gapped, 1)] : [] };
}

/** Per slot, its number of steps, from a table of transition counts. */
export function slotSizes(counts: Uint32Array, slots: number): Uint32Array {
  const sizes = new Uint32Array(slots);
  for (let cell = 0; cell < counts.length; cell++) sizes[cell % slots] += counts[cell];
  return sizes;
}
