/** Normal columns, four rows at a time. Whatever can cancel is computed in f64 first. */
import { add, addPair, addTallies, subtractExactly } from '../columns';
import { leastSquares, moveSums, usualSquares } from '../normal-boxes';
import { Powers, ROUGH_SHIFT } from '../powers';
import { addScatter } from '../scatter';
import { NARROW, Part, Tile } from '../tile';

/** The part's scratch columns are its columns less their centres, then less one component's means. */
@unmanaged
export class NormalSettings {
  full: u32;
  /** So many first columns are covariates, whose rows of the whitening matrix are zero. */
  given: u32;
  /** f64: a middle value of each column. */
  centres: usize;
  /** In bytes, within the part's record, whose means come first, and its sums, whose offsets come first. */
  whiten: usize;
  logScale: usize;
  square: usize;
  observed: usize;
  /** The further settings of a family that builds on this one. */
  extension: usize;
}

export function settingsOf(part: Part): NormalSettings {
  return changetype<NormalSettings>(part.settings);
}

/** Turns z into the root of log₂ e · z² / 2. */
export const ROOT_HALF_LOG2E: f64 = 0.8493218002880191;
/** Within this many standard deviations of a column's centre, f32 resolves a component well enough. */
const NEAR: f64 = 32;

export function prepare(part: Part): void {
  for (let j: u32 = 0; j < part.columns; j++)
    subtractExactly(part.narrow(j), part.values(j), load<f64>(settingsOf(part).centres + 8 * j));
}

export function addHeight(part: Part, record: usize, total: f64): f64 {
  for (let j: u32 = 0; j < part.columns; j++) total += load<f64>(record + settingsOf(part).logScale + 8 * j);
  return total;
}

export let shift: f32;

/** Returns an f32 column that, less `shift`, is y − mean, accurately enough to be multiplied by `gain`. */
export function offsetsFrom(part: Part, column: u32, mean: f64, gain: f64): usize {
  const distance = mean - load<f64>(settingsOf(part).centres + 8 * column);
  // An infinite shift would make cells look missing.
  if (abs(distance * gain) < NEAR && abs(distance) < 1e38) {
    shift = f32(distance);
    return part.narrow(column);
  }
  shift = 0;
  subtractExactly(part.narrow(part.columns + column), part.values(column), mean);
  return part.narrow(part.columns + column);
}

/** One column's terms stay in range without a scale for each row, which saves two passes. */
export function addDirectTerms(part: Part, record: usize, target: usize, previous: usize, logHeight: f64): void {
  const whiten = load<f64>(record + settingsOf(part).whiten);
  const source = offsetsFrom(part, 0, load<f64>(record), whiten);
  const mean = f32x4.splat(shift);
  const gain = f32x4.splat(f32(whiten * ROOT_HALF_LOG2E));
  const height = f32x4.splat(f32(logHeight * Math.LOG2E - ROUGH_SHIFT));
  let at: usize = 0;
  const end = Tile.span;
  do {
    const z0 = f32x4.mul(f32x4.sub(v128.load(source + at), mean), gain);
    const z1 = f32x4.mul(f32x4.sub(v128.load(source + at, 16), mean), gain);
    const term0 = Powers.roughExp2(f32x4.sub(height, f32x4.mul(z0, z0)));
    const term1 = Powers.roughExp2(f32x4.sub(height, f32x4.mul(z1, z1)));
    v128.store(target + at, f32x4.add(v128.load(previous + at), term0));
    v128.store(target + at, f32x4.add(v128.load(previous + at, 16), term1), 16);
  } while ((at += 32) < end);
}

function addDiagonalTerms(part: Part, record: usize, target: usize): void {
  for (let j: u32 = 0; j < part.columns; j++) {
    const whiten = load<f64>(record + settingsOf(part).whiten + 8 * j);
    const source = offsetsFrom(part, j, load<f64>(record + 8 * j), whiten);
    const mean = f32x4.splat(shift);
    const gain = f32x4.splat(f32(whiten * ROOT_HALF_LOG2E));
    // A missing cell gives back the constant that the height holds for it.
    const constant = f32x4.splat(f32(load<f64>(record + settingsOf(part).logScale + 8 * j) * Math.LOG2E));
    for (let at: usize = 0, end = Tile.span; at < end; at += 16) {
      const offset = f32x4.sub(v128.load(source + at), mean);
      const z = f32x4.mul(offset, gain);
      const loss = v128.bitselect(f32x4.mul(z, z), constant, f32x4.eq(offset, offset));
      v128.store(target + at, f32x4.sub(v128.load(target + at), loss));
    }
  }
}

/**
 * Writes an f32 `matrix`, each row led by a constant, that takes some columns to z. Returns the columns:
 * the centred ones, with the mean in the constants, unless that would cancel.
 */
