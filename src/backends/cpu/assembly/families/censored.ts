/**
 * Normal columns with holes (see families/censored). Each column's sides follow the columns. Under a full covariance a
 * row has at most one hole here, and the tile's rows that have one are gathered, since they take twice the work.
 */
import { add } from '../columns';
import { Counter } from '../counter';
import { Four, logNormalTail, normalTailQuantile } from '../functions';
import { Lanes } from '../powers';
import { NARROW, Part, Tile } from '../tile';
import * as normal from './normal';

@unmanaged
export class CensoredSettings {
  /** In bytes, within the part's sums. */
  excess: usize;
}

const HALF_LOG_TWO_PI: f64 = 0.9189385332046728;

/** After the normal scratch columns come a mask and an offset for each column, then these. `COUNT` has one u32. */
const ROWS: u32 = 0;
const SIDES: u32 = 1;
const KEPT: u32 = 2;
const COUNT: u32 = 3;

function scratch(part: Part, column: u32): usize {
  return part.narrow(4 * part.columns + column);
}

/** Under a full covariance, all ones where a gathered row has its hole in this column. Otherwise each row's side. */
function masks(part: Part, column: u32): usize {
  return part.narrow(2 * part.columns + column);
}

function sideOf(part: Part, column: u32, row: u32): f64 {
  const side = part.value(part.columns + column, row);
  return isNaN(side) ? 0 : side;
}

/** The column of a row's hole, or −1. */
function holeOf(part: Part, row: u32): i32 {
  for (let j: u32 = 0; j < part.columns; j++) if (sideOf(part, j, row) != 0 || isNaN(part.value(j, row))) return j;
  return -1;
}

export function prepare(part: Part): void {
  normal.prepare(part);
  if (!normal.isFull(part)) {
    for (let j: u32 = 0; j < part.columns; j++)
      for (let row: u32 = 0; row < u32(Tile.span / 4); row++)
        store<f32>(masks(part, j) + 4 * row, row < Tile.count ? f32(sideOf(part, j, row)) : 0);
    return;
  }
  let count: u32 = 0;
  for (let row: u32 = 0; row < Tile.count; row++) {
    const hole = holeOf(part, row);
    if (hole < 0) continue;
    const side = sideOf(part, hole, row);
    for (let j: u32 = 0; j < part.columns; j++) {
      store<i32>(masks(part, j) + 4 * count, -i32(j == hole));
      // A missing cell is one that is at least minus infinity.
      store<f64>(part.wide(j) + 8 * count, j == hole && side == 0 ? -Infinity : part.value(j, row));
    }
    store<f32>(scratch(part, SIDES) + 4 * count, side == 0 ? 1 : f32(side));
    store<u32>(scratch(part, ROWS) + 4 * count++, row);
  }
  store<u32>(scratch(part, COUNT), count);
}

export function addHeight(part: Part, record: usize, total: f64): f64 {
  return normal.addHeight(part, record, total);
}

function addDiagonalTerms(part: Part, record: usize, target: usize): void {
  const settings = normal.settingsOf(part);
  for (let j: u32 = 0; j < part.columns; j++) {
    const whiten = load<f64>(record + settings.whiten + 8 * j);
    const source = normal.offsetsFrom(part, j, load<f64>(record + 8 * j), whiten);
    const mean = f32x4.splat(normal.shift);
    const gain = f32x4.splat(f32(whiten));
    // A hole gives back what the height holds for it, but a censored cell keeps the term for rounded values.
    const ifMissing = f32x4.splat(f32(load<f64>(record + settings.logScale + 8 * j)));
    const ifCensored = f32x4.splat(f32(Math.log(whiten) - HALF_LOG_TWO_PI));
    for (let at: usize = 0, end = Tile.span, sides = masks(part, j); at < end; at += 16) {
      const offset = f32x4.sub(v128.load(source + at), mean);
      const z = f32x4.mul(offset, gain);
      let loss = v128.bitselect(f32x4.mul(f32x4.mul(z, z), f32x4.splat(0.5)), ifMissing, f32x4.eq(offset, offset));
      const side = v128.load(sides + at);
      const censored = f32x4.ne(side, f32x4.splat(0));
      if (v128.any_true(censored))
        loss = v128.bitselect(f32x4.sub(ifCensored, Four.logNormalTail(f32x4.mul(side, z))), loss, censored);
      v128.store(target + at, f32x4.sub(v128.load(target + at), f32x4.mul(loss, f32x4.splat(f32(Math.LOG2E)))));
    }
  }
}

