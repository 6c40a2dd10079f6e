/** Normal columns and a tile's box. */
import { add, addPair } from './columns';
import { isFull, settingsOf } from './families/normal';
import { Lanes } from './powers';
import { SPREAD } from './pruning';
import { NARROW, Part, Tile } from './tile';

/** Keeps a bound a bound under rounding. */
const SAFETY: f64 = 1 + 1e-9;

/** Set by `leastSquares`: the squared distance of the box's worse rows. */
export let usualSquares: f64;
/** Also set by it, under a full covariance: about the most that `leastProjected` could give. */
export let hopedSquares: f64;
/** In any direction, a tile's rows seldom reach less than this share as far as its box does. */
const LEAST_REACH: f64 = 0.3;
/** More than f32 loses of a projection, as a share of the sizes of its terms. */
const ROUNDING: f64 = 1e-5;

/**
 * A lower bound on z² over the box, where z = W (y − mean). Along the centre's own z, a row's is at least that z's
 * length less the box's reach, which is Σ |a| h with a = Wᵀz / |z|.
 */
export function leastSquares(part: Part, record: usize): f64 {
  if (part.columns > 1 && isFull(part)) return leastCorrelated(part, record);
  const bytes: usize = 8 * part.columns;
  const centres = part.centres();
  const halves = part.halves();
  const entry = record + settingsOf(part).whiten;
  let squares: f64 = 0;
  let spread: f64 = 0;
  let least: f64 = 0;
  for (let j: usize = 0; j < bytes; j += 8) {
    const z = load<f64>(entry + j) * abs(load<f64>(centres + j) - load<f64>(record + j));
    const reach = load<f64>(entry + j) * load<f64>(halves + j);
    const gap = z - SAFETY * reach;
    if (gap > 0) least += gap * gap;
    squares += z * z;
    spread += reach < Infinity ? reach * reach : 1 / SPREAD;
  }
  usualSquares = squares + SPREAD * spread;
  return least;
}

class Block {
  /** The pair of f64 at `address`, or if it is `half` a pair its first and zero. */
  @inline static pairAt(address: usize, half: bool): v128 {
    return half ? v128.load64_zero(address) : v128.load(address);
  }

  @inline static addReaches(total: v128, above: v128, below: v128, halves: v128): v128 {
    const first = f64x2.mul(above, halves);
    const second = f64x2.mul(below, halves);
    return f64x2.add(total, f64x2.add(f64x2.mul(first, first), f64x2.mul(second, second)));
  }
}

/** `leastSquares` under a full covariance. It takes W in blocks of two by two, and leaves a direction in `Tile.spareRecord`: the centre's z², and then Wᵀz. */
function leastCorrelated(part: Part, record: usize): f64 {
  const bytes: usize = 8 * part.columns;
  const centres = part.centres();
  const halves = part.halves();
  const slopes = Tile.spareRecord + 8;
  const offsets = Tile.spare;
  const none = f64x2.splat(0);
  let squares = none;
  let spread = none;
  for (let i: usize = 0, upper = record + settingsOf(part).whiten; i < bytes; upper += 2 * i + 24, i += 16) {
    // An odd last row stands in for the one below it too, whose z is then put to zero.
    const odd = i + 8 == bytes;
    const lower = odd ? upper : upper + i + 8;
    const offset = f64x2.sub(Block.pairAt(centres + i, odd), Block.pairAt(record + i, odd));
    v128.store(offsets + i, offset);
    const upperEnd = v128.load64_zero(upper + i);
    const lowerEnd = odd ? none : v128.load(lower + i);
    let first = f64x2.mul(upperEnd, offset);
    let second = f64x2.mul(lowerEnd, offset);
    for (let j: usize = 0; j < i; j += 16) {
      first = f64x2.add(first, f64x2.mul(v128.load(upper + j), v128.load(offsets + j)));
      second = f64x2.add(second, f64x2.mul(v128.load(lower + j), v128.load(offsets + j)));
    }
    const isReal = odd ? none : i64x2.splat(-1);
    first = f64x2.add(first, Lanes.swap(first));
    second = v128.and(f64x2.add(second, Lanes.swap(second)), isReal);
    squares = f64x2.add(squares, f64x2.add(f64x2.mul(first, first), f64x2.mul(second, second)));
    for (let j: usize = 0; j < i; j += 16) {
      const above = v128.load(upper + j);
      const below = v128.and(v128.load(lower + j), isReal);
      addPair(slopes + j, f64x2.add(f64x2.mul(above, first), f64x2.mul(below, second)));
      spread = Block.addReaches(spread, above, below, v128.load(halves + j));
    }
    v128.store(slopes + i, f64x2.add(f64x2.mul(upperEnd, first), f64x2.mul(lowerEnd, second)));
    spread = Block.addReaches(spread, upperEnd, lowerEnd, Block.pairAt(halves + i, odd));
  }
  let reaches = none;
  for (let j: usize = 0; j < bytes; j += 16)
    reaches = f64x2.add(reaches, f64x2.mul(f64x2.abs(v128.load(slopes + j)), Block.pairAt(halves + j, j + 8 == bytes)));
  const centre = f64x2.extract_lane(squares, 0);
  const reach = Lanes.total(reaches);
  store<f64>(Tile.spareRecord, centre);
  usualSquares = centre + SPREAD * Lanes.total(spread);
  hopedSquares = squaresBeyond(centre - LEAST_REACH * reach, centre);
  return squaresBeyond(centre - SAFETY * reach, centre);
}

