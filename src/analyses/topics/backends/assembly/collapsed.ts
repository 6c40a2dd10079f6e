/**
 * The task over a whole chain: new labels with φ integrated out, then table counts. A token of word w takes topic k in
 * proportion to (n_wk + c β_w) f_k, with the *factor* f_k = (n_dk + α π₀_k) / (n_k + c), counting the other tokens.
 *
 * As in Yao, Mimno and McCallum's SparseLDA, each word keeps a list of the few topics that hold it. A token's terms are
 * laid out as c β_w Σ f, which is searched only if it is hit, and then that list. An *offset* is a column times four,
 * and places in a list are in bytes.
 */
import { Counter } from '../../../../backends/cpu/assembly/counter';
import { At } from './job';
import { Sums } from './sums';

/** ../collapsed.ts writes these fields by name. A `usize` is an array's address. */
@unmanaged
export class CollapsedJob {
  // Fixed for a corpus.
  vocabularySize: u32;
  documents: u32;
  documentStart: usize;
  words: usize;
  /** Where each word's list begins. Each has room for a whole number of vectors. */
  listStart: usize;

  // From a request.
  labels: usize;
  key0: u32;
  key1: u32;
  active: u32;
  slots: usize;
  columns: usize;
  priorCounts: usize;
  /** Per word, c β_w; and then c. */
  smoothing: usize;
  /** The request's cells, which the new ones replace. */
  cellStart: usize;
  cellSlots: usize;
  cellCounts: usize;

  // Working arrays.
  /** The lists' offsets, their counts, which are 0 past a list's end, and each list's size. */
  listOffsets: usize;
  listCounts: usize;
  listSizes: usize;
  /** Per column, and 0 at first: n_k, n_dk, f_k, which stays 0 unless the column is active, and the tables. */
  sizes: usize;
  inDocument: usize;
  factors: usize;
  tables: usize;
  /** A vector of uniforms, and then a token's running sums. */
  scratch: usize;
}

function unpackCells(job: CollapsedJob): void {
  const columns = job.columns;
  const sizes = job.sizes;
  const listBytes = At.u32(job.listStart, job.vocabularySize);
  memory.fill(job.listOffsets, 0, listBytes);
  memory.fill(job.listCounts, 0, listBytes);
  for (let word: u32 = 0, cell: u32 = 0; word < job.vocabularySize; word++) {
    const end = At.u32(job.cellStart, word + 1);
    store<u32>(job.listSizes + (word << 2), (end - cell) << 2);
    for (let at = At.u32(job.listStart, word); cell < end; cell++, at += 4) {
      const offset = At.u16(columns, At.u16(job.cellSlots, cell)) << 2;
      const count = At.u32(job.cellCounts, cell);
      store<u32>(job.listOffsets + at, offset);
      store<u32>(job.listCounts + at, count);
      store<u32>(sizes + offset, load<u32>(sizes + offset) + count);
    }
  }
}

function packCells(job: CollapsedJob): void {
  for (let word: u32 = 0, cell: u32 = 0; word < job.vocabularySize; word++) {
    let at = At.u32(job.listStart, word);
    for (const end = at + At.u32(job.listSizes, word); at < end; at += 4, cell++) {
      store<u16>(job.cellSlots + (cell << 1), At.u16(job.slots, load<u32>(job.listOffsets + at) >> 2));
      store<u32>(job.cellCounts + (cell << 2), load<u32>(job.listCounts + at));
    }
    store<u32>(job.cellStart + ((word + 1) << 2), cell);
  }
}

class Step {
  /** Adds to one word of memory, and returns the sum. */
  @inline static add(at: usize, change: i32): i32 {
    const value = load<i32>(at) + change;
    store<i32>(at, value);
    return value;
  }

  /** Brings an active column's factor up to date, and returns its rise. */
  @inline static refresh(job: CollapsedJob, offset: u32, concentration: f32): f64 {
    const weight = f32(load<i32>(job.inDocument + offset)) + load<f32>(job.priorCounts + offset);
    const factor = weight / (f32(load<i32>(job.sizes + offset)) + concentration);
    const rise = f64(factor) - f64(load<f32>(job.factors + offset));
    store<f32>(job.factors + offset, factor);
    return rise;
  }

  /** The place of an offset in a list, or else the list's size. */
  @inline static find(offsets: usize, size: u32, offset: u32): u32 {
    const wanted = i32x4.splat(offset);
    let at: u32 = 0;
    for (; at < size; at += 16) {
      const equal = i32x4.bitmask(i32x4.eq(v128.load(offsets + at), wanted));
      if (!equal) continue;
      at += ctz(equal) << 2;
      break;
    }
    return min(at, size);
  }
}

/** The offset whose factor holds `target`, or `otherwise` if rounding leaves none. */
function searchFactors(job: CollapsedJob, target: f32, otherwise: u32): u32 {
  const factors = job.factors;
  let left = f32x4.splat(target);
  for (let at: u32 = 0, end = job.active << 2; at < end; at += 16) {
    const sums = Sums.running(v128.load(factors + at));
    const past = i32x4.bitmask(f32x4.gt(sums, left));
    if (past) return min(at + (ctz(past) << 2), end - 4);
    left = f32x4.sub(left, Sums.last(sums));
  }
  return otherwise;
}

