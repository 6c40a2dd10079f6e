/** The groups' log gamma jumps, four groups at a time, and their weights. A jump depends only on the key and its cell. */
import { Counter } from '../../../../backends/cpu/assembly/counter';
import { Four } from '../../../../backends/cpu/assembly/functions';
import { drawGammas } from '../../../../backends/cpu/assembly/gamma';
import { Lanes } from '../../../../backends/cpu/assembly/powers';
import { TILE } from '../../../../backends/cpu/assembly/sizes';
import { NARROW, Tile, WIDE } from '../../../../backends/cpu/assembly/tile';

/** A `JumpLaw` of priors/types.ts. A task takes TILE groups. A `usize` is the address of an array. */
@unmanaged
export class JumpJob {
  groups: u32;
  slots: u32;
  key0: u32;
  key1: u32;
  /** u32, with `countSlots` for each group. */
  counts: usize;
  countSlots: u32;
  /** f64. A slot whose term is NaN has no jumps. `byGroup` may be 0. */
  bySlot: usize;
  byGroup: usize;
  /** f64, at `group * slots + slot`. */
  logs: usize;
  /** `jumpScratchBytes` for each thread. */
  scratch: usize;

  @inline shape(group: u32, slot: u32): f64 {
    const terms = load<f64>(this.bySlot + 8 * slot) + (this.byGroup ? load<f64>(this.byGroup + 8 * group) : 0);
    return slot < this.countSlots ? terms + load<u32>(this.counts + 4 * (group * this.countSlots + slot)) : terms;
  }
}

/** A cell's draws from the counter-based generator. */
const SIDE: u32 = 0;
const EXPONENTIAL: u32 = 1;
const GAMMA: u32 = 2;
/** From this shape on, a jump equals its shape to the last bit. */
const SURE_SHAPE: f64 = 1e34;

export function jumpScratchBytes(): usize {
  return 3 * NARROW + WIDE;
}

/** Log uniforms that are accurate near 1 as well as near 0, since a tiny shape divides them. */
function logUniforms(cells: v128): v128 {
  const one = f32x4.splat(1);
  const small = f32x4.mul(Counter.uniforms(Tile.key0, Tile.key1, cells, EXPONENTIAL), f32x4.splat(0.5));
  const isHigh = i32x4.shr_s(Counter.words(Tile.key0, Tile.key1, cells, 2 * SIDE), 31);
  return Four.log(
    v128.bitselect(f32x4.sub(one, small), small, isHigh),
    v128.bitselect(f32x4.neg(small), f32x4.sub(small, one), isHigh),
  );
}

/** One slot's jumps in the groups from `first` on. Below shape 1, Gamma(a) is Gamma(a + 1) U^(1/a). */
function drawSlot(job: JumpJob, first: u32, slot: u32, scratch: usize): void {
  const cells = (Tile.counters = scratch);
  const gammas = cells + NARROW;
  const spare = gammas + NARROW;
  const shapes = spare + NARROW;
  const count = Tile.count;
  let isAnySure = false;
  for (let i: u32 = 0; i < ((count + 3) & ~3); i++) {
    const group = first + min(i, count - 1);
    const shape = job.shape(group, slot);
    if (shape > SURE_SHAPE) isAnySure = true;
    store<u32>(cells + 4 * i, group * job.slots + slot);
    store<f64>(shapes + 8 * i, shape);
    store<f32>(gammas + 4 * i, shape > SURE_SHAPE ? 1 : f32(shape + f64(shape < 1)));
  }
  drawGammas(gammas, spare, GAMMA);

  const ones = f64x2.splat(1);
  for (let at: usize = 0; at < 4 * count; at += 16) {
    const logs = Four.plainLog(v128.load(gammas + at));
    const low = v128.load(shapes + 2 * at);
    const high = v128.load(shapes + 2 * at, 16);
    const isLowSmall = f64x2.lt(low, ones);
    const isHighSmall = f64x2.lt(high, ones);
    const factors = v128.any_true(v128.or(isLowSmall, isHighSmall)) ? logUniforms(v128.load(cells + at)) : logs;
    v128.store(shapes + 2 * at, f64x2.add(Lanes.low(logs), v128.and(f64x2.div(Lanes.low(factors), low), isLowSmall)));
    const rest = v128.and(f64x2.div(Lanes.high(factors), high), isHighSmall);
    v128.store(shapes + 2 * at, f64x2.add(Lanes.high(logs), rest), 16);
  }
  for (let i: u32 = 0; isAnySure && i < count; i++)
    if (job.shape(first + i, slot) > SURE_SHAPE) store<f64>(shapes + 8 * i, Math.log(job.shape(first + i, slot)));
  for (let i: u32 = 0, logs = job.logs; i < count; i++)
    store<f64>(logs + 8 * load<u32>(cells + 4 * i), load<f64>(shapes + 8 * i));
}

