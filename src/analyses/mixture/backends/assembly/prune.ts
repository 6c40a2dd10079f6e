/** Leaves out the heavy components that a tile's box shows to be far from all its rows, as ../plan.ts lays down. */
import { findBox, joinBoxes, leastDrop, measureBox, usualDrop } from '../../../../backends/cpu/assembly/boxes';
import { isFull } from '../../../../backends/cpu/assembly/families/normal';
import { hopedSquares, leastProjected } from '../../../../backends/cpu/assembly/normal-boxes';
import { PRUNED_NATS, PRUNED_POWER } from '../../../../backends/cpu/assembly/pruning';
import { TILE } from '../../../../backends/cpu/assembly/sizes';
import { loadRun } from '../../../../backends/cpu/assembly/terms';
import { NARROW, Tile } from '../../../../backends/cpu/assembly/tile';
import { Work } from './job';

/** Tiles are first bounded together, in runs of this many rows. */
export const RUN_ROWS: u32 = 16 * TILE;
/** A component keeps its run's bound if that is this far below the threshold, in logarithms. */
const CLEAR: f64 = 3;
/** In fewer columns the box is nearly as tight as a projection, and terms cost little more. */
const LEAST_PROJECTED: u32 = 4;
/** The direction of more would not fit in a column. */
const MOST_PROJECTED: u32 = 128;

export class Pruned {
  /** A heavy component is pruned if its entry of `Work.bounds` is below this. */
  static threshold: f64;
  /** log P, where P bounds the sum of their terms. −Infinity if there are none. */
  static logBound: f64;
  /** The place in the plan of the component that is likely to matter most, which is bounded first. */
  static lead: u32;
  /** How far the threshold lies below a tile's smaller totals. */
  static depth: f64;
}

export function measureRows(from: u32, to: u32): void {
  for (; from < to; from += TILE) {
    loadRun(from, min<u32>(TILE, to - from));
    findBox(from, Work.job.firstRow(Tile.group));
    measureBox();
  }
}

function logPeak(slot: u32): f64 {
  return Work.job.logWeight(slot) + load<f64>(Work.job.peaks + 8 * slot);
}

/** Call it before the tiles of the rows `from` … `to` − 1 are pruned. */
export function boundRun(from: u32, to: u32, order: usize, heavy: u32): void {
  const tiles = (to - from + TILE - 1) / TILE;
  findBox(from, Work.job.firstRow(Tile.group));
  joinBoxes(tiles);
  Pruned.lead = heavy - 1;
  Pruned.depth = PRUNED_NATS + PRUNED_POWER * Math.log(heavy);
  for (let k: u32 = 0; k < heavy; k++) {
    const slot: u32 = load<u16>(order + 2 * k);
    store<f64>(Work.runBounds + 8 * k, tiles > 2 ? logPeak(slot) - leastDrop(slot) : Infinity);
  }
}

/** Lists the components whose `Work.bounds` reach a threshold in `Work.kept`, and returns their number. It keeps all rather than none. */
export function keepAbove(threshold: f64, order: usize, heavy: u32): u32 {
  let kept: u32 = 0;
  let total: f64 = 0;
  for (let k: u32 = 0; k < heavy; k++) {
    const excess = load<f64>(Work.bounds + 8 * k) - threshold;
    // Rounding a term's bound up to a power of two keeps it a bound, and spares the exponential.
    if (excess < 0) total += reinterpret<f64>(i64(1023 + i32(max(excess, -60) * Math.LOG2E)) << 52);
    else store<u16>(Work.kept + 2 * kept++, load<u16>(order + 2 * k));
  }
  Pruned.threshold = threshold;
  Pruned.logBound = total > 0 ? threshold + Math.log(1.001 * total) : -Infinity;
  return kept ? kept : heavy;
}

/** Whether the table has several correlated normal columns, and no others. */
function isProjected(): bool {
  const part = Tile.table.firstPart;
  return (
    Tile.table.storesSums != 0 && part.columns >= LEAST_PROJECTED && part.columns <= MOST_PROJECTED && isFull(part)
  );
}

/** Until its terms are written, a component's column holds about the least that `tighten` could make of its bound, and its direction. */
function noteDirection(k: u32, peak: f64): void {
  const note = Work.terms + NARROW * k;
  store<f64>(note, peak - hopedSquares / 2);
  for (let at: usize = 0, end: usize = 8 * Tile.table.valueColumns; at <= end; at += 16)
    v128.store(note + at, v128.load(Tile.spareRecord + at), 8);
}

/** `keepAbove` for the tile's box. */
export function prune(order: usize, heavy: u32): u32 {
  const projects = isProjected();
  let usual = -Infinity;
  for (let step: u32 = 0, k = Pruned.lead; step < heavy; step++, k = k ? k - 1 : heavy - 1) {
    let bound = load<f64>(Work.runBounds + 8 * k);
    if (!(bound < usual - Pruned.depth - CLEAR)) {
      const slot: u32 = load<u16>(order + 2 * k);
      const peak = logPeak(slot);
      bound = peak - leastDrop(slot);
      if (projects && !(bound < usual - Pruned.depth)) noteDirection(k, peak);
      const own = min(peak - usualDrop, bound);
      if (own > usual) {
        usual = own;
        Pruned.lead = k;
      }
    }
    store<f64>(Work.bounds + 8 * k, bound);
  }
  // A part without a peak bounds nothing.
  return keepAbove(usual < Infinity ? usual - Pruned.depth : -Infinity, order, heavy);
}

/**
 * Goes on from `prune`, which `kept` so many, once the tile is loaded. In several correlated columns its rows fill little of
 * their box, and one projection of them bounds a component far more tightly, for a fraction of the cost of its terms.
 */
export function tighten(order: usize, heavy: u32, kept: u32): u32 {
  if (kept == 1 || !isProjected()) return kept;
  const part = Tile.table.firstPart;
  let isTighter = false;
  for (let k: u32 = 0, note = Work.terms; k < heavy; k++, note += NARROW) {
    if (load<f64>(Work.bounds + 8 * k) < Pruned.threshold || !(load<f64>(note) < Pruned.threshold)) continue;
    const slot: u32 = load<u16>(order + 2 * k);
    const tight = logPeak(slot) - leastProjected(part, part.record(slot), note + 8) / 2;
    if (!(tight < Pruned.threshold)) continue;
    store<f64>(Work.bounds + 8 * k, tight);
    isTighter = true;
  }
  return isTighter ? keepAbove(Pruned.threshold, order, heavy) : kept;
}
