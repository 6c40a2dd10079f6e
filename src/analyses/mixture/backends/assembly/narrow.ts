/**
 * A tile of one normal column that is narrow beside every component, as most are among a million rows. Across it, from
 * t = −1 to 1, each boundary F between two components is so nearly straight that its chord decides all but a few labels.
 *
 * With p the components' shares, g the slopes of their log terms and q the curvatures, |F″| ≤ Σ p ((g − m)² + q) for any m.
 * The chord is off by at most half of that. T + P counts as a first, flat component.
 */
import { storedSums } from '../../../../backends/cpu/assembly/boxes';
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

/** Lists the rows of the vector at byte `at` whose bits are set in `mask`. The list rises, and has no row twice. */
function doubt(at: usize, mask: i32): void {
  for (; mask; mask &= mask - 1) {
    const row = u32(at / 4) + ctz(mask);
    const end = Work.doubtful + 4 * Work.doubts;
    let place = Work.doubtful;
    while (place < end && load<u32>(place) < row) place += 4;
    if (place < end && load<u32>(place) == row) continue;
    for (let later = end; later > place; later -= 4) store<u32>(later, load<u32>(later - 4));
    store<u32>(place, row);
    Work.doubts++;
  }
}

/** Writes each row's uniform to `Work.threshold`, and its t to `Work.top`. Lists the rows that lie too near either end. */
function loadRows(from: u32, unit: f64): void {
  const key0 = Work.job.key0;
  const key1 = Work.job.key1;
  const uniforms = Work.threshold;
  let lowest = f32x4.splat(1);
  let highest = f32x4.splat(0);
  let rows = i32x4.add(i32x4.splat(from), i32x4(0, 1, 2, 3));
  let at: usize = 0;
  do {
    const own = Counter.roughUniforms(key0, key1, rows, 0);
    v128.store(uniforms + at, own);
    lowest = f32x4.pmin(lowest, own);
    highest = f32x4.pmax(highest, own);
    rows = i32x4.add(rows, i32x4.splat(4));
  } while ((at += 16) < 4 * TILE);
  const low = f32x4.splat(least);
  const high = f32x4.splat(most);
  if (v128.any_true(v128.or(f32x4.le(lowest, low), f32x4.ge(highest, high)))) {
    for (at = 0; at < 4 * TILE; at += 16) {
      const own = v128.load(uniforms + at);
      const mask = i32x4.bitmask(v128.or(f32x4.le(own, low), f32x4.ge(own, high)));
      if (mask) doubt(at, mask);
    }
  }
  const centre = v128.load64_splat(Tile.box);
  const units = f64x2.splat(unit);
  for (
    let to = Work.top, end = to + 4 * TILE, values = Tile.table.values + 8 * from;
    to < end;
    to += 16, values += 32
  ) {
    const first = f64x2.mul(f64x2.sub(v128.load(values), centre), units);
    v128.store(to, Lanes.narrow(first, f64x2.mul(f64x2.sub(v128.load(values, 16), centre), units)));
  }
}

function total(lanes: v128): f64 {
  return Lanes.total(f64x2.add(Lanes.low(lanes), Lanes.high(lanes)));
}

/** Of the rows that pass boundary k: their number, Σ t and Σ t², in f64. */
function momentsAt(k: u32): usize {
  return Work.terms + 24 * k;
}

/** The chord of boundary k: its middle and its slope, in f32. */
function chordAt(k: u32): usize {
  return Work.total + 8 * k;
}

/** Adds `step` to the slots of the rows that pass boundary k, which is not the first. Lists those that lie too near it. */
function pass(k: u32, count: u32, step: i32): void {
  const bound = v128.load32_splat(sumsAt(0), 12);
  const shares = f32x4.div(f32x4.add(v128.load(sumsAt(k)), bound), f32x4.add(v128.load(sumsAt(count)), bound));
  const left = f32x4.extract_lane(shares, 0);
  const right = f32x4.extract_lane(shares, 2);
  store<f32>(chordAt(k), (left + right) / 2 - shift);
  store<f32>(chordAt(k), (right - left) / 2, 4);
  const middle = v128.load32_splat(chordAt(k));
  const slope = v128.load32_splat(chordAt(k), 4);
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
  if (!v128.any_true(f32x4.lt(nearest, f32x4.splat(zone)))) return;
  for (at = 0; at < 4 * TILE; at += 16) {
    const past = f32x4.sub(f32x4.sub(v128.load(uniforms + at), middle), f32x4.mul(slope, v128.load(places + at)));
    const mask = i32x4.bitmask(f32x4.lt(f32x4.abs(past), f32x4.splat(zone)));
    if (mask) doubt(at, mask);
  }
}

/** Takes a row in doubt out of the moments of the boundaries that `pass` found it to pass. */
function withdraw(row: u32, count: u32): void {
  const t = load<f32>(Work.top + 4 * row);
  const uniform = load<f32>(Work.threshold + 4 * row);
  for (let k: u32 = 0; k < count; k++) {
    if (k && reinterpret<i32>(uniform - load<f32>(chordAt(k)) - load<f32>(chordAt(k), 4) * t) < 0) continue;
    add(momentsAt(k), -1);
    add(momentsAt(k) + 8, -t);
    add(momentsAt(k) + 16, -t * t);
  }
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
  const half = load<f64>(Tile.box, 8);
  const unit = half > 1e-300 ? 1 / half : 0;
  Work.doubts = 0;
  loadRows(from, unit);
  // Every row passes the first boundary.
  fill(Tile.slots, reinterpret<f32>(u32(load<u16>(order))));
  store<f64>(momentsAt(0), TILE);
  store<f64>(momentsAt(0), unit * load<f64>(storedSums()), 8);
  store<f64>(momentsAt(0), unit * (unit * load<f64>(storedSums(), 8)), 16);
  for (let k: u32 = 1; k < count; k++)
    pass(k, count, i32(load<u16>(order + 2 * k)) - i32(load<u16>(order + 2 * k - 2)));
  for (let i: u32 = 0; i < Work.doubts; i++) withdraw(load<u32>(Work.doubtful + 4 * i), count);
  for (let at: usize = 0; at < 24; at += 8) store<f64>(momentsAt(count) + at, 0);
  for (let k: u32 = 0; k < count; k++) addBetween(k, load<u16>(order + 2 * k));

  const settled = load<f64>(momentsAt(0));
  // The log of the total is as nearly a parabola.
  const middle = f64(load<f32>(sumsAt(count), 4));
  const left = Math.log(load<f32>(sumsAt(count)) / middle);
  const right = Math.log(load<f32>(sumsAt(count), 8) / middle);
  const bends = (right - left) * load<f64>(momentsAt(0), 8) + (right + left) * load<f64>(momentsAt(0), 16);
  return settled * (level + Math.log(middle)) + bends / 2;
}
