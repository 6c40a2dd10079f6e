/** Categorical columns. The part's settings are each column's number of levels. */
import { add } from '../columns';
import { Lanes } from '../powers';
import { Part, Tile } from '../tile';

function levelsOf(part: Part, column: u32): u32 {
  return load<u32>(part.settings + 4 * column);
}

export function addTerms(part: Part, record: usize, target: usize): void {
  let first = record;
  const log2e = f32x4.splat(f32(Math.LOG2E));
  for (let j: u32 = 0; j < part.columns; j++) {
    const levels = levelsOf(part, j);
    const codes = part.codes(j);
    if (levels <= 4) {
      // The table fits one vector. A code picks its four bytes, and −1 picks zeros.
      const table = f32x4.mul(Lanes.narrow(v128.load(first), v128.load(first, 16)), log2e);
      const spread = i32x4(0, 0x04040404, 0x08080808, 0x0c0c0c0c);
      const bytes = i32x4.splat(0x03020100);
      for (let at: usize = 0, end = Tile.span; at < end; at += 16) {
        const picks = v128.or(i8x16.swizzle(i32x4.shl(v128.load(codes + at), 2), spread), bytes);
        v128.store(target + at, f32x4.add(v128.load(target + at), i8x16.swizzle(table, picks)));
      }
    } else {
      for (let at: usize = 0, end = Tile.count * 4; at < end; at += 4) {
        const code = load<i32>(codes + at);
        if (code >= 0) store<f32>(target + at, load<f32>(target + at) + f32(load<f64>(first + 8 * code) * Math.LOG2E));
      }
    }
    first += 8 * levels;
  }
}

export function addLogDensity(part: Part, record: usize, row: u32, total: f64): f64 {
  for (let j: u32 = 0; j < part.columns; record += 8 * levelsOf(part, j++)) {
    const code = load<i32>(part.codes(j) + 4 * row);
    if (code >= 0) total += load<f64>(record + 8 * code);
  }
  return total;
}

export function addSums(part: Part): void {
  const slots = Tile.slots;
  const sumsBytes = Tile.table.sumsBytes;
  let first = part.sums(0);
  for (let j: u32 = 0; j < part.columns; j++) {
    for (let at: usize = 0, end = Tile.count * 4, codes = part.codes(j); at < end; at += 4) {
      const code = load<i32>(codes + at);
      if (code >= 0) add(first + load<u32>(slots + at) * sumsBytes + 8 * code, 1);
    }
    first += 8 * levelsOf(part, j);
  }
}
