/**
 * Draws a tile's labels among some components. Terms are summed in f32, and a row whose uniform falls within rounding
 * error of a boundary, or within what was pruned, is marked as in doubt. So the labels are those of f64, however rare the event.
 * Loops with many constants test their end last, since only then does V8 lift those out.
 */
import { fill } from '../../../../backends/cpu/assembly/columns';
import { Counter, UNIFORM_ERROR } from '../../../../backends/cpu/assembly/counter';
import { Lanes, Powers, ROUGH_SHIFT } from '../../../../backends/cpu/assembly/powers';
import { addDirectTerms, writeLogTerms } from '../../../../backends/cpu/assembly/terms';
import { NARROW, Tile } from '../../../../backends/cpu/assembly/tile';
import { Work } from './job';

/** The relative error allowed for in a running sum: a fixed part, and a part per unit of a row's largest log₂ term. */
const MARGIN: f32 = 4e-5;
const MARGIN_PER_BIT: f32 = 2e-6;
/** Below this sum, terms that matter may have underflowed. */
const LEAST_TOTAL: f32 = 1e-22;
/** A term this many bits below the level has lost too much to rounding. */
const FAR: f32 = 10_000;
/** Up to this many components, rows are checked and given their slots four at a time. */
const FEW: u32 = 8;

/** Lists the rows of a vector whose bits are set in `mask`, unless they are past the tile's end. */
function doubt(at: usize, mask: i32): void {
  for (; mask; mask &= mask - 1) {
    const row = u32(at / 4) + ctz(mask);
    if (row < Tile.count) store<u32>(Work.doubtful + 4 * Work.doubts++, row);
  }
}

/** As `sumTerms`, for a table whose terms stay in range without a scale for each row. */
function sumDirectTerms(order: usize, heavy: u32, level: f64): void {
  fill(Work.top, 0);
  for (let k: u32 = 0, previous = Work.top, target = Work.terms; k < heavy; k++, previous = target, target += NARROW) {
    const slot: u32 = load<u16>(order + 2 * k);
    addDirectTerms(target, previous, slot, Work.job.logWeight(slot), level);
  }
}

/** target = previous + 2^(target − tops), by `roughExp2`. */
function addPowers(target: usize, previous: usize, tops: usize): void {
  const end = Tile.span;
  let at: usize = 0;
  do {
    const first = Powers.roughExp2(f32x4.sub(v128.load(target + at), v128.load(tops + at)));
    const second = Powers.roughExp2(f32x4.sub(v128.load(target + at, 16), v128.load(tops + at, 16)));
    v128.store(target + at, f32x4.add(v128.load(previous + at), first));
    v128.store(target + at, f32x4.add(v128.load(previous + at, 16), second), 16);
  } while ((at += 32) < end);
}

/** Leaves the running sums of the terms / (exp(level) · 2^top) in `Work.terms`. */
function sumTerms(order: usize, heavy: u32, level: f64): void {
  for (let k: u32 = 0; k < heavy; k++) {
    const slot: u32 = load<u16>(order + 2 * k);
    writeLogTerms(Work.terms + NARROW * k, slot, Work.job.logWeight(slot), level);
  }
  const tops = Work.total;
  const shift = f32x4.splat(f32(ROUGH_SHIFT));
  for (let at: usize = 0, span = Tile.span, terms = Work.terms, shifted = Work.top; at < span; at += 32) {
    const first = terms + at;
    let top0 = v128.load(first);
    let top1 = v128.load(first, 16);
    for (let term = first + NARROW, end = first + NARROW * heavy; term < end; term += NARROW) {
      top0 = f32x4.pmax(top0, v128.load(term));
      top1 = f32x4.pmax(top1, v128.load(term, 16));
    }
    v128.store(tops + at, top0);
    v128.store(tops + at, top1, 16);
    v128.store(shifted + at, f32x4.sub(top0, shift));
    v128.store(shifted + at, f32x4.sub(top1, shift), 16);
  }
  fill(Work.threshold, 0);
  for (
    let k: u32 = 0, previous = Work.threshold, target = Work.terms;
    k < heavy;
    k++, previous = target, target += NARROW
  )
    addPowers(target, previous, tops);
}

