/** A tile that keeps one normal component, and lies well within it. Its uniforms alone may show that every row takes that one. */
import { addStoredSums, storedSums } from '../../../../backends/cpu/assembly/boxes';
import { Counter } from '../../../../backends/cpu/assembly/counter';
import { mostSquares, squaresOfSums } from '../../../../backends/cpu/assembly/normal-boxes';
import { TILE } from '../../../../backends/cpu/assembly/sizes';
import { logHeight } from '../../../../backends/cpu/assembly/terms';
import { Tile } from '../../../../backends/cpu/assembly/tile';
import { Work } from './job';

/** With a larger chance of falling on the bounds, some row of the tile too often does. */
const LOG_MOST_CHANCE: f64 = -5.5;

/**
 * Labels and sums the whole tile that starts at row `from`, without reading it, and returns its log likelihood. Returns
 * NaN, having done nothing, if a row is in doubt. `logBound` is that of T + P, of which P is the `prunedShare`.
 */
export function chooseUnseen(from: u32, slot: u32, logBound: f64, prunedShare: f64): f64 {
  const part = Tile.table.firstPart;
  const height = logHeight(slot, Work.job.logWeight(slot));
  const logChance = logBound - height + mostSquares(part, part.record(slot)) / 2;
  if (!(logChance < LOG_MOST_CHANCE)) return NaN;
  const key0 = Work.job.key0;
  const key1 = Work.job.key1;
  let lowest = i32x4.splat(-1);
  let highest = i32x4.splat(0);
  let rows = i32x4.add(i32x4.splat(from), i32x4(0, 1, 2, 3));
  let left = TILE;
  do {
    const words = Counter.words(key0, key1, rows, 0);
    lowest = i32x4.min_u(lowest, words);
    highest = i32x4.max_u(highest, words);
    rows = i32x4.add(rows, i32x4.splat(4));
  } while ((left -= 4));
  const edge = Math.exp(logChance) * 4294967296;
  const isLow = i32x4.le_u(lowest, i32x4.splat(u32(edge) + 1));
  if (v128.any_true(v128.or(isLow, i32x4.ge_u(highest, i32x4.splat(~(u32(prunedShare * edge) + 1)))))) return NaN;

  const slots = i16x8.splat(i16(slot));
  for (let at = Work.job.labels + 2 * from, end = at + 2 * TILE; at < end; at += 16) v128.store(at, slots);
  Tile.count = TILE;
  addStoredSums(slot, Work.tallies);
  return TILE * height - squaresOfSums(part, storedSums(), part.record(slot)) / 2;
}
