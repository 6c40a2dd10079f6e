/** Lists the shares of the loaded tile under one mixture, whose `targets` are its slots. */
import { Tile } from '../../../../backends/cpu/assembly/tile';
import { heaviest, invertTotals, Ratios, TileMixture, weigh } from './ratios';

/** A `usize` is the address of an array. */
@unmanaged
export class ListJob {
  mixture: TileMixture;
  runs: u32;
  runEnds: usize;
  /** As `weigh` needs them. */
  columns: usize;
  /** The list: i32 rows and slots, and f64 probabilities. */
  entryRows: usize;
  entrySlots: usize;
  entryShares: usize;
  /** As `invertTotals` writes it. */
  remote: usize;
}

/** Appends a component's shares that are above zero, and returns the new length of the list. */
function listShares(job: ListJob, slot: i32, ratios: usize, scales: usize, entries: u32): u32 {
  const entryRows = job.entryRows;
  const entrySlots = job.entrySlots;
  const entryShares = job.entryShares;
  const shares = Tile.spare;
  for (let first: u32 = 0, count = Tile.count; first < count; first += 32) {
    let held: u32 = 0;
    for (let row = first, end = min(count, first + 32); row < end; row += 4) {
      const four = f32x4.mul(v128.load(ratios + 4 * row), v128.load(scales + 4 * row));
      v128.store(shares + 4 * row, four);
      held |= i32x4.bitmask(f32x4.gt(four, f32x4.splat(0))) << (row - first);
    }
    for (; held; held &= held - 1, entries++) {
      const row = first + ctz(held);
      store<i32>(entryRows + 4 * entries, row);
      store<i32>(entrySlots + 4 * entries, slot);
      store<f64>(entryShares + 8 * entries, load<f32>(shares + 4 * row));
    }
  }
  return entries;
}

/** Returns the length of the list. */
export function list(job: ListJob): u32 {
  const mixture = job.mixture;
  Ratios.runs = job.runs;
  Ratios.runEnds = job.runEnds;
  weigh(mixture, 0, job.columns);
  invertTotals(job.remote);
  let entries: u32 = 0;
  for (let h: u32 = 0; h < mixture.components; h++)
    if (heaviest(h) != -Infinity)
      entries = listShares(job, load<i32>(mixture.targets + 4 * h), Ratios.of(h), Ratios.totals, entries);
  return entries;
}
