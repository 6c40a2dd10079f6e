/**
 * Draws the labels of a run of rows. Terms are summed in f32, and a row whose uniform falls within rounding error of
 * a boundary is drawn again in f64 from the same uniform. So the labels are those of f64, however rare the event.
 */
import { Counter, UNIFORM_ERROR } from '../../../../backends/cpu/assembly/counter';
import { Lanes, Powers, ROUGH_SHIFT } from '../../../../backends/cpu/assembly/powers';
import { TILE } from '../../../../backends/cpu/assembly/sizes';
import { addDirectTerms, addSums, loadRun, logHeight, writeLogTerms } from '../../../../backends/cpu/assembly/terms';
import { NARROW, Tile } from '../../../../backends/cpu/assembly/tile';
import { drawExactly } from './exact';
import { Work } from './job';

/** The relative error allowed for in a running sum: a fixed part, and a part per unit of a row's largest log₂ term. */
const MARGIN: f32 = 4e-5;
const MARGIN_PER_BIT: f32 = 2e-6;
/** Below this sum, terms that matter may have underflowed. */
const LEAST_TOTAL: f32 = 1e-22;

/** As `sumTerms`, for a table whose terms stay in range without a scale for each row. */
function sumDirectTerms(order: usize, heavy: u32, level: f64): void {
  for (let at = Work.top, end = at + Tile.span; at < end; at += 16) v128.store(at, f32x4.splat(0));
  for (let k: u32 = 0, previous = Work.top, target = Work.terms; k < heavy; k++, previous = target, target += NARROW) {
    const slot: u32 = load<u16>(order + 2 * k);
    addDirectTerms(target, previous, slot, Work.job.logWeight(slot), level);
  }
}

/** Leaves the running sums of the terms / (exp(level) · 2^top) in `Work.terms`. */
function sumTerms(order: usize, heavy: u32, level: f64): void {
  for (let k: u32 = 0; k < heavy; k++) {
    const slot: u32 = load<u16>(order + 2 * k);
    writeLogTerms(Work.terms + NARROW * k, slot, Work.job.logWeight(slot), level);
  }
  for (let at: usize = 0; at < Tile.span; at += 32) {
    const first = Work.terms + at;
    const end = first + NARROW * heavy;
    let top0 = v128.load(first);
    let top1 = v128.load(first, 16);
    for (let term = first + NARROW; term < end; term += NARROW) {
      top0 = f32x4.pmax(top0, v128.load(term));
      top1 = f32x4.pmax(top1, v128.load(term, 16));
    }
    v128.store(Work.top + at, f32x4.sub(top0, f32x4.splat(f32(ROUGH_SHIFT))));
    v128.store(Work.top + at, f32x4.sub(top1, f32x4.splat(f32(ROUGH_SHIFT))), 16);
    let total0 = f32x4.splat(0);
    let total1 = total0;
    for (let term = first; term < end; term += NARROW) {
      total0 = f32x4.add(total0, Powers.roughExp2(f32x4.sub(v128.load(term), top0)));
      total1 = f32x4.add(total1, Powers.roughExp2(f32x4.sub(v128.load(term, 16), top1)));
      v128.store(term, total0);
      v128.store(term, total1, 16);
    }
  }
}

/** Writes the least and the greatest value that each row's threshold can have, to `Tile.slots` and `Work.threshold`. */
function placeThresholds(totals: usize, log2Bound: f32): void {
  const key0 = Work.job.key0;
  const key1 = Work.job.key1;
  const uniforms = Work.threshold;
  const span = Tile.span;
  for (let at: usize = 0, rows = Tile.rows; at < span; at += 16)
    v128.store(uniforms + at, Counter.roughUniforms(key0, key1, v128.load(rows + at), 0));
  const bounds = Work.total;
  const margins = Tile.slots;
  for (let at: usize = 0, tops = Work.top; at < span; at += 16) {
    const top = v128.load(tops + at);
    v128.store(bounds + at, Powers.exp2(f32x4.pmin(f32x4.sub(f32x4.splat(log2Bound), top), f32x4.splat(100))));
    v128.store(margins + at, f32x4.add(f32x4.splat(MARGIN), f32x4.mul(f32x4.abs(top), f32x4.splat(MARGIN_PER_BIT))));
  }
  for (let at: usize = 0; at < span; at += 16) {
    const total = v128.load(totals + at);
    const bound = v128.load(bounds + at);
    const uniform = v128.load(uniforms + at);
    const whole = f32x4.add(total, bound);
    const threshold = f32x4.sub(f32x4.mul(uniform, whole), bound);
    const error = f32x4.mul(f32x4.add(f32x4.mul(uniform, v128.load(margins + at)), f32x4.splat(UNIFORM_ERROR)), whole);
    const least = f32x4.sub(threshold, error);
    const usable = v128.and(f32x4.ge(least, f32x4.splat(0)), f32x4.gt(total, f32x4.splat(LEAST_TOTAL)));
    v128.store(margins + at, least);
    // All ones is NaN, which no running sum exceeds.
    v128.store(uniforms + at, v128.or(f32x4.add(threshold, error), v128.not(usable)));
  }
}