function writeUniforms(): void {
  const key0 = Work.job.key0;
  const key1 = Work.job.key1;
  let at: usize = 0;
  const end = Tile.span;
  const rows = Tile.counters;
  const uniforms = Work.threshold;
  do {
    v128.store(uniforms + at, Counter.roughUniforms(key0, key1, v128.load(rows + at), 0));
  } while ((at += 16) < end);
}

class Thresholds {
  /** Replaces a vector of uniforms by the greatest value that each row's threshold can have, and writes the least to `Tile.slots`. */
  @inline static place(uniforms: usize, leasts: usize, total: v128, bound: v128, pruned: v128, margin: v128): void {
    const uniform = v128.load(uniforms);
    const whole = f32x4.add(total, bound);
    const threshold = f32x4.sub(f32x4.mul(uniform, whole), bound);
    const error = f32x4.mul(f32x4.add(f32x4.mul(uniform, margin), f32x4.splat(UNIFORM_ERROR)), whole);
    const least = f32x4.sub(threshold, error);
    const usable = v128.and(f32x4.ge(least, f32x4.splat(0)), f32x4.gt(total, f32x4.splat(LEAST_TOTAL)));
    v128.store(leasts, least);
    // All ones is NaN, which no running sum exceeds.
    v128.store(uniforms, v128.or(f32x4.add(f32x4.add(threshold, error), pruned), v128.not(usable)));
  }
}