/** The terms of four gathered rows. It reads the matrix that the normal code has just left in `Tile.spareRecord`. */
function holeTerms(part: Part, record: usize, at: usize): v128 {
  const firstMask = masks(part, 0) + at;
  const toOffsets = NARROW * part.columns;
  // With v the hole's column of the matrix, and z the whitened row with the hole at its mean.
  let zz = f32x4.splat(0);
  let vz = zz;
  let vv = zz;
  let bound = zz;
  for (let i: u32 = 0, entry = Tile.spareRecord, last = firstMask; i < part.columns; i++, last += NARROW) {
    const mean = v128.load64_splat(record + 8 * i);
    const values = part.wide(i) + 2 * at;
    const offset = Lanes.narrow(f64x2.sub(v128.load(values), mean), f64x2.sub(v128.load(values, 16), mean));
    bound = v128.bitselect(offset, bound, v128.load(last));
    v128.store(last + toOffsets, v128.andnot(offset, v128.load(last)));
    let z = f32x4.splat(0);
    let v = z;
    entry += 4;
    for (let mask = firstMask; mask <= last; mask += NARROW, entry += 4) {
      const w = v128.load32_splat(entry);
      z = f32x4.add(z, f32x4.mul(w, v128.load(mask + toOffsets)));
      v = f32x4.add(v, v128.and(w, v128.load(mask)));
    }
    zz = f32x4.add(zz, f32x4.mul(z, z));
    vz = f32x4.add(vz, f32x4.mul(v, z));
    vv = f32x4.add(vv, f32x4.mul(v, v));
  }
  const root = f32x4.sqrt(vv);
  const shift = f32x4.div(vz, root);
  const unit = f32x4.splat(f32(1 / normal.ROOT_HALF_LOG2E));
  const t = f32x4.mul(f32x4.mul(f32x4.add(f32x4.mul(root, bound), shift), unit), v128.load(scratch(part, SIDES) + at));
  const gain = f32x4.add(
    f32x4.sub(Four.logNormalTail(t), Four.plainLog(f32x4.mul(root, unit))),
    f32x4.splat(f32(HALF_LOG_TWO_PI)),
  );
  return f32x4.add(f32x4.sub(f32x4.mul(shift, shift), zz), f32x4.mul(gain, f32x4.splat(f32(Math.LOG2E))));
}

export function addTerms(part: Part, record: usize, target: usize): void {
  if (!normal.isFull(part)) return addDiagonalTerms(part, record, target);
  const rows = scratch(part, ROWS);
  const kept = scratch(part, KEPT);
  const end: usize = 4 * load<u32>(scratch(part, COUNT));
  for (let at: usize = 0; at < end; at += 4) store<f32>(kept + at, load<f32>(target + 4 * load<u32>(rows + at)));
  normal.addTerms(part, record, target);
  for (let at: usize = 0; at < end; at += 16)
    v128.store(kept + at, f32x4.add(v128.load(kept + at), holeTerms(part, record, at)));
  for (let at: usize = 0; at < end; at += 4) store<f32>(target + 4 * load<u32>(rows + at), load<f32>(kept + at));
}

/** One hole given the row's other cells, in f64. As a standard normal, its value is `root` × its offset + `shift`. */
class Hole {
  static root: f64;
  static shift: f64;
  /** Under a full covariance, the squared distance of the other cells. */
  static distance: f64;
  static side: f64;
  static logTail: f64;