function packWhitening(part: Part, record: usize, matrix: usize): usize {
  const normal = part.columns;
  const centres = settingsOf(part).centres;
  let source = record + settingsOf(part).whiten;
  let isNear = true;
  for (let i: u32 = 0, target = matrix; i < normal; target += 4 * (++i + 1)) {
    let constant: f64 = 0;
    let reach: f64 = 0;
    for (let j: u32 = 0; j <= i; j++, source += 8) {
      const entry = load<f64>(source) * ROOT_HALF_LOG2E;
      const product = entry * (load<f64>(record + 8 * j) - load<f64>(centres + 8 * j));
      store<f32>(target + 4 * j, f32(entry), 4);
      constant -= product;
      reach += product * product;
    }
    store<f32>(target, f32(constant));
    if (!(reach < NEAR * NEAR)) isNear = false;
  }
  if (isNear) return part.narrow(0);
  for (let i: u32 = 0, target = matrix; i < normal; target += 4 * (++i + 1)) {
    store<f32>(target, 0);
    subtractExactly(part.narrow(normal + i), part.values(i), load<f64>(record + 8 * i));
  }
  return part.narrow(normal);
}

/** Sixteen rows share each load of a matrix entry. */
function addFullTerms(part: Part, record: usize, target: usize): void {
  // A matrix for the centred columns serves later tiles too. A flag before it says so.
  const matrix = Tile.derived ? Tile.derived + (record - Tile.atoms) + 4 : Tile.spareRecord + 4;
  const columns = Tile.derived && load<u32>(matrix - 4) ? part.narrow(0) : packWhitening(part, record, matrix);
  store<u32>(matrix - 4, u32(columns == part.narrow(0)));
  const width = NARROW * part.columns;
  const given = settingsOf(part).given;
  for (let at: usize = 0, span = Tile.span; at < span; at += 64) {
    let t0 = v128.load(target + at);
    let t1 = v128.load(target + at, 16);
    let t2 = v128.load(target + at, 32);
    let t3 = v128.load(target + at, 48);
    const first = columns + at;
    let entry = matrix + 2 * given * (given + 3);
    for (let last = first + NARROW * given; last < first + width; last += NARROW) {
      let z0 = v128.load32_splat(entry);
      let z1 = z0;
      let z2 = z0;
      let z3 = z0;
      entry += 4;
      let column = first;
      do {
        const w = v128.load32_splat(entry);
        z0 = f32x4.add(z0, f32x4.mul(w, v128.load(column)));
        z1 = f32x4.add(z1, f32x4.mul(w, v128.load(column, 16)));
        z2 = f32x4.add(z2, f32x4.mul(w, v128.load(column, 32)));
        z3 = f32x4.add(z3, f32x4.mul(w, v128.load(column, 48)));
        entry += 4;
        column += NARROW;
      } while (column <= last);
      t0 = f32x4.sub(t0, f32x4.mul(z0, z0));
      t1 = f32x4.sub(t1, f32x4.mul(z1, z1));
      t2 = f32x4.sub(t2, f32x4.mul(z2, z2));
      t3 = f32x4.sub(t3, f32x4.mul(z3, z3));
    }
    v128.store(target + at, t0);
    v128.store(target + at, t1, 16);
    v128.store(target + at, t2, 32);
    v128.store(target + at, t3, 48);
  }
}

export function addTerms(part: Part, record: usize, target: usize): void {
  if (settingsOf(part).full) addFullTerms(part, record, target);
  else addDiagonalTerms(part, record, target);
}

export function addLogDensity(part: Part, record: usize, row: u32, total: f64): f64 {
  const values = part.values(0) + 8 * row;
  const offsets = Tile.spareRecord;
  const full = isFull(part);
  const logScales = record + settingsOf(part).logScale;
  let entry = record + settingsOf(part).whiten;
  for (let i: usize = 0; i < part.columns; i++) {
    const offset = load<f64>(values + Tile.stride * i) - load<f64>(record + 8 * i);
    let z: f64 = 0;
    if (full) {
      store<f64>(offsets + 8 * i, offset);
      for (let at = offsets, end = at + 8 * i; at < end; at += 8, entry += 8) z += load<f64>(entry) * load<f64>(at);
    }
    z += load<f64>(entry) * offset;
    entry += 8;
    if (!isNaN(offset)) total += load<f64>(logScales + 8 * i) - 0.5 * z * z;
  }
  return total;
}