/** Relabels the tokens from `first` up to `end`, given the sum of the factors. Returns the new sum. */
function sampleDocument(job: CollapsedJob, first: u32, end: u32, factorTotal: f64): f64 {
  const labels = job.labels;
  const factors = job.factors;
  const sizes = job.sizes;
  const inDocument = job.inDocument;
  const uniforms = job.scratch;
  const sums = uniforms + 16;
  const activeBytes = job.active << 2;
  const concentration = At.f32(job.smoothing, job.vocabularySize);
  const lanes = i32x4(0, 1, 2, 3);

  // Until the last loop, the labels hold offsets and not slots.
  for (let token = first; token < end; token++) {
    const offset = At.u16(job.columns, At.u16(labels, token)) << 2;
    store<u16>(labels + (token << 1), offset);
    Step.add(inDocument + offset, 1);
    if (offset < activeBytes) factorTotal += Step.refresh(job, offset, concentration);
  }

  for (let token = first; token < end; token++) {
    const lane = (token - first) & 3;
    if (!lane) v128.store(uniforms, Counter.uniforms(job.key0, job.key1, i32x4.add(i32x4.splat(token), lanes), 0));
    const old = At.u16(labels, token);
    if (old >= activeBytes) continue;
    const word = At.u32(job.words, token);
    const offsets = job.listOffsets + At.u32(job.listStart, word);
    const counts = job.listCounts + At.u32(job.listStart, word);
    let size = At.u32(job.listSizes, word);
    const oldPlace = Step.find(offsets, size, old);
    Step.add(sizes + old, -1);
    Step.add(inDocument + old, -1);
    factorTotal += Step.refresh(job, old, concentration);

    const smoothing = At.f32(job.smoothing, word);
    const smoothingMass = smoothing * f32(factorTotal);
    // The token's own count is taken out in the vectors: a store here would stall the load that follows it.
    const own = i32x4.splat(old);
    let total = f32x4.splat(smoothingMass);
    for (let at: u32 = 0; at < size; at += 16) {
      let terms = v128.load32_zero(factors + load<u32>(offsets + at));
      terms = v128.load32_lane(factors + load<u32>(offsets + at, 4), terms, 1);
      terms = v128.load32_lane(factors + load<u32>(offsets + at, 8), terms, 2);
      terms = v128.load32_lane(factors + load<u32>(offsets + at, 12), terms, 3);
      const others = i32x4.add(v128.load(counts + at), i32x4.eq(v128.load(offsets + at), own));
      const running = Sums.running(f32x4.mul(terms, f32x4.convert_i32x4_s(i32x4.max_s(others, i32x4.splat(0)))));
      v128.store(sums + at, f32x4.add(running, total));
      total = f32x4.add(total, Sums.last(running));
    }
    const target = f32x4.mul(total, v128.load32_splat(uniforms + (lane << 2)));
    let offset: u32;
    let place: u32;
    if (f32x4.extract_lane(target, 0) <= smoothingMass) {
      offset = searchFactors(job, f32x4.extract_lane(target, 0) / smoothing, old);
      place = Step.find(offsets, size, offset);
    } else {
      place = Sums.placeOf(sums, size, target);
      offset = load<u32>(offsets + place);
      // Rounding can leave the target on a resting column's term, which is 0.
      if (offset >= activeBytes) offset = old;
    }
    Step.add(sizes + offset, 1);
    Step.add(inDocument + offset, 1);
    factorTotal += Step.refresh(job, offset, concentration);
    if (offset == old) continue;

    store<u16>(labels + (token << 1), offset);
    const emptied = Step.add(counts + oldPlace, -1) == 0;
    if (place == size) {
      if (emptied) place = oldPlace;
      else size += 4;
      store<u32>(offsets + place, offset);
    }
    Step.add(counts + place, 1);
    if (emptied && place != oldPlace) {
      size -= 4;
      store<u32>(offsets + oldPlace, load<u32>(offsets + size));
      store<u32>(counts + oldPlace, load<u32>(counts + size));
      store<u32>(counts + size, 0);
    }
    store<u32>(job.listSizes + (word << 2), size);
  }

  // Each token leaves in turn, and had opened a table with probability a / (a + the tokens that remain).
  for (let token = first; token < end; token++) {
    const lane = (token - first) & 3;
    if (!lane) v128.store(uniforms, Counter.uniforms(job.key0, job.key1, i32x4.add(i32x4.splat(token), lanes), 1));
    const offset = At.u16(labels, token);
    const others = Step.add(inDocument + offset, -1);
    const prior = load<f32>(job.priorCounts + offset);
    Step.add(job.tables + offset, i32(At.f32(uniforms, lane) * (prior + f32(others)) <= prior));
    store<u16>(labels + (token << 1), At.u16(job.slots, offset >> 2));
    if (!others && offset < activeBytes) factorTotal += Step.refresh(job, offset, concentration);
  }
  return factorTotal;
}

/** `jobs` lists the address of each chain's job. */
export function sampleCollapsed(jobs: usize, chain: u32): void {
  const job = changetype<CollapsedJob>(At.u32(jobs, chain));
  unpackCells(job);
  let factorTotal: f64 = 0;
  for (let column: u32 = 0; column < job.active; column++)
    factorTotal += Step.refresh(job, column << 2, At.f32(job.smoothing, job.vocabularySize));
  for (let document: u32 = 0; document < job.documents; document++) {
    const first = At.u32(job.documentStart, document);
    factorTotal = sampleDocument(job, first, At.u32(job.documentStart, document + 1), factorTotal);
  }
  packCells(job);
}