  static measure(part: Part, record: usize, row: u32, column: u32): void {
    let entry = record + normal.settingsOf(part).whiten;
    Hole.root = load<f64>(entry + 8 * column);
    Hole.shift = 0;
    if (normal.isFull(part)) {
      const offsets = Tile.spareRecord;
      let zz: f64 = 0;
      let vz: f64 = 0;
      let vv: f64 = 0;
      for (let i: u32 = 0; i < part.columns; entry += 8 * ++i) {
        store<f64>(offsets + 8 * i, i == column ? 0 : part.value(i, row) - load<f64>(record + 8 * i));
        let z: f64 = 0;
        for (let j: u32 = 0; j <= i; j++) z += load<f64>(entry + 8 * j) * load<f64>(offsets + 8 * j);
        const v = i < column ? 0 : load<f64>(entry + 8 * column);
        zz += z * z;
        vz += v * z;
        vv += v * v;
      }
      Hole.root = Math.sqrt(vv);
      Hole.shift = vz / Hole.root;
      Hole.distance = zz - Hole.shift * Hole.shift;
    }
    const side = sideOf(part, column, row);
    Hole.side = side == 0 ? 1 : side;
    Hole.logTail =
      side == 0
        ? 0
        : logNormalTail(side * (Hole.root * (part.value(column, row) - load<f64>(record + 8 * column)) + Hole.shift));
  }

  /** What it adds to the log density of a row whose hole has its conditional mean. */
  static logGain(): f64 {
    return Hole.logTail + HALF_LOG_TWO_PI - Math.log(Hole.root);
  }
}

export function addLogDensity(part: Part, record: usize, row: u32, total: f64): f64 {
  if (normal.isFull(part)) {
    const hole = holeOf(part, row);
    if (hole < 0) return normal.addLogDensity(part, record, row, total);
    Hole.measure(part, record, row, hole);
    return normal.addHeight(part, record, total) - Hole.distance / 2 + Hole.logGain();
  }
  const settings = normal.settingsOf(part);
  for (let j: u32 = 0; j < part.columns; j++) {
    const z = load<f64>(record + settings.whiten + 8 * j) * (part.value(j, row) - load<f64>(record + 8 * j));
    if (isNaN(z)) continue;
    total += load<f64>(record + settings.logScale + 8 * j);
    if (sideOf(part, j, row) == 0) total -= (z * z) / 2;
    else {
      Hole.measure(part, record, row, j);
      total += Hole.logGain();
    }
  }
  return total;
}

/** Writes a draw into the tile's copy of the cell. */
function fillHole(part: Part, row: u32, column: u32): void {
  const record = part.record(Tile.slot(row));
  Hole.measure(part, record, row, column);
  const uniform = Counter.uniform(Tile.key0, Tile.key1, load<u32>(Tile.rows + 4 * row), part.firstDraw + column);
  const standard = Hole.side * normalTailQuantile(Hole.logTail + Math.log(uniform));
  store<f64>(part.values(column) + 8 * row, load<f64>(record + 8 * column) + (standard - Hole.shift) / Hole.root);
  const excess = changetype<CensoredSettings>(normal.settingsOf(part).extension).excess;
  add(part.sums(Tile.slot(row)) + excess, Hole.logGain() + (standard * standard) / 2);
}

export function addSums(part: Part): void {
  if (normal.isFull(part)) {
    for (let at = scratch(part, ROWS), end = at + 4 * load<u32>(scratch(part, COUNT)); at < end; at += 4)
      fillHole(part, load<u32>(at), holeOf(part, load<u32>(at)));
  } else {
    for (let j: u32 = 0; j < part.columns; j++)
      for (let row: u32 = 0; row < Tile.count; row++) if (sideOf(part, j, row) != 0) fillHole(part, row, j);
  }
  normal.addSums(part);
}
