/**
 * The Poisson step of ../reference.ts, four atoms at a time. The likelihood falls on both sides of a count's own rate, so
 * the search starts there, and ends on each side where no further atom could matter.
 */
import { Counter } from '../../../../backends/cpu/assembly/counter';
import { Four } from '../../../../backends/cpu/assembly/functions';
import { RateJob } from './job';
import { Vectors } from './vectors';

const TIED: f32 = -1;
/** The weights sum to one, so all that is left out on a side has less than e^−20 of the best atom's probability. */
const NEGLIGIBLE: f32 = 20;
/** Beside the best atom, a smaller weight is lost in f32. */
const LEAST_WEIGHT: f32 = 1e-7;

class Counts {
  /** The log-likelihood of four rates, less that of a perfect fit. */
  @inline static fit(count: f32, exposure: f32, rates: v128): v128 {
    const mean = f32x4.mul(rates, f32x4.splat(exposure));
    const excess = f32x4.sub(mean, f32x4.splat(count));
    const inverse = f32x4.splat(1 / max<f32>(count, 1));
    const log = Four.log(f32x4.mul(mean, inverse), f32x4.mul(excess, inverse));
    return f32x4.sub(f32x4.mul(f32x4.splat(count), log), excess);
  }
}

/** Returns an atom, or TIED. `tie` is the log probability of that, in the same terms as the atoms'. */
function drawAtom(job: RateJob, terms: usize, count: f32, exposure: f32, tie: f32, uniform: f32): f32 {
  const bytes: u32 = 4 * job.atoms;
  // The first vector whose last rate reaches the count.
  let middle: u32 = 0;
  for (let high = bytes; middle < high;) {
    const at = ((middle + high) >> 5) << 4;
    if (load<f32>(job.rates + at, 12) * exposure < count) middle = at + 16;
    else high = at;
  }
  let top = tie;
  let to = middle;
  while (to < bytes) {
    const fits = Counts.fit(count, exposure, v128.load(job.rates + to));
    const logs = f32x4.add(fits, v128.load(job.logWeights + to));
    v128.store(terms + to, logs);
    top = max(top, Vectors.largest(logs));
    to += 16;
    if (f32x4.extract_lane(fits, 3) < top - NEGLIGIBLE) break;
  }
  let from = middle;
  while (from > 0) {
    from -= 16;
    const fits = Counts.fit(count, exposure, v128.load(job.rates + from));
    const logs = f32x4.add(fits, v128.load(job.logWeights + from));
    v128.store(terms + from, logs);
    top = max(top, Vectors.largest(logs));
    if (f32x4.extract_lane(fits, 0) < top - NEGLIGIBLE) break;
  }

  let sums = f32x4.splat(0);
  for (let at = from; at < to; at += 16) {
    const weights = Vectors.exp(f32x4.sub(v128.load(terms + at), f32x4.splat(top)));
    v128.store(terms + at, weights);
    sums = f32x4.add(sums, weights);
  }
  const tied = f32x4.extract_lane(Vectors.exp(f32x4.splat(tie - top)), 0);
  let target = uniform * (tied + Vectors.total(sums)) - tied;
  if (target < 0) return TIED;
  // If rounding leaves some of the target over, the last atom that matters takes it.
  while (to > from && Vectors.largest(v128.load(terms + to - 16)) < LEAST_WEIGHT) to -= 16;
  for (; from + 16 < to; from += 16) {
    const four = Vectors.total(v128.load(terms + from));
    if (target < four) break;
    target -= four;
  }
  let drawn = TIED;
  for (let at = from; at < to && target >= 0; at += 4) {
    const weight = load<f32>(terms + at);
    target -= weight;
    if (target < 0 || weight >= LEAST_WEIGHT) drawn = f32(at >> 2);
  }
  return drawn;
}

export function poisson(job: RateJob, task: u32, thread: u32): void {
  const terms = job.scratch + thread * job.scratchBytes;
  const column: u32 = 4 * job.stride;
  const end = min(job.stride, (task + 1) * job.taskRows);
  for (let row = task * job.taskRows; row < end; row++) {
    const totals = job.totals + 4 * row;
    const state = job.state + 4 * row;
    for (let condition: u32 = 0; condition < job.conditions; condition++) {
      let count = load<f32>(totals + condition * column);
      let exposure = load<f32>(job.exposures + 4 * condition);
      let tie: f32 = -Infinity;
      if (condition) {
        const fits = Counts.fit(count, exposure, Vectors.entry(job.rates, u32(load<f32>(state))));
        tie = load<f32>(job.logTieOdds + 4 * condition) + f32x4.extract_lane(fits, 0);
      } else
        for (let other: u32 = 1; other < job.conditions; other++)
          if (load<f32>(state + other * column) == TIED) {
            count += load<f32>(totals + other * column);
            exposure += load<f32>(job.exposures + 4 * other);
          }
      const uniform = f32(Counter.uniform(job.key0, job.key1, row, condition));
      store<f32>(state + condition * column, drawAtom(job, terms, count, exposure, tie, uniform));
    }
  }
}