/** Replaces each least threshold by the number of running sums that do not exceed it, leaving out the last. */
function countPassed(heavy: u32): void {
  for (let at: usize = 0; at < Tile.span; at += 64) {
    const slots = Tile.slots + at;
    const least0 = v128.load(slots);
    const least1 = v128.load(slots, 16);
    const least2 = v128.load(slots, 32);
    const least3 = v128.load(slots, 48);
    let passed0 = i32x4.splat(0);
    let passed1 = passed0;
    let passed2 = passed0;
    let passed3 = passed0;
    for (let sums = Work.terms + at, end = sums + NARROW * (heavy - 1); sums < end; sums += NARROW) {
      passed0 = i32x4.sub(passed0, f32x4.le(v128.load(sums), least0));
      passed1 = i32x4.sub(passed1, f32x4.le(v128.load(sums, 16), least1));
      passed2 = i32x4.sub(passed2, f32x4.le(v128.load(sums, 32), least2));
      passed3 = i32x4.sub(passed3, f32x4.le(v128.load(sums, 48), least3));
    }
    v128.store(slots, passed0);
    v128.store(slots, passed1, 16);
    v128.store(slots, passed2, 32);
    v128.store(slots, passed3, 48);
  }
}

/** Turns counts of passed sums into slots, from byte `at` on. Returns the byte of the first row in doubt, or the end. */
function settle(at: usize, order: usize): usize {
  const slots = Tile.slots;
  const terms = Work.terms;
  const greatest = Work.threshold;
  for (const end = Tile.count * 4; at < end; at += 4) {
    const passed = load<u32>(slots + at);
    if (!(load<f32>(terms + NARROW * passed + at) > load<f32>(greatest + at))) break;
    store<u32>(slots + at, load<u16>(order + 2 * passed));
  }
  return at;
}

/** Fills `Tile.slots` and returns the log likelihood. */
function drawTile(order: usize, heavy: u32, level: f64): f64 {
  const light = load<u16>(Work.job.light + 2 * Tile.group);
  const logBound = load<f64>(Work.job.logBound + 8 * Tile.group);
  const totals = Work.terms + NARROW * (heavy - 1);
  if (Tile.table.direct) sumDirectTerms(order, heavy, level);
  else sumTerms(order, heavy, level);
  placeThresholds(totals, f32((logBound - level) * Math.LOG2E));
  countPassed(heavy);

  let logLikelihood: f64 = 0;
  let settled = Tile.count;
  for (let at = settle(0, order); at < Tile.span; at = settle(at + 4, order)) {
    if (at < 4 * Tile.count) {
      logLikelihood += drawExactly(u32(at / 4), order, heavy, light, logBound);
      settled--;
    }
    store<f32>(totals + at, 1);
    store<f32>(Work.top + at, 0);
  }
  let tops = f64x2.splat(0);
  for (let at = Work.top, end = at + Tile.span; at < end; at += 16)
    tops = f64x2.add(tops, f64x2.add(Lanes.low(v128.load(at)), Lanes.high(v128.load(at))));
  if (!settled) return logLikelihood;
  return (
    logLikelihood + settled * level + Math.LN2 * (Lanes.total(tops) + Powers.sumOfLog2(totals, u32(Tile.span / 4)))
  );
}

function storeLabels(labels: usize): void {
  const slots = Tile.slots;
  const count = Tile.count;
  let i: u32 = 0;
  for (; i + 8 <= count; i += 8)
    v128.store(labels + 2 * i, i16x8.narrow_i32x4_u(v128.load(slots + 4 * i), v128.load(slots + 4 * i, 16)));
  for (; i < count; i++) store<u16>(labels + 2 * i, load<u32>(slots + 4 * i));
}

/** Allocates the rows `from` … `to` − 1 of `Tile.group`, and returns their log likelihood. */
export function allocateRows(from: u32, to: u32): f64 {
  const order = Work.job.order + 2 * Tile.group * Work.job.slots;
  const heavy: u32 = load<u16>(Work.job.heavy + 2 * Tile.group);
  let level = -Infinity;
  for (let k: u32 = 0; k < heavy; k++) {
    const slot: u32 = load<u16>(order + 2 * k);
    level = max(level, logHeight(slot, Work.job.logWeight(slot)));
  }

  let logLikelihood: f64 = 0;
  for (; from < to; from += TILE) {
    loadRun(from, min<u32>(TILE, to - from));
    logLikelihood += drawTile(order, heavy, level);
    storeLabels(Work.job.labels + 2 * from);
    addSums(Work.tallies);
  }
  return logLikelihood;
}

/** Sums the rows `from` … `to` − 1 of `Tile.group` under the labels that they have. */
export function sumRows(from: u32, to: u32): void {
  for (; from < to; from += TILE) {
    loadRun(from, min<u32>(TILE, to - from));
    const labels = Work.job.labels + 2 * from;
    for (let i: u32 = 0; i < Tile.count; i += 4) v128.store(Tile.slots + 4 * i, v128.load16x4_u(labels + 2 * i));
    addSums(Work.tallies);
  }
}
