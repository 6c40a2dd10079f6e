/** The plan of ../plan.ts for many groups. It sorts by counting the lighter weights, which takes no branch. */
import { TILE } from '../../../../backends/cpu/assembly/sizes';
import { BOUND_MARGIN, FAINT, LOG_FAINT, LOG_NOTHING } from './bounds';

/** A task takes TILE groups. A `usize` is the address of an array. */
@unmanaged
export class PlanJob {
  groups: u32;
  slots: u32;
  logWeights: usize;
  peaks: usize;
  /** One f64. */
  threshold: usize;
  order: usize;
  heavy: usize;
  light: usize;
  logBound: usize;
  /** `planScratchBytes` for each thread. */
  scratch: usize;
}

export function planScratchBytes(slots: u32): usize {
  return (14 * (slots + 2) + 63) & ~63;
}

/** Writes the `slots` to `order` by rising `weights`. Equal ones keep their order. `ties` is room for a u16 each. */
function sort(weights: usize, slots: usize, count: u32, ties: usize, order: usize): void {
  store<f64>(weights + 8 * count, Infinity);
  for (let i: u32 = 0; i < count; i++) store<u16>(ties + 2 * i, 0);
  for (let i: u32 = 0, end = weights + 8 * count; i < count; i++) {
    const own = v128.load64_splat(weights + 8 * i);
    let lighter = i64x2.splat(0);
    for (let at = weights; at < end; at += 16) lighter = i64x2.sub(lighter, f64x2.lt(v128.load(at), own));
    const rank = i32x4.extract_lane(lighter, 0) + i32x4.extract_lane(lighter, 2);
    const earlier: u32 = load<u16>(ties + 2 * rank);
    store<u16>(ties + 2 * rank, earlier + 1);
    store<u16>(order + 2 * (rank + earlier), load<u16>(slots + 2 * i));
  }
}

export function plan(job: PlanJob, task: u32, thread: u32): void {
  const slots = job.slots;
  const peaks = job.peaks;
  const threshold = load<f64>(job.threshold);
  const weights = job.scratch + thread * planScratchBytes(slots);
  const heavySlots = weights + 8 * (slots + 2);
  const lightSlots = heavySlots + 2 * slots;
  for (let group = task * TILE, end = min<u32>(job.groups, group + TILE); group < end; group++) {
    const logWeights = job.logWeights + 8 * group * slots;
    let top: u32 = 0;
    for (let slot: u32 = 1; slot < slots; slot++)
      top = select<u32>(slot, top, load<f64>(logWeights + 8 * slot) > load<f64>(logWeights + 8 * top));
    let heavy: u32 = 0;
    let light: u32 = 0;
    let bound: f64 = 0;
    for (let slot: u32 = 0; slot < slots; slot++) {
      const logWeight = load<f64>(logWeights + 8 * slot);
      if (logWeight < LOG_NOTHING) continue;
      const excess = logWeight + load<f64>(peaks + 8 * slot) - threshold;
      if (excess < 0 && slot != top) {
        bound += excess < LOG_FAINT ? FAINT : Math.exp(excess);
        store<u16>(lightSlots + 2 * light++, slot);
      } else {
        store<f64>(weights + 8 * heavy, logWeight);
        store<u16>(heavySlots + 2 * heavy++, slot);
      }
    }
    const order = job.order + 2 * group * slots;
    sort(weights, heavySlots, heavy, lightSlots + 2 * slots, order);
    for (let i: u32 = 0; heavy + i < slots; i++)
      store<u16>(order + 2 * (heavy + i), select<u32>(load<u16>(lightSlots + 2 * i), 0, i < light));
    store<u16>(job.heavy + 2 * group, heavy);
    store<u16>(job.light + 2 * group, light);
    store<f64>(job.logBound + 8 * group, light ? threshold + Math.log(bound * BOUND_MARGIN) : -Infinity);
  }
}