function addDiagonalSums(part: Part, column: u32): void {
  const values = part.values(column);
  const slots = Tile.slots;
  const means = part.record(0) + 8 * column;
  const recordBytes = Tile.table.recordBytes;
  const sumsBytes = Tile.table.sumsBytes;
  const first = part.sums(0) + 8 * column;
  const square = settingsOf(part).square;
  const observed = settingsOf(part).observed;
  for (let at: usize = 0, end = Tile.count * 4; at < end; at += 4) {
    const slot = load<u32>(slots + at);
    const offset = load<f64>(values + 2 * at) - load<f64>(means + slot * recordBytes);
    if (isNaN(offset)) continue;
    const sums = first + slot * sumsBytes;
    add(sums, offset);
    add(sums + square, offset * offset);
    add(sums + observed, 1);
  }
}

/** Under a full covariance, a record is three f64 values here, and its sums are two. */
export function addDirectSums(part: Part, tallies: usize): void {
  if (!settingsOf(part).full) {
    addTallies(tallies);
    return addDiagonalSums(part, 0);
  }
  const values = part.values(0);
  const slots = Tile.slots;
  const atoms = Tile.atoms;
  const sums = Tile.sums;
  for (let at: usize = 0, end = Tile.count * 4; at < end; at += 4) {
    const slot = load<u32>(slots + at);
    const offset = load<f64>(values + 2 * at) - load<f64>(atoms + 24 * slot);
    store<u32>(tallies + 4 * slot, load<u32>(tallies + 4 * slot) + 1);
    add(sums + 16 * slot, offset);
    add(sums + 16 * slot + 8, offset * offset);
  }
}

/** Returns the address of y − mean in f64, row by row. It takes the place of the f32 columns, whose work is done. */
export function offsetsByRow(part: Part, bytes: usize): usize {
  const slots = Tile.slots;
  const recordBytes = Tile.table.recordBytes;
  for (let i: usize = 0, values = part.values(0); i < bytes; i += 8, values += Tile.stride) {
    const means = part.record(0) + i;
    for (let at: usize = 0, end = Tile.count * 4, target = part.narrow(0) + i; at < end; at += 4, target += bytes)
      store<f64>(target, load<f64>(values + 2 * at) - load<f64>(means + load<u32>(slots + at) * recordBytes));
  }
  return part.narrow(0);
}

export class Outer {
  /** Adds a row of offsets, and their products, to a slot's sums. It takes the triangle in blocks of two by two. */
  @inline static add(sums: usize, offsets: usize, bytes: usize, weighted: bool, weight: f64): void {
    let upper = sums + bytes;
    let i: usize = 0;
    for (; i + 8 < bytes; i += 16) {
      const lower = upper + i + 8;
      const pair = v128.load(offsets + i);
      const scaled = weighted ? f64x2.mul(pair, f64x2.splat(weight)) : pair;
      const first = weighted ? f64x2.shuffle(scaled, scaled, 0, 0) : v128.load64_splat(offsets + i);
      const second = weighted ? f64x2.shuffle(scaled, scaled, 1, 1) : v128.load64_splat(offsets + i, 8);
      for (let j: usize = 0; j < i; j += 16) {
        const earlier = v128.load(offsets + j);
        addPair(upper + j, f64x2.mul(first, earlier));
        addPair(lower + j, f64x2.mul(second, earlier));
      }
      addPair(sums + i, scaled);
      add(upper + i, f64x2.extract_lane(f64x2.mul(first, pair), 0));
      addPair(lower + i, f64x2.mul(second, pair));
      upper = lower + i + 16;
    }
    if (i < bytes) {
      const last = load<f64>(offsets + i);
      const scaled = weighted ? weight * last : last;
      for (let j: usize = 0; j < i; j += 16) addPair(upper + j, f64x2.mul(f64x2.splat(scaled), v128.load(offsets + j)));
      add(sums + i, scaled);
      add(upper + i, scaled * last);
    }
  }
}

/** Fewer rows do not repay sorting by slot. */
const LEAST_SORTED: u32 = 16;

function addFullSums(part: Part): void {
  if (part.columns > 1 && Tile.count >= LEAST_SORTED) return addScatter(part);
  const bytes: usize = 8 * part.columns;
  const sumsBytes = Tile.table.sumsBytes;
  const allSums = part.sums(0);
  let offsets = offsetsByRow(part, bytes);
  for (let at = Tile.slots, end = at + 4 * Tile.count; at < end; at += 4, offsets += bytes)
    Outer.add(allSums + load<u32>(at) * sumsBytes, offsets, bytes, false, 1);
}

export function addSums(part: Part): void {
  if (settingsOf(part).full) addFullSums(part);
  else for (let column: u32 = 0; column < part.columns; column++) addDiagonalSums(part, column);
}

export function leastDrop(part: Part, record: usize): f64 {
  return leastSquares(part, record) / 2;
}

export function usualDrop(_part: Part, _record: usize): f64 {
  return usualSquares / 2;
}

export function addStoredSums(part: Part, sums: usize, slot: u32): void {
  moveSums(part, sums, slot);
}

export function isFull(part: Part): bool {
  return settingsOf(part).full != 0;
}
