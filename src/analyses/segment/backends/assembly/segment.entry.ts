/** Forward filtering and backward sampling of blocks in WebAssembly SIMD, four slots at a time. See ../floors.ts. */
import { Counter } from '../../../../backends/cpu/assembly/counter';
import { Lanes } from '../../../../backends/cpu/assembly/powers';
import { Table, Tile } from '../../../../backends/cpu/assembly/tile';
import { emit, placeScratch } from './emit';
import { CLEAN, FAILED, FLOOR, PathJob, RAISED } from './job';

class Four {
  /** The sum, in every lane. */
  @inline static total(x: v128): v128 {
    x = f32x4.add(x, Lanes.swap(x));
    return f32x4.add(x, i32x4.shuffle(x, x, 1, 0, 3, 2));
  }

  @inline static addProduct(total: v128, weight: v128, address: usize): v128 {
    return f32x4.add(total, f32x4.mul(weight, v128.load(address)));
  }
}

/** Writes the row `before` times the table into `into`. Five sums at once keep the adders busy. */
function predict(before: usize, table: usize, slots: u32, row: usize, into: usize): void {
  const zero = f32x4.splat(0);
  const end = before + (slots << 2);
  let at: usize = 0;
  for (; at + 80 <= row; at += 80) {
    let a = zero,
      b = zero,
      c = zero,
      d = zero,
      e = zero;
    for (let from = before, cell = table + at; from < end; from += 4, cell += row) {
      const weight = v128.load32_splat(from);
      a = f32x4.add(a, f32x4.mul(weight, v128.load(cell)));
      b = f32x4.add(b, f32x4.mul(weight, v128.load(cell, 16)));
      c = f32x4.add(c, f32x4.mul(weight, v128.load(cell, 32)));
      d = f32x4.add(d, f32x4.mul(weight, v128.load(cell, 48)));
      e = f32x4.add(e, f32x4.mul(weight, v128.load(cell, 64)));
    }
    v128.store(into + at, a);
    v128.store(into + at, b, 16);
    v128.store(into + at, c, 32);
    v128.store(into + at, d, 48);
    v128.store(into + at, e, 64);
  }
  for (; at < row; at += 16) {
    let total = zero;
    for (let from = before, cell = table + at; from < end; from += 4, cell += row)
      total = Four.addProduct(total, v128.load32_splat(from), cell);
    v128.store(into + at, total);
  }
}

function drawBlock(job: PathJob, start: u32, end: u32, emitted: usize): u32 {
  const slots = job.slots;
  const row: usize = job.stride << 2;
  const table = job.transitions;
  const labels = job.labels;
  const marks = job.marks;
  const filtered = emitted + (end - start) * row;
  emit(job, start, end - start, emitted);

  for (let step = start, own: usize = 0; step < end; step++, own += row) {
    const into = filtered + own;
    let predicted = into;
    if (load<u32>(marks + (step << 2)) & 1) predicted = table + slots * row;
    else if (step == start) predicted = table + u32(load<u8>(labels + step - 1)) * row;
    else predict(into - row, table, slots, row, into);
    let total = f32x4.splat(0);
    for (let at: usize = 0; at < row; at += 16) {
      const joint = f32x4.mul(v128.load(predicted + at), v128.load(emitted + own + at));
      v128.store(into + at, joint);
      total = f32x4.add(total, joint);
    }
    total = Four.total(total);
    if (!(f32x4.extract_lane(total, 0) > 0)) return FAILED;
    const scale = f32x4.div(f32x4.splat(1), total);
    for (let at: usize = 0; at < row; at += 16) v128.store(into + at, f32x4.mul(v128.load(into + at), scale));
  }

  let least: f32 = 1;
  for (let step = end; step-- > start;) {
    const own = (step - start) * row;
    const weights = filtered + own;
    const linked = step + 1 < job.steps && !(load<u32>(marks + (step << 2), 4) & 1);
    const onward = linked ? table + (slots + 1 + u32(load<u8>(labels + step + 1))) * row : 0;
    let total = f32x4.splat(0);
    for (let at: usize = 0; at < row; at += 16) {
      let weight = v128.load(weights + at);
      if (linked) v128.store(weights + at, (weight = f32x4.mul(weight, v128.load(onward + at))));
      total = f32x4.add(total, weight);
    }
    let left = Counter.uniform(job.key0, job.key1, step, 0) * f64(f32x4.extract_lane(Four.total(total), 0));
    let slot: u32 = 0;
    while (slot < slots && (left -= f64(load<f32>(weights + (slot << 2)))) > 0) slot++;
    if (slot == slots) {
      // What rounding left over goes to the heaviest slot.
      slot = 0;
      for (let other: u32 = 1; other < slots; other++)
        if (load<f32>(weights + (other << 2)) > load<f32>(weights + (slot << 2))) slot = other;
    }
    store<u8>(labels + step, slot);
    let used = load<f32>(emitted + own + (slot << 2));
    if (used < least) least = used;
    if (linked && (used = load<f32>(onward + (slot << 2))) < least) least = used;
    const first = load<u32>(marks + (step << 2)) & 1;
    if (first || step == start)
      least = min(least, load<f32>(table + (first ? slots : u32(load<u8>(labels + step - 1))) * row + (slot << 2)));
  }
  return least > FLOOR ? CLEAN : RAISED;
}

/** The scratch memory of one thread: its tile, then a block's rows of densities and of filtered probabilities. */
export function scratchBytes(table: Table, stride: u32, blockLength: u32): u32 {
  return (u32(placeScratch(table, stride, 0)) + 8 * stride * (blockLength + 2) + 63) & ~63;
}

export function drawBlocks(job: PathJob, task: u32, thread: u32): void {
  const emitted = placeScratch(job.table, job.stride, job.scratch + thread * job.scratchBytes);
  Tile.atoms = job.atoms;
  const last = min(job.blocks, (task + 1) * job.blocksPerTask);
  for (let block = task * job.blocksPerTask; block < last; block++) {
    const held = i32(block * job.blockLength - job.shift);
    const start = u32(max(0, held + 1));
    const end = min(job.steps, u32(held) + job.blockLength);
    store<u32>(job.outcomes + (block << 2), start < end ? drawBlock(job, start, end, emitted) : CLEAN);
  }
}
