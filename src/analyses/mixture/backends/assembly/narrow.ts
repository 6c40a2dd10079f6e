/**
 * A tile of one normal column that is narrow beside every component, as most are among a million rows. Across it, from
 * t = −1 to 1, each boundary F between two components is so nearly straight that its chord decides all but a few labels.
 *
 * With p the components' shares, g the slopes of their log terms and q the curvatures, |F″| ≤ Σ p ((g − m)² + q) for any m.
 * The chord is off by at most half of that. T + P counts as a first, flat component.
 */
import { add, fill } from '../../../../backends/cpu/assembly/columns';
import { Counter } from '../../../../backends/cpu/assembly/counter';
import { Lanes, Powers } from '../../../../backends/cpu/assembly/powers';
import { TILE } from '../../../../backends/cpu/assembly/sizes';
import { NARROW, Tile } from '../../../../backends/cpu/assembly/tile';
import { Work } from './job';

/** Limits on the components, on how much a log term's slope differs from the largest term's, and on |F″|. */
const MOST_COMPONENTS: u32 = 12;
const MOST_SLOPE: f64 = 0.25;
const MOST_BEND: f64 = 5e-4;
/** What f32 may lose of a boundary. */
const ROUNDING: f64 = 4e-6;
/** The uniform of a row in doubt, which passes no boundary. */
const IN_DOUBT: f32 = -1;

/** A record is a mean, the reciprocal of an sd, and a log scale. */
function recordOf(slot: u32): usize {
  return Tile.atoms + 24 * slot;
}

/** The log term at the centre, its slope and its curvature. Each component has three f64 values of `Work.terms`. */
function describe(slot: u32, target: usize): void {
  const whiten = load<f64>(recordOf(slot), 8);
  const z = whiten * (load<f64>(Tile.box) - load<f64>(recordOf(slot)));
  const reach = whiten * load<f64>(Tile.box, 8);
  store<f64>(target, Work.job.logWeight(slot) + load<f64>(recordOf(slot), 16) - (z * z) / 2);
  store<f64>(target, -z * reach, 8);
  store<f64>(target, reach * reach, 16);
}

/** The log of the largest term, which the others are measured from. */
let level: f64;
/** A uniform is in doubt below `least`, above `most`, and within `zone` of a boundary less `shift`. */
let least: f32;
let most: f32;
let zone: f32;
let shift: f32;

/** Before component k: the sum of the kept terms at t = −1, 0 and 1. The last lane has T + P. */
function sumsAt(k: u32): usize {
  return Work.terms + NARROW + 16 * k;
}

/** Returns whether the tile is narrow enough. */
function placeBoundaries(order: usize, count: u32, logBound: f64, prunedShare: f64): bool {
  let lead = Work.terms;
  for (let k: u32 = 0, at = Work.terms; k < count; k++, at += 24) {
    describe(load<u16>(order + 2 * k), at);
    if (load<f64>(at) > load<f64>(lead)) lead = at;
  }
  level = load<f64>(lead);
  if (!(abs(level) < 1e6)) return false;
  const bound = Math.exp(logBound - level);
  let widest = abs(load<f64>(lead, 8));
  let bend = bound * widest * widest;
  let sums = f32x4(0, 0, 0, f32(bound));
  v128.store(sumsAt(0), sums);
  for (let k: u32 = 0, at = Work.terms; k < count; k++, at += 24) {
    const slope = load<f64>(at, 8);
    const curvature = load<f64>(at, 16);
    const gap = abs(slope - load<f64>(lead, 8)) + curvature;
    const middle = load<f64>(at) - level;
    const logs = f32x4(
      f32(middle - slope - curvature / 2),
      f32(middle),
      f32(middle + slope - curvature / 2),
      -Infinity,
    );
    const terms = Powers.exp2(f32x4.mul(logs, f32x4.splat(f32(Math.LOG2E))));
    sums = f32x4.add(sums, terms);
    v128.store(sumsAt(k + 1), sums);
    bend += f32x4.extract_lane(terms, 1) * (gap * gap + curvature);
    widest = max(widest, gap);
  }
  // Across the tile a share grows by at most exp(2 × widest), which this bounds.
  const growth = (1 + 2.6 * widest) / (f32x4.extract_lane(sums, 1) + bound);
  const fallen = bound * growth;
  if (!(widest < MOST_SLOPE && bend * growth < MOST_BEND && fallen < 0.02)) return false;
  least = f32(fallen * (1 + ROUNDING) + 1e-9);
  most = f32(1 - prunedShare * fallen - ROUNDING);
  shift = f32((prunedShare * fallen) / 2);
  zone = f32((bend * growth) / 2 + ROUNDING) + shift;
  return true;
}

