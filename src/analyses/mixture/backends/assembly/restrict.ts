/** The restricted pass of a split-merge move: finds the rows with one of two labels and divides them in two parts. */
import { Counter, UNIFORM_ERROR } from '../../../../backends/cpu/assembly/counter';
import { Lanes, Powers } from '../../../../backends/cpu/assembly/powers';
import { TILE } from '../../../../backends/cpu/assembly/sizes';
import { addSums, loadTile, logHeight, writeLogTerms } from '../../../../backends/cpu/assembly/terms';
import { NARROW, Tile } from '../../../../backends/cpu/assembly/tile';
import { rowUniform, softPlus, weightedTerm } from './exact';
import { AllocationJob, Work } from './job';
import { Mode } from './modes';

/** A row whose larger log₂ term is further from zero than this has lost its odds to rounding. */
const FAR: f32 = 1024;
/** A uniform this close to a row's probability, relatively, is compared again in f64. */
const MARGIN: f32 = 1e-4;

/** Writes each row's part to `Tile.slots`: all ones for the second. */
function readParts(): void {
  const labels = Work.job.labels;
  const second = Work.job.among1;
  for (let at: usize = 0, end = Tile.count * 4, rows = Tile.rows, parts = Tile.slots; at < end; at += 4)
    store<i32>(parts + at, -i32(load<u16>(labels + 2 * load<u32>(rows + at)) == second));
}

function storeParts(): void {
  const labels = Work.job.labels;
  const among = changetype<usize>(Work.job) + offsetof<AllocationJob>('among0');
  for (let at: usize = 0, end = Tile.count * 4, rows = Tile.rows, parts = Tile.slots; at < end; at += 4)
    store<u16>(labels + 2 * load<u32>(rows + at), load<u32>(among + 4 * load<u32>(parts + at)));
}

/** Settles one row in f64, and returns the log probability of its part. */
function divideExactly(row: u32, scoring: bool): f64 {
  const logOdds = weightedTerm(row, 1) - weightedTerm(row, 0);
  const part = Tile.slots + 4 * row;
  if (!scoring) store<u32>(part, u32(rowUniform(row, 0) < 1 / (1 + Math.exp(-logOdds))));
  return -softPlus(load<u32>(part) ? -logOdds : logOdds);
}

/** Divides the first `count` rows of `Tile.rows`, and returns the log probability of their parts. */
function divideTile(count: u32): f64 {
  loadTile(count);
  const scoring = Work.job.mode == Mode.score;
  const level = max(logHeight(0, Work.job.logWeight(0)), logHeight(1, Work.job.logWeight(1)));
  const terms = Work.terms;
  const parts = Tile.slots;
  const uniforms = Work.threshold;
  const span = Tile.span;
  writeLogTerms(terms, 0, Work.job.logWeight(0), level);
  writeLogTerms(terms + NARROW, 1, Work.job.logWeight(1), level);
  if (scoring) readParts();
  else {
    const key0 = Work.job.key0;
    const key1 = Work.job.key1;
    let at: usize = 0;
    const rows = Tile.counters;
    do {
      v128.store(uniforms + at, Counter.roughUniforms(key0, key1, v128.load(rows + at), 0));
    } while ((at += 16) < span);
  }

  // With odds e ≤ 1 for the rarer part, a row has probability 1 / (1 + e), times e if it is in that part.
  const one = f32x4.splat(1);
  const ones = f64x2.splat(1);
  let product = ones;
  let log2Odds = f64x2.splat(0);
  let doubts: u32 = 0;
  let at: usize = 0;
  do {
    const first = v128.load(terms + at);
    const second = v128.load(terms + at, NARROW);
    const gap = f32x4.neg(f32x4.abs(f32x4.sub(first, second)));
    const secondIsRarer = f32x4.lt(second, first);
    const odds = Powers.exp2(gap);
    let sure = v128.and(
      f32x4.lt(f32x4.abs(f32x4.pmax(first, second)), f32x4.splat(FAR)),
      f32x4.lt(f32x4.splat(-Infinity), gap),
    );
    let part = v128.load(parts + at);
    if (!scoring) {
      const point = f32x4.mul(v128.load(uniforms + at), f32x4.add(one, odds));
      const excess = f32x4.sub(point, v128.bitselect(odds, one, secondIsRarer));
      part = f32x4.lt(excess, f32x4.splat(0));
      sure = v128.and(
        sure,
        f32x4.gt(f32x4.abs(excess), f32x4.add(f32x4.mul(point, f32x4.splat(MARGIN)), f32x4.splat(UNIFORM_ERROR))),
      );
    }
    v128.store(parts + at, i32x4.shr_u(part, 31));
    if (at + 16 > 4 * count) sure = v128.and(sure, i32x4.lt_s(i32x4(0, 1, 2, 3), i32x4.splat(count - u32(at / 4))));
    for (let mask = i32x4.bitmask(sure) ^ 15; mask; mask &= mask - 1)
      store<u32>(Work.total + 4 * doubts++, u32(at / 4) + ctz(mask));
    const kept = v128.and(odds, sure);
    const taken = v128.andnot(v128.and(gap, sure), v128.xor(part, secondIsRarer));
    product = f64x2.mul(product, f64x2.mul(f64x2.add(ones, Lanes.low(kept)), f64x2.add(ones, Lanes.high(kept))));
    log2Odds = f64x2.add(log2Odds, f64x2.add(Lanes.low(taken), Lanes.high(taken)));
  } while ((at += 16) < span);
  let logProposal =
    Math.LN2 * Lanes.total(log2Odds) - Math.log(f64x2.extract_lane(product, 0) * f64x2.extract_lane(product, 1));
  for (let i: u32 = 0; i < doubts; i++) {
    const row = load<u32>(Work.total + 4 * i);
    if (row < count) logProposal += divideExactly(row, scoring);
  }
  if (Work.job.mode == Mode.commit) storeParts();
  addSums(Work.tallies);
  return logProposal;
}

/** A bit for each of the 16 labels at `address` that equals `first` or `second`. */
function matches(address: usize, first: v128, second: v128): u64 {
  const low = v128.load(address);
  const high = v128.load(address, 16);
  const lowHits = v128.or(i16x8.eq(low, first), i16x8.eq(low, second));
  return i8x16.bitmask(i8x16.narrow_i16x8_s(lowHits, v128.or(i16x8.eq(high, first), i16x8.eq(high, second))));
}

/** The pass over the rows `from` … `to` − 1 of `Tile.group`. Returns its log proposal. */
export function restrictRows(from: u32, to: u32): f64 {
  const labels = Work.job.labels;
  const rows = Tile.rows;
  let logProposal: f64 = 0;
  while (from < to) {
    const first = i16x8.splat(i16(Work.job.among0));
    const second = i16x8.splat(i16(Work.job.among1));
    let next = rows;
    for (; from < to && next <= rows + 4 * (TILE - 64); from += 64) {
      const at = labels + 2 * from;
      let hits = inline.always(matches(at, first, second)) | (inline.always(matches(at + 32, first, second)) << 16);
      hits |=
        (inline.always(matches(at + 64, first, second)) << 32) | (inline.always(matches(at + 96, first, second)) << 48);
      if (to - from < 64) hits &= (u64(1) << (to - from)) - 1;
      for (; hits; hits &= hits - 1, next += 4) store<u32>(next, from + u32(ctz(hits)));
    }
    if (next > rows) logProposal += divideTile(u32(next - rows) / 4);
  }
  return logProposal;
}
