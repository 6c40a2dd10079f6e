/** The tasks over a block of words: drawing φ, normalising it, and counting the labels. */
import { Gammas } from './gammas';
import { At, TopicJob } from './job';
import { Draw } from './variates';

/** The queue of doubtful gammas is drained once it is this long. */
const QUEUE_BYTES: u32 = 256;

export function drawWords(job: TopicJob, block: u32, thread: u32): void {
  const first = At.u32(job.wordBlocks, block);
  const last = At.u32(job.wordBlocks, block + 1);
  const rowBytes = job.stride << 2;
  const masses = job.masses;
  const columns = job.columns;
  const cellSlots = job.cellSlots;
  const lanes = i32x4(0, 1, 2, 3);
  const totals = job.blockTotals + block * rowBytes;
  memory.fill(totals, 0, rowBytes);

  // Blocks are a vector apart here, so that one's last vector does not reach into the next.
  const jumps = job.cellJumps + (block << 4);
  let cell = At.u32(job.cellStart, first);
  for (let at = cell, end = At.u32(job.cellStart, last); at < end; at += 4) {
    const rows = i32x4.add(i32x4.splat(job.vocabularySize + at), lanes);
    const seeds = Draw.seeds(job.wordKey0, job.wordKey1, rows, i32x4.splat(0));
    v128.store(jumps + (at << 2), Draw.gamma(seeds, v128.load(job.shapes + (at << 2))));
  }

  const queue = job.scratch + thread * job.scratchBytes;
  const queueBytes = QUEUE_BYTES + 2 * rowBytes;
  let queued: u32 = 0;
  for (let word = first; word < last; word++) {
    const row = job.phi + word * rowBytes;
    const base = At.f32(job.background, word);
    const shape = f32x4.splat(base);
    let seeds = Draw.seeds(job.wordKey0, job.wordKey1, i32x4.splat(word), lanes);
    if (masses) {
      for (let at: u32 = 0; at < rowBytes; at += 16, seeds = Draw.next(seeds))
        v128.store(row + at, Draw.inverseGaussian(seeds, f32x4.mul(shape, v128.load(masses + at))));
    } else if (base < 1) {
      queued = Gammas.fill(row, rowBytes, seeds, base, queue, queueBytes, queued);
    } else {
      for (let at: u32 = 0; at < rowBytes; at += 16, seeds = Draw.next(seeds))
        v128.store(row + at, Draw.largeGamma(seeds, shape));
    }
    if (queued >= QUEUE_BYTES || word == last - 1) {
      Gammas.drain(queue, queueBytes, queued);
      queued = 0;
    }
  }

  for (let word = first; word < last; word++) {
    const row = job.phi + word * rowBytes;
    for (const end = At.u32(job.cellStart, word + 1); cell < end; cell++) {
      const address = row + (At.u16(columns, At.u16(cellSlots, cell)) << 2);
      store<f32>(address, load<f32>(address) + At.f32(jumps, cell));
    }
    for (let at: u32 = 0; at < rowBytes; at += 16)
      v128.store(totals + at, f32x4.add(v128.load(totals + at), v128.load(row + at)));
  }
}

export function normaliseWords(job: TopicJob, block: u32): void {
  const rowBytes = job.stride << 2;
  const scales = job.scales;
  const priorCounts = job.priorCounts;
  for (let word = At.u32(job.wordBlocks, block), last = At.u32(job.wordBlocks, block + 1); word < last; word++) {
    const row = job.phi + word * rowBytes;
    let mass = f32x4.splat(0);
    for (let at: u32 = 0; at < rowBytes; at += 16) {
      const phi = f32x4.mul(v128.load(row + at), v128.load(scales + at));
      v128.store(row + at, phi);
      mass = f32x4.add(mass, f32x4.mul(phi, v128.load(priorCounts + at)));
    }
    mass = f32x4.add(mass, v128.shuffle<f32>(mass, mass, 2, 3, 0, 1));
    store<f32>(job.priorMass + (word << 2), f32x4.extract_lane(mass, 0) + f32x4.extract_lane(mass, 1));
  }
}

/** Visits the tokens word by word, so that threads share no counter and no dense table is needed. */
export function countWords(job: TopicJob, block: u32, thread: u32): void {
  const counts = job.scratch + thread * job.scratchBytes;
  const seen = counts + (job.truncation << 2);
  const labels = job.labels;
  const positions = job.positions;
  memory.fill(counts, 0, job.truncation << 2);
  let cell = At.u32(job.blockOutput, block);
  for (let word = At.u32(job.wordBlocks, block), last = At.u32(job.wordBlocks, block + 1); word < last; word++) {
    let size: u32 = 0;
    for (let at = At.u32(job.wordStart, word), end = At.u32(job.wordStart, word + 1); at < end; at++) {
      const slot = At.u16(labels, At.u32(positions, at));
      const count = At.u32(counts, slot);
      store<u32>(counts + (slot << 2), count + 1);
      store<u32>(seen + (size << 2), slot);
      size += u32(count == 0);
    }
    for (let i: u32 = 0; i < size; i++, cell++) {
      const slot = At.u32(seen, i);
      store<u16>(job.newSlots + (cell << 1), slot);
      store<u32>(job.newCounts + (cell << 2), At.u32(counts, slot));
      store<u32>(counts + (slot << 2), 0);
    }
    store<u32>(job.newEnd + (word << 2), cell);
  }
}
