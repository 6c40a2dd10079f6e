/** Rows as time steps: where sequences begin, and which steps lack values. */
import { placeByGroup } from '../../data/source.js';
import type { Dataset, Rows } from '../../data/types.js';
import { range } from '../../math/arrays.js';

/** Each step's sequence. */
export function sequencesOf({ count, groupStart }: Rows): Int32Array {
  const sequenceOf = new Int32Array(count);
  for (let group = 1; group < groupStart.length - 1; group++)
    sequenceOf.fill(group, groupStart[group], groupStart[group + 1]);
  return sequenceOf;
}

/** Puts back the rows that a mixture leaves out for having no value, since time passes in them too. */
export function withBlankSteps(data: Dataset): Dataset {
  const { rows, rowOf: oldRow } = data;
  if (rows.count === oldRow.length) return data;
  const sequenceOf = sequencesOf(rows);
  const rowOf = oldRow.map((row) => (row < 0 ? -1 - row : sequenceOf[row]));
  const groupStart = placeByGroup(rowOf, data.groups.length, () => 1);

  function place<Values extends Float64Array | Int32Array>(column: Values, placed: Values, blank: number): Values {
    for (let row = 0; row < rowOf.length; row++) placed[rowOf[row]] = oldRow[row] < 0 ? blank : column[oldRow[row]];
    return placed;
  }
  const count = rowOf.length;
  const numbers = (column: Float64Array): Float64Array => place(column, new Float64Array(count), NaN);
  const placed = {
    normal: rows.normal.map(numbers),
    counts: rows.counts.map(numbers),
    exposure: rows.exposure && place(rows.exposure, new Float64Array(count), 1),
    categories: rows.categories.map((column) => place(column, new Int32Array(count), -1)),
  };
  return { ...data, rowOf, rows: { ...rows, ...placed, count, groupStart } };
}

export interface Steps {
  rows: Rows;
  slots: number;
  blockLength: number;
  /** 1 at the first step of a sequence. */
  first: Uint8Array;
  /** 1 at a step without any value. */
  blank: Uint8Array;
  /** The other steps that lack a normal cell under a full covariance. */
  gapped: number[];
}

export function stepsOf(rows: Rows, slots: number, blockLength: number): Steps {
  const first = new Uint8Array(rows.count);
  for (const start of rows.groupStart.subarray(0, -1)) first[start] = 1;
  const blank = new Uint8Array(rows.count).fill(1);
  for (const column of [...rows.normal, ...rows.counts])
    for (let step = 0; step < rows.count; step++) if (!Number.isNaN(column[step])) blank[step] = 0;
  for (const column of rows.categories)
    for (let step = 0; step < rows.count; step++) if (column[step] >= 0) blank[step] = 0;
  const holed = rows.shape.covariance === 'full' ? rows.normal.filter((column) => column.includes(NaN)) : [];
  const hasGap = (step: number): boolean => !blank[step] && holed.some((column) => Number.isNaN(column[step]));
  return { rows, slots, blockLength, first, blank, gapped: holed.length ? range(rows.count).filter(hasGap) : [] };
}

/** Per slot, its number of steps, from a table of transition counts. */
export function slotSizes(counts: Uint32Array, slots: number): Uint32Array {
  const sizes = new Uint32Array(slots);
  for (let cell = 0; cell < counts.length; cell++) sizes[cell % slots] += counts[cell];
  return sizes;
}
