/** The densities of a block's steps under every slot, as raised ratios to each step's largest. */
import { Powers } from '../../../../backends/cpu/assembly/powers';
import { TILE } from '../../../../backends/cpu/assembly/sizes';
import { loadRun, logHeight, logTerm, writeLogTerms } from '../../../../backends/cpu/assembly/terms';
import { NARROW, Table, Tile } from '../../../../backends/cpu/assembly/tile';
import { LOG2_FLOOR, PathJob } from './job';

/** A step whose largest log₂ density is further from zero than this has lost digits, and is computed again in f64. */
const FAR: f32 = 256;

/** f32: a tile's column of log₂ densities for each slot. */
let columns: usize;
/** f64: a number per slot. */
let perSlot: usize;

/** Lays the tile and these out from `address`, and returns their end. */
export function placeScratch(table: Table, stride: u32, address: usize): usize {
  columns = Tile.place(table, address);
  perSlot = columns + NARROW * stride;
  return (perSlot + 8 * stride + 63) & ~63;
}

function writeExactly(job: PathJob, step: u32, target: usize): void {
  let top = -Infinity;
  for (let slot: u32 = 0; slot < job.slots; slot++) {
    const term = logTerm(step, slot, 0);
    store<f64>(perSlot + 8 * slot, term);
    top = max(top, term);
  }
  for (let slot: u32 = 0; slot < job.slots; slot++)
    store<f32>(target + 4 * slot, f32((load<f64>(perSlot + 8 * slot) - top) * Math.LOG2E));
}

/** Writes four steps' rows, less their largest entries. Returns a bit for each step that f32 cannot be trusted with. */
function transposeFour(at: usize, stride: u32, target: usize): u32 {
  const row = 4 * stride;
  const end = columns + at + NARROW * stride;
  let top = v128.load(columns + at);
  let numbers = i32x4.splat(-1);
  for (let source = columns + at; source < end; source += NARROW) {
    const terms = v128.load(source);
    top = f32x4.pmax(top, terms);
    numbers = v128.and(numbers, f32x4.eq(terms, terms));
  }
  for (let source = columns + at; source < end; source += 4 * NARROW, target += 16) {
    const a = f32x4.sub(v128.load(source), top);
    const b = f32x4.sub(v128.load(source, NARROW), top);
    const c = f32x4.sub(v128.load(source, 2 * NARROW), top);
    const d = f32x4.sub(v128.load(source, 3 * NARROW), top);
    const abLow = i32x4.shuffle(a, b, 0, 4, 1, 5);
    const abHigh = i32x4.shuffle(a, b, 2, 6, 3, 7);
    const cdLow = i32x4.shuffle(c, d, 0, 4, 1, 5);
    const cdHigh = i32x4.shuffle(c, d, 2, 6, 3, 7);
    v128.store(target, i64x2.shuffle(abLow, cdLow, 0, 2));
    v128.store(target + row, i64x2.shuffle(abLow, cdLow, 1, 3));
    v128.store(target + 2 * row, i64x2.shuffle(abHigh, cdHigh, 0, 2));
    v128.store(target + 3 * row, i64x2.shuffle(abHigh, cdHigh, 1, 3));
  }
  return i32x4.bitmask(v128.and(numbers, f32x4.lt(f32x4.abs(top), f32x4.splat(FAR)))) ^ 15;
}

function multiply(terms: usize, bytes: usize, factor: f32): void {
  for (let at = terms, end = terms + bytes; at < end; at += 16)
    v128.store(at, f32x4.mul(v128.load(at), f32x4.splat(factor)));
}

function emitTile(job: PathJob, start: u32, count: u32, level: f64, target: usize): void {
  const row = 4 * job.stride;
  loadRun(start, count);
  for (let slot: u32 = 0; slot < job.slots; slot++) writeLogTerms(columns + NARROW * slot, slot, 0, level);
  // The slots that only fill a row up meet transitions of zero, so any finite density does for them.
  for (let slot = job.slots; slot < job.stride; slot++) memory.copy(columns + NARROW * slot, columns, Tile.span);
  for (let first: u32 = 0; first < count; first += 4) {
    const doubts = transposeFour(4 * first, job.stride, target + first * row);
    for (let step = first; step < min(count, first + 4); step++) {
      const hosted = load<u32>(job.marks + 4 * (start + step)) >> 1;
      if (hosted) {
        memory.copy(target + step * row, job.hostDensities + (hosted - 1) * row, row);
        continue;
      }
      if (doubts & (1 << (step - first))) {
        memory.fill(target + step * row, 0, row);
        writeExactly(job, step, target + step * row);
      }
      if (job.copies) multiply(target + step * row, row, f32(load<u32>(job.copies + 4 * (start + step))));
    }
  }
}

/** Leaves a row of f32 per step at `terms`, which needs room for three rows more. */
export function emit(job: PathJob, start: u32, count: u32, terms: usize): void {
  const row = 4 * job.stride;
  let level = -Infinity;
  for (let slot: u32 = 0; slot < job.slots; slot++) level = max(level, logHeight(slot, 0));
  for (let done: u32 = 0; done < count; done += TILE)
    emitTile(job, start + done, min<u32>(TILE, count - done), level, terms + done * row);
  const floor = f32x4.splat(LOG2_FLOOR);
  for (let at = terms, end = terms + count * row; at < end; at += 16)
    v128.store(at, Powers.exp2(f32x4.pmax(v128.load(at), floor)));
}
