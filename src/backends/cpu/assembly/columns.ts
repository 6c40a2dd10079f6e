/** Small steps that the families' code shares. */
import { Lanes } from './powers';
import { Tile } from './tile';

export function add(address: usize, value: f64): void {
  store<f64>(address, load<f64>(address) + value);
}

export function addPair(address: usize, pair: v128): void {
  v128.store(address, f64x2.add(v128.load(address), pair));
}

/** Writes an f64 column less `origin`, rounded to f32 only after the subtraction. */
export function subtractExactly(target: usize, source: usize, origin: f64): void {
  const origins = f64x2.splat(origin);
  for (const end = target + Tile.span; target < end; target += 16, source += 32)
    v128.store(target, Lanes.narrow(f64x2.sub(v128.load(source), origins), f64x2.sub(v128.load(source, 16), origins)));
}

/** Adds an f64 column of natural logs to an f32 column of logs to base two. */
export function addWide(target: usize, source: usize): void {
  const log2e = f32x4.splat(f32(Math.LOG2E));
  for (const end = target + Tile.span; target < end; target += 16, source += 32) {
    const logs = Lanes.narrow(v128.load(source), v128.load(source, 16));
    v128.store(target, f32x4.add(v128.load(target), f32x4.mul(logs, log2e)));
  }
}

/** Sets an f32 column to one value. */
export function fill(target: usize, value: f32): void {
  const values = f32x4.splat(value);
  for (let at = target, end = target + Tile.span; at < end; at += 64) {
    v128.store(at, values);
    v128.store(at, values, 16);
    v128.store(at, values, 32);
    v128.store(at, values, 48);
  }
}

/** Counts the tile's rows by slot, in the u32 values at `tallies`. */
export function addTallies(tallies: usize): void {
  for (let at = Tile.slots, end = at + 4 * Tile.count; at < end; at += 4) {
    const tally = tallies + 4 * load<u32>(at);
    store<u32>(tally, load<u32>(tally) + 1);
  }
}
