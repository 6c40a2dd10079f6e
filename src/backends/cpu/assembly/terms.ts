/** One component's terms π K over the tile, four rows at a time. Whatever can cancel is computed in f64 first. */
import { logUnitScale } from '../../../analyses/mixture/backends/assembly/exact';
import { Field } from './fields';
import { Job, NARROW, Tile, WIDE } from './job';
import { Lanes, Powers, ROUGH_SHIFT } from './powers';
import { subtractExactly } from './tile';

/** Turns z into the root of log₂ e · z² / 2. */
const ROOT_HALF_LOG2E: f64 = 0.8493218002880191;
/** Within this many standard deviations of a column's centre, f32 resolves a component well enough. */
const NEAR: f64 = 32;

/** The log of a slot's weight and normal constants: the part of its term that all complete rows share. */
export function logHeight(slot: u32): f64 {
  const record = Job.record(slot);
  let height = Job.logWeight(slot);
  for (let j: u32 = 0; j < Job.word(Field.normal); j++) height += Job.parameter(record, Field.logScale, j);
  return height;
}

let shift: f32;

/** Returns an f32 column that, less `shift`, is y − mean, accurately enough to be multiplied by `gain`. */
function offsetsFrom(column: u32, mean: f64, gain: f64): usize {
  const distance = mean - load<f64>(Job.word(Field.centres) + 8 * column);
  // An infinite shift would make cells look missing.
  if (abs(distance * gain) < NEAR && abs(distance) < 1e38) {
    shift = f32(distance);
    return Tile.centred + NARROW * column;
  }
  shift = 0;
  subtractExactly(Tile.offsets + NARROW * column, column, mean);
  return Tile.offsets + NARROW * column;
}

/** For one normal column and nothing else: target = previous + the term / exp(level), in one pass. */
export function addUnivariateTerms(target: usize, previous: usize, slot: u32, level: f64): void {
  const record = Job.record(slot);
  const whiten = Job.parameter(record, Field.whiten);
  const source = offsetsFrom(0, load<f64>(record), whiten);
  const mean = f32x4.splat(shift);
  const gain = f32x4.splat(f32(whiten * ROOT_HALF_LOG2E));
  const logHeight = Job.logWeight(slot) + Job.parameter(record, Field.logScale) - level;
  const height = f32x4.splat(f32(logHeight * Math.LOG2E - ROUGH_SHIFT));
  for (let at: usize = 0, end = Tile.span; at < end; at += 32) {
    const z0 = f32x4.mul(f32x4.sub(v128.load(source + at), mean), gain);
    const z1 = f32x4.mul(f32x4.sub(v128.load(source + at, 16), mean), gain);
    const term0 = Powers.roughExp2(f32x4.sub(height, f32x4.mul(z0, z0)));
    const term1 = Powers.roughExp2(f32x4.sub(height, f32x4.mul(z1, z1)));
    v128.store(target + at, f32x4.add(v128.load(previous + at), term0));
    v128.store(target + at, f32x4.add(v128.load(previous + at, 16), term1), 16);
  }
}

function addDiagonal(target: usize, record: usize): void {
  for (let j: u32 = 0; j < Job.word(Field.normal); j++) {
    const whiten = Job.parameter(record, Field.whiten, j);
    const source = offsetsFrom(j, load<f64>(record + 8 * j), whiten);
    const mean = f32x4.splat(shift);
    const gain = f32x4.splat(f32(whiten * ROOT_HALF_LOG2E));
    // A missing cell gives back the constant that the height holds for it.
    const constant = f32x4.splat(f32(Job.parameter(record, Field.logScale, j) * Math.LOG2E));
    for (let at: usize = 0, end = Tile.span; at < end; at += 16) {
      const offset = f32x4.sub(v128.load(source + at), mean);
      const z = f32x4.mul(offset, gain);
      const loss = v128.bitselect(f32x4.mul(z, z), constant, f32x4.eq(offset, offset));
      v128.store(target + at, f32x4.sub(v128.load(target + at), loss));
    }
  }
}

/**
 * Writes an f32 matrix to `Tile.record`, each row led by a constant, that takes some columns to z. Returns the columns:
 * the centred ones, with the mean in the constants, unless that would cancel.
 */
