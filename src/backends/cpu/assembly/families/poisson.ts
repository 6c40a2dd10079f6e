/** Poisson columns, in f64. After the counts come the exposures, and each row's terms that no rate enters. */
import { add, addWide } from '../columns';
import { Part, Tile, WIDE } from '../tile';

export function addTerms(part: Part, record: usize, target: usize): void {
  const counts = part.columns;
  const first = part.values(0);
  const exposure = first + WIDE * counts;
  const wide = Tile.spare;
  let previous = exposure + WIDE;
  for (let j: u32 = 0; j < counts; j++, previous = wide) {
    const rate = f64x2.splat(load<f64>(record + 8 * j));
    // The log rate is kept finite, because 0 events × log 0 would be NaN.
    const logRate = f64x2.splat(max(Math.log(f64x2.extract_lane(rate, 0)), -1e300));
    for (let at: usize = 0, end = Tile.span * 2, column = first + WIDE * j; at < end; at += 16) {
      const y = v128.load(column + at);
      const term = f64x2.sub(f64x2.mul(y, logRate), f64x2.mul(v128.load(exposure + at), rate));
      v128.store(wide + at, f64x2.add(v128.load(previous + at), v128.and(term, f64x2.eq(y, y))));
    }
  }
  addWide(target, wide);
}

export function addLogDensity(part: Part, record: usize, row: u32, total: f64): f64 {
  total += part.value(part.columns + 1, row);
  for (let j: u32 = 0; j < part.columns; j++) {
    const y = part.value(j, row);
    const rate = load<f64>(record + 8 * j);
    if (!isNaN(y)) total += (y ? y * Math.log(rate) : 0) - part.value(part.columns, row) * rate;
  }
  return total;
}

export function addSums(part: Part): void {
  for (let j: u32 = 0; j < part.columns; j++) {
    for (let row: u32 = 0; row < Tile.count; row++) {
      const y = part.value(j, row);
      if (isNaN(y)) continue;
      const events = part.sums(Tile.slot(row)) + 8 * j;
      add(events, y);
      add(events + 8 * part.columns, part.value(part.columns, row));
    }
  }
}
