/**
 * The task over a block of documents: new labels, then table counts. A document uses few topics, so it keeps a list of
 * them. A token's terms are laid out as the word's prior mass, which is searched only if it is hit, and then that list.
 */
import { Counter } from '../../../../backends/cpu/assembly/counter';
import { At, TopicJob } from './job';
import { Sums } from './sums';

const ABSENT: u32 = 0xffffffff;

/** The column whose prior term holds `target`, or `otherwise` if rounding leaves none. */
function searchPrior(job: TopicJob, row: usize, target: f32, otherwise: u32): u32 {
  const priorCounts = job.priorCounts;
  let left = f32x4.splat(target);
  for (let at: u32 = 0, end = job.active << 2; at < end; at += 16) {
    const sums = Sums.running(f32x4.mul(v128.load(row + at), v128.load(priorCounts + at)));
    const past = i32x4.bitmask(f32x4.gt(sums, left));
    if (past) return min((at >> 2) + ctz(past), job.active - 1);
    left = f32x4.sub(left, Sums.last(sums));
  }
  return otherwise;
}

export function sampleDocuments(job: TopicJob, block: u32, thread: u32): void {
  const rowBytes = job.stride << 2;
  const listBytes = rowBytes + 16;
  // The list: each entry's column times four, its count, and the running sum of the terms. `places` inverts it.
  const offsets = job.scratch + thread * job.scratchBytes;
  const counts = offsets + listBytes;
  const sums = counts + listBytes;
  const places = sums + listBytes;
  const uniforms = places + listBytes;
  const tables = job.tables + thread * rowBytes;
  const labels = job.labels;
  const words = job.words;
  const phi = job.phi;
  const active = job.active;
  const lanes = i32x4(0, 1, 2, 3);
  memory.fill(offsets, 0, 2 * listBytes);
  memory.fill(places, 0xff, listBytes);

  const lastDocument = At.u32(job.documentBlocks, block + 1);
  for (let document = At.u32(job.documentBlocks, block); document < lastDocument; document++) {
    const first = At.u32(job.documentStart, document);
    const end = At.u32(job.documentStart, document + 1);
    // Places in the list are in bytes.
    let size: u32 = 0;

    for (let token = first; token < end; token++) {
      const offset = At.u16(job.columns, At.u16(labels, token)) << 2;
      store<u16>(labels + (token << 1), offset);
      let place = load<u32>(places + offset);
      if (place == ABSENT) {
        store<u32>(places + offset, (place = size));
        store<u32>(offsets + place, offset);
        size += 4;
      }
      store<f32>(counts + place, load<f32>(counts + place) + 1);
    }

    for (let token = first; token < end; token++) {
      const lane = (token - first) & 3;
      if (!lane)
        v128.store(uniforms, Counter.uniforms(job.tokenKey0, job.tokenKey1, i32x4.add(i32x4.splat(token), lanes), 0));
      let offset = At.u16(labels, token);
      if (offset >> 2 >= active) continue;
      let place = load<u32>(places + offset);
      const others = load<f32>(counts + place) - 1;
      store<f32>(counts + place, others);
      if (others == 0) {
        size -= 4;
        const moved = load<u32>(offsets + size);
        store<u32>(offsets + place, moved);
        store<f32>(counts + place, load<f32>(counts + size));
        store<f32>(counts + size, 0);
        store<u32>(places + moved, place);
        store<u32>(places + offset, ABSENT);
      }

      const word = At.u32(words, token);
      const row = phi + word * rowBytes;
      const priorMass = At.f32(job.priorMass, word);
      let total = f32x4.splat(priorMass);
      for (let at: u32 = 0; at < size; at += 4 * 4) {
        let terms = v128.load32_zero(row + load<u32>(offsets + at));
        terms = v128.load32_lane(row + load<u32>(offsets + at, 4), terms, 1);
        terms = v128.load32_lane(row + load<u32>(offsets + at, 8), terms, 2);
        terms = v128.load32_lane(row + load<u32>(offsets + at, 12), terms, 3);
        const running = Sums.running(f32x4.mul(terms, v128.load(counts + at)));
        v128.store(sums + at, f32x4.add(running, total));
        total = f32x4.add(total, Sums.last(running));
      }
      const target = f32x4.mul(total, v128.load32_splat(uniforms + (lane << 2)));
      if (f32x4.extract_lane(target, 0) <= priorMass || size == 0) {
        offset = searchPrior(job, row, f32x4.extract_lane(target, 0), offset >> 2) << 2;
        place = load<u32>(places + offset);
        if (place == ABSENT) {
          store<u32>(places + offset, (place = size));
          store<u32>(offsets + place, offset);
          size += 4;
        }
      } else {
        place = Sums.placeOf(sums, size, target);
        offset = load<u32>(offsets + place);
      }
      store<f32>(counts + place, load<f32>(counts + place) + 1);
      store<u16>(labels + (token << 1), offset);
    }

    // Each token leaves in turn, and had opened a table with probability a / (a + the tokens that remain).
    for (let token = first; token < end; token++) {
      const lane = (token - first) & 3;
      if (!lane)
        v128.store(uniforms, Counter.uniforms(job.tokenKey0, job.tokenKey1, i32x4.add(i32x4.splat(token), lanes), 1));
      const offset = At.u16(labels, token);
      const place = load<u32>(places + offset);
      const others = load<f32>(counts + place) - 1;
      const prior = load<f32>(job.priorCounts + offset);
      store<f32>(counts + place, others);
      store<u32>(tables + offset, load<u32>(tables + offset) + u32(At.f32(uniforms, lane) * (prior + others) <= prior));
      store<u16>(labels + (token << 1), At.u16(job.slots, offset >> 2));
    }
    for (let at: u32 = 0; at < size; at += 4) store<u32>(places + load<u32>(offsets + at), ABSENT);
  }
}
