/** Draws the labels of a run of rows, tile by tile, and sums the rows. */
import { addStoredSums, findBox } from '../../../../backends/cpu/assembly/boxes';
import { TILE } from '../../../../backends/cpu/assembly/sizes';
import { addSums, loadRun, loadTile, logHeight } from '../../../../backends/cpu/assembly/terms';
import { Tile } from '../../../../backends/cpu/assembly/tile';
import { choose } from './choose';
import { drawExactly } from './exact';
import { Work } from './job';
import { chooseNarrow } from './narrow';
import { boundRun, prune, Pruned, RUN_ROWS, tighten } from './prune';
import { chooseUnseen } from './unseen';

/** Bounds cost more than they save on fewer rows. */
const LEAST_PRUNED_ROWS: u32 = 128;
/** This many rows in f64 cost about as much as a tile in f32 without pruning. */
const MOST_DOUBTS: u32 = 10;
/** Rounding a share up keeps it a bound, and keeps products with it from underflow. */
const LEAST_SHARE: f64 = 1e-4;

/** The components that a tile weighs. `logBound` is that of T + P, of which P is the `prunedShare`. */
class Weighed {
  static order: usize;
  static logBound: f64;
  static prunedShare: f64;
}

function groupBound(): f64 {
  return load<f64>(Work.job.logBound + 8 * Tile.group);
}

/** If `kept` is below `heavy`, the others are `Pruned`. */
function setWeighed(order: usize, heavy: u32, kept: u32): void {
  if (kept == heavy) Pruned.logBound = -Infinity;
  const odds = kept < heavy ? Math.exp(-abs(groupBound() - Pruned.logBound)) : 0;
  Weighed.order = kept < heavy ? Work.kept : order;
  Weighed.logBound = max(groupBound(), Pruned.logBound) + Math.log1p(odds);
  Weighed.prunedShare = kept < heavy ? max((Pruned.logBound < groupBound() ? odds : 1) / (1 + odds), LEAST_SHARE) : 0;
}

function drawInFull(row: u32, order: usize, heavy: u32): f64 {
  return drawExactly(row, order, heavy, load<u16>(Work.job.light + 2 * Tile.group), groupBound());
}

/** Fills `Tile.slots` and returns the log likelihood. If `kept` is below `heavy`, the others are `Pruned`. */
export function drawTile(order: usize, heavy: u32, kept: u32, level: f64): f64 {
  setWeighed(order, heavy, kept);
  let logLikelihood = choose(Weighed.order, kept, level, Weighed.logBound, f32(Weighed.prunedShare));
  if (kept < heavy && Work.doubts > MOST_DOUBTS) return drawTile(order, heavy, heavy, level);
  for (let i: u32 = 0; i < Work.doubts; i++)
    logLikelihood += drawInFull(load<u32>(Work.doubtful + 4 * i), order, heavy);
  return logLikelihood;
}

/** Labels and sums a whole tile of normal columns without loading it, if it can. Returns its log likelihood, or else NaN. */
function takeShortCut(from: u32, order: usize, heavy: u32, kept: u32): f64 {
  if (kept > 1 && !Tile.table.direct) return NaN;
  setWeighed(order, heavy, kept);
  const weighed = Weighed.order;
  const logBound = Weighed.logBound;
  const prunedShare = Weighed.prunedShare;
  let logLikelihood = kept == 1 ? chooseUnseen(from, load<u16>(weighed), logBound, prunedShare) : NaN;
  if (!isNaN(logLikelihood)) return logLikelihood;
  logLikelihood = chooseNarrow(from, weighed, kept, logBound, prunedShare);
  if (isNaN(logLikelihood)) return NaN;
  storeLabels(Work.job.labels + 2 * from);
  if (!Work.doubts) return logLikelihood;
  for (let i: u32 = 0; i < Work.doubts; i++) store<u32>(Tile.rows + 4 * i, from + load<u32>(Work.doubtful + 4 * i));
  loadTile(Work.doubts);
  for (let i: u32 = 0; i < Tile.count; i++) {
    logLikelihood += drawInFull(i, order, heavy);
    store<u16>(Work.job.labels + 2 * load<u32>(Tile.rows + 4 * i), Tile.slot(i));
  }
  addSums(Work.tallies);
  return logLikelihood;
}

function hasOneSlot(): bool {
  if (Tile.count & 3) return false;
  const first = v128.load32_splat(Tile.slots);
  for (let at = Tile.slots, end = at + 4 * Tile.count; at < end; at += 16)
    if (v128.any_true(v128.xor(v128.load(at), first))) return false;
  return true;
}

export function storeLabels(labels: usize): void {
  const slots = Tile.slots;
  const count = Tile.count;
  let i: u32 = 0;
  for (; i + 8 <= count; i += 8)
    v128.store(labels + 2 * i, i16x8.narrow_i32x4_u(v128.load(slots + 4 * i), v128.load(slots + 4 * i, 16)));
  for (; i < count; i++) store<u16>(labels + 2 * i, load<u32>(slots + 4 * i));
}

/** The greatest log height, which terms are measured from. */
export function levelOf(order: usize, heavy: u32): f64 {
  let level = -Infinity;
  for (let k: u32 = 0; k < heavy; k++) {
    const slot: u32 = load<u16>(order + 2 * k);
    level = max(level, logHeight(slot, Work.job.logWeight(slot)));
  }
  return level;
}

/** Allocates the rows `from` … `to` − 1 of `Tile.group`, and returns their log likelihood. */
export function allocateRows(from: u32, to: u32): f64 {
  const order = Work.job.order + 2 * Tile.group * Work.job.slots;
  const heavy: u32 = load<u16>(Work.job.heavy + 2 * Tile.group);
  const level = levelOf(order, heavy);
  let logLikelihood: f64 = 0;
  for (const first = from; from < to; from += TILE) {
    const pruning = Tile.table.boxes != 0 && heavy > 1 && to - from >= LEAST_PRUNED_ROWS;
    if (pruning && (from - first) % RUN_ROWS == 0) boundRun(from, min(to, from + RUN_ROWS), order, heavy);
    findBox(from, Work.job.firstRow(Tile.group));
    const kept = pruning ? prune(order, heavy) : heavy;
    const quick = Tile.table.storesSums && to - from >= u32(TILE) ? takeShortCut(from, order, heavy, kept) : NaN;
    if (!isNaN(quick)) {
      logLikelihood += quick;
      continue;
    }
    loadRun(from, min<u32>(TILE, to - from));
    logLikelihood += drawTile(order, heavy, pruning ? tighten(order, heavy, kept) : kept, level);
    storeLabels(Work.job.labels + 2 * from);
    if (Tile.table.storesSums && hasOneSlot()) addStoredSums(Tile.slot(0), Work.tallies);
    else addSums(Work.tallies);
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