export function drawJumps(job: JumpJob, task: u32, thread: u32): void {
  const first = task * TILE;
  Tile.count = min<u32>(TILE, job.groups - first);
  Tile.key0 = job.key0;
  Tile.key1 = job.key1;
  for (let at = job.logs + 8 * first * job.slots, end = at + 8 * Tile.count * job.slots; at < end; at += 8)
    store<f64>(at, -Infinity);
  for (let slot: u32 = 0; slot < job.slots; slot++)
    if (!isNaN(load<f64>(job.bySlot + 8 * slot))) drawSlot(job, first, slot, job.scratch + thread * jumpScratchBytes());
}

/** Adding this rounds to a whole number, and leaves that number's biased exponent in the low bits. */
const ROUND: f64 = 6755399441055744 + 1023;
/** A term this far below the largest vanishes in their sum. */
const LOG_ROUNDING: f64 = 45;

/** eˣ for x ≤ 0, within 1e-14: Padé's approximant of order five on the remainder. */
function exponentials(x: v128): v128 {
  x = f64x2.pmax(x, f64x2.splat(-LOG_ROUNDING));
  const rounded = f64x2.add(f64x2.mul(x, f64x2.splat(Math.LOG2E)), f64x2.splat(ROUND));
  const r = f64x2.sub(x, f64x2.mul(f64x2.sub(rounded, f64x2.splat(ROUND)), f64x2.splat(Math.LN2)));
  const w = f64x2.mul(r, r);
  const even = f64x2.add(f64x2.mul(f64x2.add(f64x2.mul(w, f64x2.splat(30)), f64x2.splat(3360)), w), f64x2.splat(30240));
  const odd = f64x2.mul(f64x2.add(f64x2.mul(f64x2.add(w, f64x2.splat(420)), w), f64x2.splat(15120)), r);
  return f64x2.mul(f64x2.div(f64x2.add(even, odd), f64x2.sub(even, odd)), i64x2.shl(rounded, 52));
}

function pairAt(first: usize, second: usize): v128 {
  return v128.load64_lane(second, v128.load64_zero(first), 1);
}

/** Turns log jumps into log weights, for two groups at a time. */
export function normalise(job: JumpJob, task: u32, _thread: u32): void {
  const bytes: usize = 8 * job.slots;
  for (let group = task * TILE, end = min<u32>(job.groups, group + TILE); group < end; group += 2) {
    const first = job.logs + group * bytes;
    const second = group + 1 < end ? first + bytes : first;
    let top = f64x2.splat(-Infinity);
    for (let at: usize = 0; at < bytes; at += 8) top = f64x2.pmax(top, pairAt(first + at, second + at));
    let total = f64x2.splat(0);
    for (let at: usize = 0; at < bytes; at += 8)
      total = f64x2.add(total, inline.always(exponentials(f64x2.sub(pairAt(first + at, second + at), top))));
    const logTotal = f64x2(Math.log(f64x2.extract_lane(total, 0)), Math.log(f64x2.extract_lane(total, 1)));
    for (let at: usize = 0; at < bytes; at += 8) {
      const logs = f64x2.sub(f64x2.sub(pairAt(first + at, second + at), top), logTotal);
      v128.store64_lane(first + at, logs, 0);
      v128.store64_lane(second + at, logs, 1);
    }
  }
}