/** Writes each row's uniform to `Work.threshold`, and its t to `Work.top`. */
function loadRows(from: u32): void {
  const key0 = Work.job.key0;
  const key1 = Work.job.key1;
  const half = load<f64>(Tile.box, 8);
  const centre = v128.load64_splat(Tile.box);
  const unit = f64x2.splat(half > 1e-300 ? 1 / half : 0);
  const low = f32x4.splat(least);
  const high = f32x4.splat(most);
  let rows = i32x4.add(i32x4.splat(from), i32x4(0, 1, 2, 3));
  let at = Work.threshold;
  const end = at + 4 * TILE;
  do {
    const uniforms = Counter.roughUniforms(key0, key1, rows, 0);
    v128.store(
      at,
      v128.bitselect(uniforms, f32x4.splat(IN_DOUBT), v128.and(f32x4.gt(uniforms, low), f32x4.lt(uniforms, high))),
    );
    rows = i32x4.add(rows, i32x4.splat(4));
  } while ((at += 16) < end);
  for (
    let at = Work.top, last = at + 4 * TILE, values = Tile.table.values + 8 * from;
    at < last;
    at += 16, values += 32
  ) {
    const first = f64x2.mul(f64x2.sub(v128.load(values), centre), unit);
    v128.store(at, Lanes.narrow(first, f64x2.mul(f64x2.sub(v128.load(values, 16), centre), unit)));
  }
}

function total(lanes: v128): f64 {
  return Lanes.total(f64x2.add(Lanes.low(lanes), Lanes.high(lanes)));
}

/** Of the rows that pass boundary k: their number, Σ t and Σ t², in f64. */
function momentsAt(k: u32): usize {
  return Work.terms + 24 * k;
}

/** Adds `step` to the slots of the rows that pass boundary k. If any lies too near it, marks those and returns false. */
function pass(k: u32, count: u32, step: i32): bool {
  const bound = v128.load32_splat(sumsAt(0), 12);
  const shares = f32x4.div(f32x4.add(v128.load(sumsAt(k)), bound), f32x4.add(v128.load(sumsAt(count)), bound));
  const left = f32x4.extract_lane(shares, 0);
  const right = f32x4.extract_lane(shares, 2);
  // Every row that is not in doubt passes the first.
  const middle = f32x4.splat(k ? (left + right) / 2 - shift : IN_DOUBT / 2);
  const slope = f32x4.splat(k ? (right - left) / 2 : 0);
  const steps = i32x4.splat(step);
  const places = Work.top;
  const uniforms = Work.threshold;
  let nearest = f32x4.splat(1);
  let rows = i32x4.splat(0);
  let firsts = rows;
  let seconds = rows;
  let at: usize = 0;
  const slots = Tile.slots;
  do {
    const t = v128.load(places + at);
    const past = f32x4.sub(f32x4.sub(v128.load(uniforms + at), middle), f32x4.mul(slope, t));
    const short = i32x4.shr_s(past, 31);
    const own = v128.andnot(t, short);
    nearest = f32x4.pmin(nearest, f32x4.abs(past));
    v128.store(slots + at, i32x4.add(v128.load(slots + at), v128.andnot(steps, short)));
    rows = i32x4.add(rows, short);
    firsts = f32x4.add(firsts, own);
    seconds = f32x4.add(seconds, f32x4.mul(own, own));
  } while ((at += 16) < 4 * TILE);
  store<f64>(momentsAt(k), TILE + total(f32x4.convert_i32x4_s(rows)));
  store<f64>(momentsAt(k), total(firsts), 8);
  store<f64>(momentsAt(k), total(seconds), 16);
  if (!v128.any_true(f32x4.lt(nearest, f32x4.splat(zone)))) return true;
  for (at = 0; at < 4 * TILE; at += 16) {
    const past = f32x4.sub(f32x4.sub(v128.load(uniforms + at), middle), f32x4.mul(slope, v128.load(places + at)));
    const isNear = f32x4.lt(f32x4.abs(past), f32x4.splat(zone));
    v128.store(uniforms + at, v128.bitselect(f32x4.splat(IN_DOUBT), v128.load(uniforms + at), isNear));
  }
  return false;
}

