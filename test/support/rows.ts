/** Rows that are put together from parts, without reading any input, and ways to look into them. */
import type { Part, Rows } from '../../src/data/types.js';
import type { Parameters } from '../../src/families/family.js';
import { likelihoodOf } from '../../src/families/likelihood.js';

/** Its columns are named after the family. */
export const makePart = (family: string, columns, settings: unknown = null, extras: Float64Array[] = []): Part => ({
  family,
  names: columns.map((_, i) => `${family}${i}`),
  columns,
  extras,
  settings,
});

/** `sizes` are those of the groups. The default is one group. */
export function makeRows(parts: Part[], sizes = [parts[0].columns[0].length]): Rows {
  const groupStart = new Uint32Array(sizes.length + 1);
  sizes.forEach((size, group) => (groupStart[group + 1] = groupStart[group] + size));
  return { count: groupStart[sizes.length], groupStart, parts };
}

export const partOf = (rows: Rows, family: string) => rows.parts.find((part) => part.family === family);

/** Empty if the family has no part. */
export const columnsOf = (rows: Rows, family: string) => partOf(rows, family)?.columns ?? [];

/** Adds one row at a time to the sums of a slot. `sums` holds those of all slots. */
export function rowAdder(rows: Rows) {
  const { addSums } = likelihoodOf(rows);
  return (row: number, group: number, parameters: Parameters, slot: number, sums: Float64Array): void =>
    addSums({ rows: [row], slots: [slot], group }, parameters, sums);
}
