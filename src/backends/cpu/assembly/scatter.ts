/**
 * Adds a tile's rows to the sums of a full covariance, slot by slot, so that the sums stay in registers. Each sum still takes
 * its rows in their order, and so has the bits that `Outer.add` would give it.
 */
import { TILE } from './sizes';
import { Part, Tile } from './tile';

/** No slot has this number. */
const DONE: u16 = 0xffff;

/** One slot's rows: their offsets from its mean, `bytes` apart from `offsets` to `end`, and its sums. */
class Members {
  static offsets: usize;
  static end: usize;
  static bytes: usize;
  static sums: usize;

  @inline static add(total: v128, factor: v128, address: usize): v128 {
    return f64x2.add(total, f64x2.mul(factor, v128.load(address)));
  }

  @inline static put(address: usize, pair: v128, isHalf: bool): void {
    if (isHalf) v128.store64_lane(address, pair, 0);
    else v128.store(address, pair);
  }

  /**
   * The products of the two columns at byte `i` with `pairs` pairs of columns from byte `j`. On the `diagonal`, the last pair is
   * those two themselves. The triangle's rows for them start at `upper` and `lower`. Without a second column, `lower` is spare.
   */
  @inline static addBlock(i: usize, j: usize, upper: usize, lower: usize, pairs: usize, diagonal: bool): void {
    const none = f64x2.splat(0);
    let upper0 = v128.load(upper + j);
    let lower0 = v128.load(lower + j);
    let upper1 = pairs > 1 ? v128.load(upper + j, 16) : none;
    let lower1 = pairs > 1 ? v128.load(lower + j, 16) : none;
    let upper2 = pairs > 2 ? v128.load(upper + j, 32) : none;
    let lower2 = pairs > 2 ? v128.load(lower + j, 32) : none;
    let upper3 = pairs > 3 ? v128.load(upper + j, 48) : none;
    let lower3 = pairs > 3 ? v128.load(lower + j, 48) : none;
    let linear = v128.load(Members.sums + i);
    const bytes = Members.bytes;
    const end = Members.end + j;
    const across = i - j;
    let row = Members.offsets + j;
    do {
      const first = v128.load64_splat(row + across);
      const second = v128.load64_splat(row + across, 8);
      upper0 = Members.add(upper0, first, row);
      lower0 = Members.add(lower0, second, row);
      if (pairs > 1) upper1 = Members.add(upper1, first, row + 16);
      if (pairs > 1) lower1 = Members.add(lower1, second, row + 16);
      if (pairs > 2) upper2 = Members.add(upper2, first, row + 32);
      if (pairs > 2) lower2 = Members.add(lower2, second, row + 32);
      if (pairs > 3) upper3 = Members.add(upper3, first, row + 48);
      if (pairs > 3) lower3 = Members.add(lower3, second, row + 48);
      if (diagonal) linear = f64x2.add(linear, v128.load(row + across));
    } while ((row += bytes) < end);
    Members.put(upper + j, upper0, diagonal && pairs == 1);
    v128.store(lower + j, lower0);
    if (pairs > 1) Members.put(upper + j + 16, upper1, diagonal && pairs == 2);
    if (pairs > 1) v128.store(lower + j, lower1, 16);
    if (pairs > 2) Members.put(upper + j + 32, upper2, diagonal && pairs == 3);
    if (pairs > 2) v128.store(lower + j, lower2, 32);
    if (pairs > 3) Members.put(upper + j + 48, upper3, diagonal);
    if (pairs > 3) v128.store(lower + j, lower3, 48);
    if (diagonal) Members.put(Members.sums + i, linear, i + 8 == bytes);
  }
}

function addMembers(): void {
  const bytes = Members.bytes;
  for (let i: usize = 0, upper = Members.sums + bytes; i < bytes; upper += 2 * i + 24, i += 16) {
    const lower = i + 8 < bytes ? upper + i + 8 : Tile.spareRecord;
    let j: usize = 0;
    for (; j + 64 <= i; j += 64) Members.addBlock(i, j, upper, lower, 4, false);
    if (j == i) Members.addBlock(i, j, upper, lower, 1, true);
    else if (j + 16 == i) Members.addBlock(i, j, upper, lower, 2, true);
    else if (j + 32 == i) Members.addBlock(i, j, upper, lower, 3, true);
    else Members.addBlock(i, j, upper, lower, 4, true);
  }
}

/** Lists 8 times each row whose u16 label is `slot`, from row `first` on, and marks it as done. Returns the list's end. */
function takeRows(labels: usize, first: u32, slot: u16, list: usize): usize {
  const wanted = i16x8.splat(slot);
  for (let row = first & ~31, count = Tile.count; row < count; row += 32) {
    let hits: u32 = inline.always(takeSixteen(labels + 2 * row, wanted));
    hits |= inline.always(takeSixteen(labels + 2 * row + 32, wanted)) << 16;
    for (; hits; hits &= hits - 1, list += 4) store<u32>(list, 8 * (row + ctz(hits)));
  }
  return list;
}

function takeSixteen(address: usize, wanted: v128): u32 {
  const low = i16x8.eq(v128.load(address), wanted);
  const high = i16x8.eq(v128.load(address, 16), wanted);
  v128.store(address, v128.or(v128.load(address), low));
  v128.store(address, v128.or(v128.load(address, 16), high), 16);
  return i8x16.bitmask(i8x16.narrow_i16x8_s(low, high));
}

/** Writes the listed rows' offsets from `means`, two columns at a time. An odd last column is paired with the one before it. */
function writeOffsets(part: Part, means: usize, list: usize, end: usize): void {
  const bytes = Members.bytes;
  for (let column: u32 = 0; column < part.columns; column += 2) {
    const own = min(column, part.columns - 2);
    const first = part.values(own);
    const second = part.values(own + 1);
    const mean = v128.load(means + 8 * own);
    let target = Members.offsets + 8 * own;
    let at = list;
    do {
      const row = load<u32>(at);
      v128.store(target, f64x2.sub(v128.load64_lane(second + row, v128.load64_zero(first + row), 1), mean));
      target += bytes;
    } while ((at += 4) < end);
  }
  Members.end = Members.offsets + (bytes * (end - list)) / 4;
  store<f64>(Members.end, 0);
}

/** For two columns or more. The offsets take the place of the f32 columns, whose work is done. */
export function addScatter(part: Part): void {
  const labels = Tile.spare;
  const list = labels + 2 * TILE;
  const count = Tile.count;
  for (let i: u32 = 0, slots = Tile.slots; i < count; i += 8)
    v128.store(labels + 2 * i, i16x8.narrow_i32x4_u(v128.load(slots + 4 * i), v128.load(slots + 4 * i, 16)));
  for (let i = count; i & 31; i++) store<u16>(labels + 2 * i, DONE);
  Members.offsets = part.narrow(0);
  Members.bytes = 8 * part.columns;
  for (let first: u32 = 0, left = count; left;) {
    while (load<u16>(labels + 2 * first) == DONE) first++;
    const slot = load<u16>(labels + 2 * first);
    const end = takeRows(labels, first, slot, list);
    left -= u32(end - list) / 4;
    writeOffsets(part, part.record(slot), list, end);
    Members.sums = part.sums(slot);
    addMembers();
  }
}