/** Adds the rows between the boundaries k and k + 1 to a slot's count and sums. */
function addBetween(k: u32, slot: u32): void {
  const rows = load<f64>(momentsAt(k)) - load<f64>(momentsAt(k + 1));
  if (!rows) return;
  const half = load<f64>(Tile.box, 8);
  const offset = load<f64>(Tile.box) - load<f64>(recordOf(slot));
  const first = half * (load<f64>(momentsAt(k), 8) - load<f64>(momentsAt(k + 1), 8));
  const second = half * half * (load<f64>(momentsAt(k), 16) - load<f64>(momentsAt(k + 1), 16));
  store<u32>(Work.tallies + 4 * slot, load<u32>(Work.tallies + 4 * slot) + u32(rows));
  add(Tile.sums + 16 * slot, first + rows * offset);
  add(Tile.sums + 16 * slot + 8, second + offset * (2 * first + rows * offset));
}

/**
 * As `choose`, for the whole tile that starts at row `from` and is not loaded. It also sums the rows that it settles.
 * Returns NaN, having done nothing, if the tile is not narrow.
 */
export function chooseNarrow(from: u32, order: usize, count: u32, logBound: f64, prunedShare: f64): f64 {
  const table = Tile.table;
  // Only a full covariance has sums of two values.
  if (!table.direct || table.sumsBytes != 16 || count > MOST_COMPONENTS) return NaN;
  if (!placeBoundaries(order, count, logBound, prunedShare)) return NaN;
  Tile.count = TILE;
  Tile.span = 4 * TILE;
  loadRows(from);
  for (let isClear = false; !isClear;) {
    fill(Tile.slots, 0);
    isClear = true;
    for (let k: u32 = 0, before = 0; k < count; k++) {
      const slot: i32 = load<u16>(order + 2 * k);
      if (!pass(k, count, slot - before)) isClear = false;
      before = slot;
    }
  }
  for (let at: usize = 0; at < 24; at += 8) store<f64>(momentsAt(count) + at, 0);
  for (let k: u32 = 0; k < count; k++) addBetween(k, load<u16>(order + 2 * k));

  const settled = load<f64>(momentsAt(0));
  Work.doubts = 0;
  for (let at: usize = 0; Work.doubts < u32(TILE - settled); at += 16)
    for (let mask = i32x4.bitmask(v128.load(Work.threshold + at)); mask; mask &= mask - 1)
      store<u32>(Work.doubtful + 4 * Work.doubts++, u32(at / 4) + ctz(mask));
  // The log of the total is as nearly a parabola.
  const middle = f64(load<f32>(sumsAt(count), 4));
  const left = Math.log(load<f32>(sumsAt(count)) / middle);
  const right = Math.log(load<f32>(sumsAt(count), 8) / middle);
  const bends = (right - left) * load<f64>(momentsAt(0), 8) + (right + left) * load<f64>(momentsAt(0), 16);
  return settled * (level + Math.log(middle)) + bends / 2;
}
