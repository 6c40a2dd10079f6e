/** Answers a `Question` of ../tally.ts for one tile in each task. The draws come in rounds, and the last writes the numbers. */
import { fill } from '../../../../backends/cpu/assembly/columns';
import { Four } from '../../../../backends/cpu/assembly/functions';
import { Powers } from '../../../../backends/cpu/assembly/powers';
import { TILE } from '../../../../backends/cpu/assembly/sizes';
import { NARROW, Table, Tile } from '../../../../backends/cpu/assembly/tile';
import { TallyKind } from './kinds';
import { heaviest, invertTotals, loadRows, Ratios, tileBytes, TileMixture, weigh } from './ratios';

/** A `usize` is the address of an array. */
@unmanaged
export class TallyJob {
  kind: u32;
  table: Table;
  from: u32;
  rows: u32;
  /** u32: each tile's first run, and then their number; and where in its tile each run ends. */
  firstRuns: usize;
  runEnds: usize;
  /** This round's draws. Each mixture has `maps` targets for each component: its outcomes. */
  firstLaw: u32;
  laws: u32;
  allLaws: u32;
  mixtures: usize;
  maps: u32;
  width: u32;
  /** For each tile: `width` f32 columns, and for `joint` the f64 logarithm that the last of them is counted from, in bits. */
  sums: usize;
  bases: usize;
  /** f64, at `row * width`. */
  values: usize;
  /** u32 flags for the rows that are left to the host, and for the tiles that have any. */
  isRemote: usize;
  remotes: usize;
  /** For each thread: a tile, a list of its rows, and the columns of `weigh`. */
  scratch: usize;
  scratchBytes: u32;
}

/** Lower powers of two are rounded up to this one, which is as good as zero in a sum and far from underflow. */
const LEAST_POWER: f32 = -60;

function addShares(sums: usize, ratios: usize, scales: usize): void {
  const end = Tile.span;
  let at: usize = 0;
  do {
    const shares = f32x4.mul(v128.load(ratios + at), v128.load(scales + at));
    v128.store(sums + at, f32x4.add(v128.load(sums + at), f32x4.pmax(f32x4.splat(0), shares)));
  } while ((at += 16) < end);
}

function power(log: v128): v128 {
  return Powers.exp2(f32x4.pmax(log, f32x4.splat(LEAST_POWER)));
}

/** Raises each row's unit to its largest term so far, and replaces its total by that of this draw in the unit. */
function raiseUnits(sums: usize, units: usize, shift: f32): void {
  for (let at: usize = 0; at < Tile.span; at += 16) {
    const own = f32x4.add(v128.load(Ratios.tops + at), f32x4.splat(shift));
    const before = v128.load(units + at);
    const unit = f32x4.pmax(before, own);
    v128.store(Ratios.totals + at, inline.always(power(f32x4.sub(own, unit))));
    if (!v128.any_true(f32x4.gt(own, before))) continue;
    v128.store(units + at, unit);
    const shrink = inline.always(power(f32x4.sub(before, unit)));
    for (let sum = sums + at; sum < units; sum += NARROW) v128.store(sum, f32x4.mul(v128.load(sum), shrink));
  }
}

/** Writes the log densities, `bytes` apart. */
function writeDensities(values: usize, bytes: usize): void {
  const logs = Tile.spare;
  for (let at: usize = 0; at < Tile.span; at += 16) v128.store(logs + at, Four.plainLog(v128.load(Ratios.totals + at)));
  for (let at: usize = 0, end: usize = 4 * Tile.count; at < end; at += 4, values += bytes)
    store<f64>(values, Ratios.level + Math.LN2 * load<f32>(Ratios.tops + at) + load<f32>(logs + at));
}

/** Writes `origin` plus `factor` times an f32 column, `bytes` apart. */
function writeColumn(values: usize, bytes: usize, column: usize, origin: f64, factor: f64): void {
  for (const end = column + 4 * Tile.count; column < end; column += 4, values += bytes)
    store<f64>(values, origin + factor * load<f32>(column));
}

export function tally(job: TallyJob, tile: u32, thread: u32): void {
  const first = tile * TILE;
  const scratch = job.scratch + thread * job.scratchBytes;
  const remote = scratch + tileBytes(job.table);
  const firstRun = load<u32>(job.firstRuns + 4 * tile);
  Ratios.runs = load<u32>(job.firstRuns + 4 * tile, 4) - firstRun;
  Ratios.runEnds = job.runEnds + 4 * firstRun;
  const bytes: usize = 8 * job.width;
  const values = job.values + first * bytes;
  const sums = job.sums + tile * job.width * NARROW;
  const units = sums + (job.width - 1) * NARROW;
  const base = job.bases + 8 * tile;
  const isJoint = job.kind == TallyKind.joint;

  for (let t: u32 = 0; t < job.laws; t++) {
    const mixture = load<TileMixture>(job.mixtures + 4 * t);
    if (!t || mixture.hasCoefficients)
      loadRows(job.table, scratch, job.from + first, min<u32>(TILE, job.rows - first), mixture.coefficients);
    weigh(mixture, firstRun, remote + NARROW);
    if (job.kind == TallyKind.densities) writeDensities(values + 8 * (job.firstLaw + t), bytes);
    else if (job.firstLaw + t == 0) {
      for (let column = sums; column <= units; column += NARROW)
        fill(column, isJoint && column == units ? -Infinity : 0);
      store<f64>(base, Ratios.level);
    }
    invertTotals(remote);
    for (let i = load<u32>(remote); i; i--) {
      store<u32>(job.isRemote + 4 * (first + load<u32>(remote + 4 * i)), 1);
      store<u32>(job.remotes + 4 * tile, 1);
    }
    if (isJoint) raiseUnits(sums, units, f32((Ratios.level - load<f64>(base)) * Math.LOG2E));
    for (let h: u32 = 0; job.maps && h < mixture.components; h++) {
      if (heaviest(h) == -Infinity) continue;
      for (let map: u32 = 0; map < job.maps; map++) {
        const outcome = load<i32>(mixture.targets + 4 * (h * job.maps + map));
        if (outcome >= 0) addShares(sums + NARROW * outcome, Ratios.of(h), Ratios.totals);
      }
    }
  }

  if (job.kind == TallyKind.densities || job.firstLaw + job.laws < job.allLaws) return;
  for (let k: u32 = 0; k < job.width - u32(isJoint); k++) writeColumn(values + 8 * k, bytes, sums + NARROW * k, 0, 1);
  if (isJoint) writeColumn(values + bytes - 8, bytes, units, load<f64>(base), Math.LN2);
}