/** `log2Bound` is that of T + P, of which P is the `prunedShare`. Bounds are kept from underflow, which is slow. */
function placeThresholds(totals: usize, log2Bound: f32, prunedShare: f32): void {
  const uniforms = Work.threshold;
  const leasts = Tile.slots;
  const span = Tile.span;
  if (Tile.table.direct) {
    const bound = f32x4.splat(Mathf.pow(2, max<f32>(-110, min<f32>(log2Bound, 100))));
    const pruned = f32x4.mul(bound, f32x4.splat(prunedShare));
    let at: usize = 0;
    do {
      Thresholds.place(uniforms + at, leasts + at, v128.load(totals + at), bound, pruned, f32x4.splat(MARGIN));
    } while ((at += 16) < span);
    return;
  }
  const bounds = Work.total;
  let at: usize = 0;
  const tops = Work.top;
  do {
    const top = v128.load(tops + at);
    const excess = f32x4.pmax(f32x4.sub(f32x4.splat(log2Bound), top), f32x4.splat(-110));
    v128.store(bounds + at, Powers.exp2(f32x4.pmin(excess, f32x4.splat(100))));
    v128.store(leasts + at, f32x4.add(f32x4.splat(MARGIN), f32x4.mul(f32x4.abs(top), f32x4.splat(MARGIN_PER_BIT))));
  } while ((at += 16) < span);
  const share = f32x4.splat(prunedShare);
  at = 0;
  do {
    const bound = v128.load(bounds + at);
    const total = v128.load(totals + at);
    Thresholds.place(uniforms + at, leasts + at, total, bound, f32x4.mul(bound, share), v128.load(leasts + at));
  } while ((at += 16) < span);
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

/** `countPassed` and `settle` in one, for a few components. A row is sure if both its thresholds pass as many sums. */
function settleFew(order: usize, count: u32): void {
  const table = v128.load(order);
  const bytes = NARROW * count;
  let at: usize = 0;
  const end = Tile.span;
  const slots = Tile.slots;
  const greatests = Work.threshold;
  do {
    const least0 = v128.load(slots + at);
    const least1 = v128.load(slots + at, 16);
    const greatest0 = v128.load(greatests + at);
    const greatest1 = v128.load(greatests + at, 16);
    let passed0 = i32x4.splat(0);
    let passed1 = passed0;
    let beyond0 = passed0;
    let beyond1 = passed0;
    for (let sums = Work.terms + at, last = sums + bytes; sums < last; sums += NARROW) {
      const sum0 = v128.load(sums);
      const sum1 = v128.load(sums, 16);
      passed0 = i32x4.sub(passed0, f32x4.le(sum0, least0));
      passed1 = i32x4.sub(passed1, f32x4.le(sum1, least1));
      beyond0 = i32x4.sub(beyond0, f32x4.lt(greatest0, sum0));
      beyond1 = i32x4.sub(beyond1, f32x4.lt(greatest1, sum1));
    }
    const passed = i16x8.narrow_i32x4_s(passed0, passed1);
    const beyond = i16x8.narrow_i32x4_s(beyond0, beyond1);
    const all = i16x8.splat(i16(count));
    const sure = v128.and(i16x8.eq(i16x8.add(passed, beyond), all), i16x8.lt_s(passed, all));
    if (!i16x8.all_true(sure)) doubt(at, i16x8.bitmask(sure) ^ 255);
    const labels = i8x16.swizzle(table, i16x8.add(i16x8.mul(passed, i16x8.splat(0x202)), i16x8.splat(0x100)));
    v128.store(slots + at, i32x4.extend_low_i16x8_u(labels));
    v128.store(slots + at, i32x4.extend_high_i16x8_u(labels), 16);
  } while ((at += 32) < end);
}

function sumOf(column: usize): f64 {
  let total = f64x2.splat(0);
  for (const end = column + Tile.span; column < end; column += 16)
    total = f64x2.add(total, f64x2.add(Lanes.low(v128.load(column)), Lanes.high(v128.load(column))));
  return Lanes.total(total);
}

/** Gives the rows that are in doubt, or past the tile's end, a value that adds nothing. */
function leaveOut(column: usize, nothing: f32): void {
  for (let i: u32 = 0; i < Work.doubts; i++) store<f32>(column + 4 * load<u32>(Work.doubtful + 4 * i), nothing);
  for (let at: usize = 4 * Tile.count; at < Tile.span; at += 4) store<f32>(column + at, nothing);
}

/** With one component no term need be raised to a power: a row is sure if min(u, 1 − u) S′ exceeds the bound. */
function chooseOnly(slot: u32, level: f64, log2Bound: f32): f64 {
  const terms = Work.terms;
  writeLogTerms(terms, slot, Work.job.logWeight(slot), level);
  const key0 = Work.job.key0;
  const key1 = Work.job.key1;
  // A float's bits are a lower bound on its logarithm. Half a bit covers that term's rounding, and a zero leaves a doubt.
  const needed = f32x4.splat(max(log2Bound, -FAR) + 127 + 32 + 0.5);
  const slots = i32x4.splat(slot);
  let at: usize = 0;
  const end = Tile.span;
  const rows = Tile.counters;
  const target = Tile.slots;
  do {
    const words = Counter.words(key0, key1, v128.load(rows + at), 0);
    const edge = f32x4.convert_i32x4_s(v128.xor(words, i32x4.shr_s(words, 31)));
    const logEdge = f32x4.mul(f32x4.convert_i32x4_s(edge), f32x4.splat(1.0 / 8388608));
    const sure = f32x4.gt(f32x4.add(logEdge, v128.load(terms + at)), needed);
    if (!i32x4.all_true(sure)) doubt(at, i32x4.bitmask(sure) ^ 15);
    v128.store(target + at, slots);
  } while ((at += 16) < end);
  leaveOut(terms, 0);
  return sumOf(terms);
}

/**
 * Fills `Tile.slots` from the `count` slots at `order`, but for the rows that it lists in `Work.doubtful`. Returns the others'
 * log likelihood. `logBound` is that of T + P, of which P is the `prunedShare`.
 */
export function choose(order: usize, count: u32, level: f64, logBound: f64, prunedShare: f32): f64 {
  const log2Bound = f32((logBound - level) * Math.LOG2E);
  let log2Total: f64;
  Work.doubts = 0;
  if (count == 1) log2Total = chooseOnly(load<u16>(order), level, log2Bound);
  else {
    const totals = Work.terms + NARROW * (count - 1);
    if (Tile.table.direct) sumDirectTerms(order, count, level);
    else sumTerms(order, count, level);
    writeUniforms();
    placeThresholds(totals, log2Bound, prunedShare);
    if (count <= FEW) settleFew(order, count);
    else {
      countPassed(count);
      for (let at = settle(0, order); at < 4 * Tile.count; at = settle(at + 4, order)) doubt(at, 1);
    }
    leaveOut(totals, 1);
    log2Total = Powers.sumOfLog2(totals, u32(Tile.span / 4));
    if (!Tile.table.direct) {
      leaveOut(Work.top, 0);
      log2Total += sumOf(Work.top);
    }
  }
  const settled = Tile.count - Work.doubts;
  return settled ? settled * level + Math.LN2 * log2Total : 0;
}
