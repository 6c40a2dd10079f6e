/**
 * `Draw.smallGamma` for whole rows of φ, which is most of a sweep on a small corpus. One variate is a long chain of
 * dependent operations, so it is cut into short loops that the processor can overlap. The few lanes that need the
 * exact test, or another attempt, are queued and drawn again four at a time.
 */
import { Draw } from './variates';

/** The first attempt's x = −log(1 − root) comes from a polynomial up to here. */
const POLYNOMIAL_LIMIT: f32 = 0.125;

/** The queue holds three arrays, `queueBytes` apart: each lane's address, seed and shape. */
export class Gammas {
  /** Fills a row, and returns the queue's new size in bytes. It needs room for twice the row. */
  static fill(row: usize, bytes: u32, first: v128, shape: f32, queue: usize, queueBytes: u32, size: u32): u32 {
    const power = f32x4.splat(1.442695 / shape);
    for (let at: u32 = 0, seeds = first; at < bytes; at += 16, seeds = Draw.next(seeds))
      v128.store(row + at, Draw.uniform(seeds, 0));
    for (let at: u32 = 0; at < bytes; at += 16)
      v128.store(row + at, f32x4.mul(Draw.logOneMinus(v128.load(row + at)), power));
    for (let at: u32 = 0; at < bytes; at += 16) v128.store(row + at, Draw.exp2(v128.load(row + at)));

    // The vectors with a doubtful lane are noted from the queue's end downwards, as their offset and their lanes' bits.
    const notes = queue + queueBytes - 4;
    let noted: u32 = 0;
    for (let at: u32 = 0, seeds = first; at < bytes; at += 16, seeds = Draw.next(seeds)) {
      const root = v128.load(row + at);
      const high = Draw.line(0.2433775, f32x4.splat(0.2599767), root);
      const ratio = Draw.line(1, Draw.line(0.4999961, Draw.line(0.3336175, high, root), root), root);
      v128.store(row + at, f32x4.mul(root, ratio));
      const rejected = f32x4.gt(f32x4.mul(Draw.uniform(seeds, 1), ratio), f32x4.splat(1));
      const doubtful = i32x4.bitmask(v128.or(rejected, f32x4.gt(root, f32x4.splat(POLYNOMIAL_LIMIT))));
      store<u32>(notes - noted, at | doubtful);
      noted += u32(doubtful != 0) << 2;
    }

    for (let i: u32 = 0; i < noted; i += 4) {
      const note = load<u32>(notes - i);
      for (let lanes = note & 15; lanes; lanes &= lanes - 1, size += 4) {
        const at = (note & ~15) + (ctz(lanes) << 2);
        store<u32>(queue + size, row + at);
        store<u32>(queue + queueBytes + size, i32x4.extract_lane(first, 0) + Draw.seedStep(at >> 2));
        store<f32>(queue + 2 * queueBytes + size, shape);
      }
    }
    return size;
  }

  static drain(queue: usize, queueBytes: u32, size: u32): void {
    const seeds = queue + queueBytes;
    const shapes = seeds + queueBytes;
    v128.store(shapes + size, f32x4.splat(1));
    for (let at: u32 = 0; at < size; at += 16)
      v128.store(seeds + at, Draw.smallGamma(v128.load(seeds + at), v128.load(shapes + at)));
    for (let at: u32 = 0; at < size; at += 4) store<f32>(load<u32>(queue + at), load<f32>(seeds + at));
  }
}