function packWhitening(record: usize): usize {
  const normal = Job.word(Field.normal);
  const centres = Job.word(Field.centres);
  let source = record + 8 * Job.word(Field.whiten);
  let isNear = true;
  for (let i: u32 = 0, target = Tile.record; i < normal; target += 4 * (++i + 1)) {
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
  if (isNear) return Tile.centred;
  for (let i: u32 = 0, target = Tile.record; i < normal; target += 4 * (++i + 1)) {
    store<f32>(target, 0);
    subtractExactly(Tile.offsets + NARROW * i, i, load<f64>(record + 8 * i));
  }
  return Tile.offsets;
}

/** Sixteen rows share each load of a matrix entry. */
function writeFull(target: usize, record: usize, height: f32): void {
  const columns = packWhitening(record);
  const width = NARROW * Job.word(Field.normal);
  for (let at: usize = 0, span = Tile.span, matrix = Tile.record; at < span; at += 64) {
    let t0 = f32x4.splat(height);
    let t1 = t0;
    let t2 = t0;
    let t3 = t0;
    const first = columns + at;
    let entry = matrix;
    for (let last = first; last < first + width; last += NARROW) {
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

/** Adds an f64 column of natural logs. */
function addWide(target: usize, source: usize): void {
  const log2e = f32x4.splat(f32(Math.LOG2E));
  for (const end = target + Tile.span; target < end; target += 16, source += 32) {
    const logs = Lanes.narrow(v128.load(source), v128.load(source, 16));
    v128.store(target, f32x4.add(v128.load(target), f32x4.mul(logs, log2e)));
  }
}

function addCounts(target: usize, record: usize): void {
  const counts = Job.word(Field.counts);
  const first = Tile.values + WIDE * Job.word(Field.normal);
  const exposure = first + WIDE * counts;
  const wide = Tile.wide;
  let previous = exposure + WIDE;
  for (let j: u32 = 0; j < counts; j++, previous = wide) {
    const rate = f64x2.splat(Job.parameter(record, Field.rate, j));
    // The floor makes 0 · log 0 zero.
    const logRate = f64x2.splat(max(Math.log(f64x2.extract_lane(rate, 0)), -1e300));
    for (let at: usize = 0, end = Tile.span * 2, column = first + WIDE * j; at < end; at += 16) {
      const y = v128.load(column + at);
      const term = f64x2.sub(f64x2.mul(y, logRate), f64x2.mul(v128.load(exposure + at), rate));
      v128.store(wide + at, f64x2.add(v128.load(previous + at), v128.and(term, f64x2.eq(y, y))));
    }
  }
  addWide(target, wide);
}

function addCategories(target: usize, record: usize): void {
  let first = record + 8 * Job.word(Field.logProbability);
  const log2e = f32x4.splat(f32(Math.LOG2E));
  for (let j: u32 = 0; j < Job.word(Field.categories); j++) {
    const levels = load<u32>(Job.word(Field.levels) + 4 * j);
    const codes = Tile.codes + NARROW * j;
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

function addUnits(target: usize, record: usize): void {
  const precision = Job.parameter(record, Field.precision);
  const intercept = f64x2.splat(Job.parameter(record, Field.intercept));
  const logScale = f64x2.splat(logUnitScale(precision));
  const half = f64x2.splat(precision / 2);
  for (let at: usize = 0, end = Tile.span * 2; at < end; at += 16) {
    const size = v128.load(Tile.values + at);
    const error = f64x2.sub(v128.load(Tile.residual + at), intercept);
    const squares = f64x2.add(v128.load(Tile.within + at), f64x2.mul(size, f64x2.mul(error, error)));
    v128.store(Tile.wide + at, f64x2.sub(f64x2.mul(size, logScale), f64x2.mul(half, squares)));
  }
  addWide(target, Tile.wide);
}

/** Writes log₂ of a slot's term / exp(level). Overflow leaves NaN or −Infinity. */
export function writeLogTerms(target: usize, slot: u32, level: f64): void {
  const height = f32((logHeight(slot) - level) * Math.LOG2E);
  const record = Job.record(slot);
  if (Job.word(Field.full) && Job.word(Field.normal)) writeFull(target, record, height);
  else {
    for (let at = target, end = target + Tile.span; at < end; at += 16) v128.store(at, f32x4.splat(height));
    addDiagonal(target, record);
  }
  if (Job.word(Field.counts)) addCounts(target, record);
  if (Job.word(Field.categories)) addCategories(target, record);
  if (Job.word(Field.measures)) addUnits(target, record);
}
