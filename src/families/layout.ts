/** Lays the parts of a data set end to end, in a component's record and in its sums. */
import type { Part, Rows } from '../data/types.js';
import { sum } from '../math/arrays.js';
import type { Family, Place } from './family.js';
import { familyOf } from './list.js';

export interface PlacedPart {
  part: Part;
  family: Family;
  place: Place;
}

export interface RowLayout {
  parts: PlacedPart[];
  recordSize: number;
  sumsSize: number;
}

export function layoutOf({ parts, groupStart }: Rows): RowLayout {
  const sizes = parts.map((part) => familyOf(part).sizes(part));
  const records = sizes.map(({ record }) => record);
  const sums = sizes.map(({ sums, sumsByGroup }) => sums * (sumsByGroup ? groupStart.length - 1 : 1));
  const whole = { recordSize: sum(records), sumsSize: sum(sums) };
  const placed = parts.map((part, i) => ({
    part,
    family: familyOf(part),
    place: { record: sum(records.slice(0, i)), sums: sum(sums.slice(0, i)), firstDraw: (i + 1) << 16, ...whole },
  }));
  return { parts: placed, ...whole };
}
