/** The densities of a block's steps under every slot: logarithms in f64, then raised ratios to the largest in f32. */
import { Lanes, Powers } from '../../../../backends/cpu/assembly/powers';
import { PathJob, LOG2_FLOOR } from './job';

/** Each function adds one column's terms to `terms`, which has a row of f64 for each of `count` steps. */
function addNormal(job: PathJob, i: u32, values: usize, count: u32, terms: usize): void {
  const row: usize = job.stride << 3;
  const width: usize = job.columns << 3;
  const means = job.fields;
  const earlier: u32 = job.full ? i : 0;
  const whiten = means + (job.whiten + (job.full ? (i * (i + 1)) >> 1 : i)) * row;
  const half = f64x2.splat(0.5);
  for (let at: usize = 0; at < row; at += 16) {
    const logScale = v128.load(means + (job.logScale + i) * row + at);
    const mean = v128.load(means + i * row + at);
    const scale = v128.load(whiten + earlier * row + at);
    for (let step: u32 = 0, own = values, term = terms + at; step < count; step++, own += width, term += row) {
      const y = load<f64>(own + (i << 3));
      if (y != y) continue;
      let z = f64x2.mul(scale, f64x2.sub(f64x2.splat(y), mean));
      for (let j: u32 = 0; j < earlier; j++) {
        const offset = f64x2.sub(v128.load64_splat(own + (j << 3)), v128.load(means + j * row + at));
        z = f64x2.add(z, f64x2.mul(v128.load(whiten + j * row + at), offset));
      }
      v128.store(term, f64x2.add(v128.load(term), f64x2.sub(logScale, f64x2.mul(half, f64x2.mul(z, z)))));
    }
  }
}

function addDiscrete(job: PathJob, i: u32, start: u32, values: usize, count: u32, terms: usize): void {
  const row: usize = job.stride << 3;
  const rate = i - job.normal;
  const rates = job.fields + (job.rate + rate) * row;
  const logRates = job.logRates + rate * row;
  for (let step: u32 = 0; step < count; step++, terms += row) {
    const y = load<f64>(values + ((step * job.columns + i) << 3));
    if (y != y) continue;
    if (rate < job.counts) {
      const exposure = f64x2.splat(job.exposure ? load<f64>(job.exposure + ((start + step) << 3)) : 1);
      for (let at: usize = 0; at < row; at += 16) {
        const events = f64x2.mul(f64x2.splat(y), v128.load(logRates + at));
        const term = f64x2.sub(events, f64x2.mul(exposure, v128.load(rates + at)));
        v128.store(terms + at, f64x2.add(v128.load(terms + at), term));
      }
    } else {
      const level = job.fields + u32(y) * row;
      for (let at: usize = 0; at < row; at += 16)
        v128.store(terms + at, f64x2.add(v128.load(terms + at), v128.load(level + at)));
    }
  }
}

/** Leaves a row of f32 per step at `terms`, which needs room for rows of f64. */
export function emit(job: PathJob, start: u32, count: u32, terms: usize): void {
  const row: usize = job.stride << 3;
  const values = job.values + ((start * job.columns) << 3);
  memory.fill(terms, 0, count * row);
  for (let i: u32 = 0; i < job.columns; i++) {
    if (i < job.normal) addNormal(job, i, values, count, terms);
    else addDiscrete(job, i, start, values, count, terms);
  }
  let out = terms;
  for (let step: u32 = 0; step < count; step++) {
    const gap = load<u32>(job.marks + ((start + step) << 2)) >> 1;
    const from = gap ? job.fields + (job.gaps + gap - 1) * row : terms + step * row;
    let top = v128.load(from);
    for (let at: usize = 0; at < row; at += 32)
      top = f64x2.pmax(top, f64x2.pmax(v128.load(from + at), v128.load(from + at, 16)));
    top = f64x2.pmax(top, Lanes.swap(top));
    for (let at: usize = 0; at < row; at += 32, out += 16)
      v128.store(out, Lanes.narrow(f64x2.sub(v128.load(from + at), top), f64x2.sub(v128.load(from + at, 16), top)));
  }
  const toBase2 = f32x4.splat(f32(Math.LOG2E));
  const floor = f32x4.splat(LOG2_FLOOR);
  for (let at = terms; at < out; at += 16)
    v128.store(at, Powers.exp2(f32x4.pmax(f32x4.mul(v128.load(at), toBase2), floor)));
}