/** The least z² of a row whose z has this product with the centre's, whose own z² is `centreSquares`. */
function squaresBeyond(product: f64, centreSquares: f64): f64 {
  return product > 0 ? (product / centreSquares) * product : 0;
}

/** As `leastCorrelated`, from the direction that it left, with the reach of the loaded rows in place of the box's. */
export function leastProjected(part: Part, record: usize, direction: usize): f64 {
  const columns = part.columns;
  const gains = Tile.spareRecord;
  const slopes = direction + 8;
  let constant: f64 = 0;
  let size: f64 = 0;
  for (let j: u32 = 0; j < columns; j++) {
    const slope = load<f64>(slopes + 8 * j);
    const origin = load<f64>(settingsOf(part).centres + 8 * j);
    constant += slope * (origin - load<f64>(record + 8 * j));
    size += abs(slope) * (abs(load<f64>(part.centres() + 8 * j) - origin) + load<f64>(part.halves() + 8 * j));
    store<f32>(gains + 4 * j, f32(slope));
    // f32 holds neither these slopes nor their columns.
    if (!(abs(slope) < 1e20 && abs(slope) > 1e-20)) return 0;
  }
  if (!(size < 1e15) || Tile.count & 15) return 0;
  let least = f32x4.splat(Infinity);
  for (let at = part.narrow(0), end = at + Tile.span; at < end; at += 64) {
    let p0 = f32x4.splat(0);
    let p1 = p0;
    let p2 = p0;
    let p3 = p0;
    let column = at;
    let gain = gains;
    do {
      const w = v128.load32_splat(gain);
      p0 = f32x4.add(p0, f32x4.mul(w, v128.load(column)));
      p1 = f32x4.add(p1, f32x4.mul(w, v128.load(column, 16)));
      p2 = f32x4.add(p2, f32x4.mul(w, v128.load(column, 32)));
      p3 = f32x4.add(p3, f32x4.mul(w, v128.load(column, 48)));
      column += NARROW;
    } while ((gain += 4) < gains + 4 * columns);
    least = f32x4.pmin(least, f32x4.pmin(f32x4.pmin(p0, p1), f32x4.pmin(p2, p3)));
  }
  least = f32x4.pmin(least, Lanes.swap(least));
  return squaresBeyond(
    min(f32x4.extract_lane(least, 0), f32x4.extract_lane(least, 1)) + constant - ROUNDING * size,
    load<f64>(direction),
  );
}

/** An upper bound on z² over the box, one entry of z at a time. It is infinite if a cell is missing. */
export function mostSquares(part: Part, record: usize): f64 {
  const full = isFull(part);
  let squares: f64 = 0;
  for (let i: usize = 0, entry = record + settingsOf(part).whiten; i < 8 * part.columns; i += 8) {
    let z: f64 = 0;
    let reach: f64 = 0;
    for (let j: usize = full ? 0 : i; j <= i; j += 8, entry += 8) {
      z += load<f64>(entry) * (load<f64>(part.centres() + j) - load<f64>(record + j));
      reach += abs(load<f64>(entry)) * load<f64>(part.halves() + j);
    }
    squares += (abs(z) + reach) * (abs(z) + reach);
  }
  return SAFETY * squares;
}

/** Σ z² over the tile's rows, none of which lacks a cell, from their sums about the box's centre. */
export function squaresOfSums(part: Part, sums: usize, record: usize): f64 {
  const full = isFull(part);
  const products = sums + settingsOf(part).square;
  let total: f64 = 0;
  for (let i: usize = 0, entry = record + settingsOf(part).whiten; i < 8 * part.columns; i += 8) {
    const first: usize = full ? 0 : i;
    const row = entry - first;
    let z: f64 = 0;
    let moved: f64 = 0;
    for (let j = first, product = products + first; j <= i; j += 8, entry += 8) {
      const whiten = load<f64>(entry);
      z += whiten * (load<f64>(part.centres() + j) - load<f64>(record + j));
      moved += whiten * load<f64>(sums + j);
      for (let k = first; k <= j; k += 8, product += 8)
        total += (k < j ? 2 : 1) * whiten * load<f64>(row + k) * load<f64>(product);
    }
    total += z * (2 * moved + Tile.count * z);
  }
  return total;
}

/** Adds sums that were taken about the box's centre to those of a slot, which are about its mean. */
export function moveSums(part: Part, source: usize, slot: u32): void {
  const bytes: usize = 8 * part.columns;
  const settings = settingsOf(part);
  const full = isFull(part);
  const target = part.sums(slot);
  const shifts = Tile.spareRecord;
  for (let i: usize = 0, square = settings.square; i < bytes; i += 8) {
    const shift = load<f64>(part.centres() + i) - load<f64>(part.record(slot) + i);
    const count = full ? f64(Tile.count) : load<f64>(source + settings.observed + i);
    const before = load<f64>(source + i);
    const after = before + count * shift;
    store<f64>(shifts + i, shift);
    add(target + i, after);
    if (!full) add(target + settings.observed + i, count);
    for (let j: usize = full ? 0 : i; j <= i; j += 8, square += 8)
      add(target + square, load<f64>(source + square) + shift * load<f64>(source + j) + after * load<f64>(shifts + j));
  }
}
