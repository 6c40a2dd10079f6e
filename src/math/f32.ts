/** Where to put a column's origin and unit before its values are rounded to f32. */

export interface Frame {
  centre: number;
  /** A power of two near the column's spread, so that dividing by it is exact. */
  scale: number;
}

const SAMPLE = 255;

/** The median and spread of an even sample of the observed values. Outliers move neither. */
export function frameOf(column: Float64Array): Frame {
  const step = Math.ceil(column.length / SAMPLE);
  const observed: number[] = [];
  for (let row = 0; row < column.length; row += step) {
    while (row < column.length && Number.isNaN(column[row])) row++;
    if (row < column.length) observed.push(column[row]);
  }
  const sorted = Float64Array.from(observed).sort();
  const at = (share: number): number => sorted[Math.round(share * (sorted.length - 1))] ?? 0;
  const centre = at(0.5);
  const spread = at(0.75) - at(0.25) || at(1) - at(0) || Math.abs(centre) || 1;
  return { centre, scale: 2 ** Math.round(Math.log2(spread)) };
}
