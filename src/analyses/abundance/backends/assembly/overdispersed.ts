/** The step of ../reference-overdispersed.ts, which explains the moves, for four sequences at a time. */
import { Counter } from '../../../../backends/cpu/assembly/counter';
import { Four } from '../../../../backends/cpu/assembly/functions';
import { ChangeJob } from './job';
import { Vectors } from './vectors';

const LARGEST_LOG_MEAN: f32 = 40;

// The four sequences in hand. Each thread has its own globals. Their changes and kinds stay in the state.
let job = changetype<ChangeJob>(0);
let first: u32 = 0;
let draw: u32 = 0;
let rows = i32x4.splat(0);
let level = i32x4.splat(0);
let baseline = f32x4.splat(0);
let density = f32x4.splat(0);
/** Scratch vectors: for each condition the proposed change and kind, and the precision; two for each kind; each sample's mean. */
let nextEffects: usize = 0;
let nextKinds: usize = 0;
let precisions: usize = 0;
let terms: usize = 0;
let means: usize = 0;

/** The addresses of the four sequences' values. */
class At {
  @inline static column(array: usize, column: u32): usize {
    return array + 4 * (column * job.stride + first);
  }

  @inline static effect(condition: u32): usize {
    return At.column(job.state, 2 + condition);
  }

  @inline static kind(condition: u32): usize {
    return At.column(job.state, 2 + job.conditions + condition);
  }
}

function uniform(): v128 {
  return f32x4.pmin(Counter.uniforms(job.key0, job.key1, rows, draw++), f32x4.splat(0.99999994));
}

function normal(): v128 {
  const radius = f32x4.sqrt(f32x4.mul(Four.plainLog(uniform()), f32x4.splat(-2)));
  return f32x4.mul(radius, Four.cosineOfTurn(uniform()));
}

/** Writes each sample's mean under the proposed changes. */
function setMeans(logMean: v128): void {
  const largest = f32x4.splat(LARGEST_LOG_MEAN);
  let sample: u32 = 0;
  for (let condition: u32 = 0; condition < job.conditions; condition++) {
    const log = f32x4.add(logMean, v128.load(nextEffects + 16 * condition));
    const rate = Vectors.exp(f32x4.pmax(f32x4.pmin(log, largest), f32x4.neg(largest)));
    for (const end = u32(load<f32>(job.starts + 4 * condition + 4)); sample < end; sample++)
      v128.store(means + 16 * sample, f32x4.mul(rate, Vectors.entry(job.librarySizes, sample)));
  }
}

/** Under the means that were last set. Each logarithm is of a ratio that is 1 at a perfect fit, so huge counts lose no digits. */
function logDensity(logMean: v128, atLevel: v128): v128 {
  const one = f32x4.splat(1);
  const size = Vectors.gather(job.sizes, atLevel);
  const distance = f32x4.mul(
    Vectors.squaredGap(logMean, Vectors.entry(job.baseline, 0)),
    Vectors.entry(job.baseline, 1),
  );
  let total = f32x4.sub(
    Vectors.gather(job.saturated, i32x4.add(i32x4.mul(rows, i32x4.splat(job.levels)), atLevel)),
    f32x4.mul(distance, f32x4.splat(0.5)),
  );
  const column: usize = 4 * job.stride;
  const end = means + 16 * job.samples;
  let counts = At.column(job.counts, 0);
  let at = means;
  do {
    const count = v128.load(counts);
    const mean = v128.load(at);
    const excess = f32x4.sub(mean, count);
    const expected = f32x4.add(mean, size);
    const seen = f32x4.add(count, size);
    const overSeen = f32x4.div(one, seen);
    const overBoth = f32x4.div(one, f32x4.mul(f32x4.pmax(count, one), expected));
    const events = Four.log(f32x4.mul(f32x4.mul(mean, overBoth), seen), f32x4.mul(f32x4.mul(excess, overBoth), size));
    const rest = Four.log(f32x4.mul(expected, overSeen), f32x4.mul(excess, overSeen));
    total = f32x4.add(total, f32x4.sub(f32x4.mul(count, events), f32x4.mul(size, rest)));
    counts += column;
  } while ((at += 16) < end);
  return total;
}

/** `from` and `to` bound the conditions with a proposed change. Afterwards the state and the proposals are equal again. */
function consider(nextBaseline: v128, nextLevel: v128, logRatio: v128, from: u32, to: u32): void {
  if (from < to) setMeans(nextBaseline);
  const nextDensity = logDensity(nextBaseline, nextLevel);
  const accepted = f32x4.lt(Four.plainLog(uniform()), f32x4.add(f32x4.sub(nextDensity, density), logRatio));
  baseline = v128.bitselect(nextBaseline, baseline, accepted);
  level = v128.bitselect(nextLevel, level, accepted);
  density = v128.bitselect(nextDensity, density, accepted);
  for (let condition = from; condition < to; condition++) {
    keep(nextEffects + 16 * condition, At.effect(condition), accepted);
    keep(nextKinds + 16 * condition, At.kind(condition), accepted);
  }
}

function keep(proposed: usize, current: usize, accepted: v128): void {
  const values = v128.bitselect(v128.load(proposed), v128.load(current), accepted);
  v128.store(proposed, values);
  v128.store(current, values);
}

/** It comes first, while the means are the current ones. */
function moveLevel(): void {
  const band = i32x4.trunc_sat_f32x4_s(v128.load(At.column(job.bands, 0)));
  const target = uniform();
  let drawn = i32x4.splat(0);
  // The levels are a power of two.
  for (let step = job.levels >> 1; step; step >>= 1) {
    const below = Vectors.gather(job.cumulative, i32x4.add(i32x4.add(band, drawn), i32x4.splat(step - 1)));
    drawn = i32x4.add(drawn, v128.and(i32x4.splat(step), f32x4.le(below, target)));
  }
  consider(baseline, drawn, f32x4.splat(0), 0, 0);

  const choice = i32x4.trunc_sat_f32x4_s(f32x4.mul(uniform(), f32x4.splat(2 * f32(job.walkLevels))));
  const offset = i32x4.sub(choice, i32x4.splat(job.walkLevels));
  // A comparison that holds is −1.
  const near = i32x4.sub(i32x4.add(level, offset), i32x4.ge_s(offset, i32x4.splat(0)));
  const next = v128.bitselect(near, level, i32x4.lt_u(near, i32x4.splat(job.levels)));
  const logRatio = f32x4.sub(
    Vectors.gather(job.logLevelWeights, i32x4.add(band, next)),
    Vectors.gather(job.logLevelWeights, i32x4.add(band, level)),
  );
  consider(baseline, next, logRatio, 0, 0);
}

function drawKind(condition: u32, seen: v128, noise: v128): v128 {
  const kinds = job.kinds;
  let top = f32x4.splat(-Infinity);
  for (let kind: u32 = 0; kind < kinds; kind++) {
    const precision = f32x4.div(f32x4.splat(1), f32x4.add(noise, Vectors.entry(job.variances, kind)));
    const distance = f32x4.mul(Vectors.squaredGap(seen, Vectors.entry(job.means, kind)), precision);
    const logWeight = Vectors.entry(job.logKindWeights, condition * kinds + kind);
    const log = f32x4.sub(logWeight, f32x4.mul(distance, f32x4.splat(0.5)));
    v128.store(terms + 32 * kind, log);
    v128.store(terms + 32 * kind, f32x4.sqrt(precision), 16);
    top = f32x4.pmax(top, log);
  }
  let total = f32x4.splat(0);
  for (let at = terms; at < terms + 32 * kinds; at += 32) {
    // The floor keeps the product from being subnormal, which is slow.
    const log = f32x4.pmax(f32x4.sub(v128.load(at), top), f32x4.splat(-60));
    total = f32x4.add(total, f32x4.mul(Vectors.exp(log), v128.load(at, 16)));
    v128.store(at, total);
  }
  const target = f32x4.mul(uniform(), total);
  let drawn = i32x4.splat(0);
  for (let kind: u32 = 0; kind < kinds - 1; kind++)
    drawn = i32x4.sub(drawn, f32x4.le(v128.load(terms + 32 * kind), target));
  return drawn;
}

function redrawChanges(from: u32, to: u32): void {
  const one = f32x4.splat(1);
  let allPrecision = f32x4.splat(0);
  let restPrecision = f32x4.splat(0);
  let centre = f32x4.splat(0);
  for (let condition: u32 = 0; condition < job.conditions; condition++) {
    const precision = v128.load(precisions + 16 * condition);
    allPrecision = f32x4.add(allPrecision, precision);
    if (condition >= from && condition < to) continue;
    const estimate = f32x4.sub(v128.load(At.column(job.estimates, condition)), v128.load(At.effect(condition)));
    restPrecision = f32x4.add(restPrecision, precision);
    centre = f32x4.add(centre, f32x4.mul(precision, estimate));
  }
  centre = f32x4.div(centre, restPrecision);
  let next = baseline;
  let logRatio = f32x4.splat(0);
  for (let condition = from; condition < to; condition++) {
    const precision = v128.load(precisions + 16 * condition);
    const seen = f32x4.sub(v128.load(At.column(job.estimates, condition)), centre);
    const noise = f32x4.add(f32x4.div(one, precision), f32x4.div(one, restPrecision));
    const kind = drawKind(condition, seen, noise);
    const mean = Vectors.gather(job.means, kind);
    const variance = Vectors.gather(job.variances, kind);
    const pull = f32x4.div(variance, f32x4.add(noise, variance));
    const expected = f32x4.add(mean, f32x4.mul(pull, f32x4.sub(seen, mean)));
    const effect = f32x4.add(expected, f32x4.mul(f32x4.sqrt(f32x4.mul(pull, noise)), normal()));
    const before = v128.load(At.effect(condition));
    const squares = f32x4.sub(Vectors.squaredGap(effect, seen), Vectors.squaredGap(before, seen));
    logRatio = f32x4.add(logRatio, f32x4.div(squares, f32x4.add(noise, noise)));
    next = f32x4.sub(next, f32x4.div(f32x4.mul(f32x4.sub(effect, before), precision), allPrecision));
    v128.store(nextEffects + 16 * condition, effect);
    v128.store(nextKinds + 16 * condition, f32x4.convert_i32x4_s(kind));
  }
  consider(next, level, logRatio, from, to);
}

function walkMeans(): void {
  const zero = f32x4.splat(0);
  let tiedPrecision = zero;
  let free = f32x4.splat(1);
  for (let condition: u32 = 0; condition < job.conditions; condition++) {
    const isTied = f32x4.eq(v128.load(At.kind(condition)), zero);
    tiedPrecision = f32x4.add(tiedPrecision, v128.and(v128.load(precisions + 16 * condition), isTied));
    free = f32x4.add(free, v128.andnot(f32x4.splat(1), isTied));
  }
  const scale = f32x4.div(f32x4.splat(f32(job.walkErrors)), f32x4.sqrt(free));
  const shift = f32x4.div(f32x4.mul(scale, normal()), f32x4.sqrt(tiedPrecision));
  let logRatio = zero;
  for (let condition: u32 = 1; condition < job.conditions; condition++) {
    const kind = i32x4.trunc_sat_f32x4_s(v128.load(At.kind(condition)));
    const own = f32x4.div(f32x4.mul(scale, normal()), f32x4.sqrt(v128.load(precisions + 16 * condition)));
    const before = v128.load(At.effect(condition));
    const after = f32x4.add(before, v128.andnot(f32x4.sub(own, shift), i32x4.eq(kind, zero)));
    const mean = Vectors.gather(job.means, kind);
    const squares = f32x4.sub(Vectors.squaredGap(before, mean), Vectors.squaredGap(after, mean));
    logRatio = f32x4.add(logRatio, f32x4.mul(squares, Vectors.gather(job.precisions, kind)));
    v128.store(nextEffects + 16 * condition, after);
  }
  consider(f32x4.add(baseline, shift), level, f32x4.mul(logRatio, f32x4.splat(0.5)), 1, job.conditions);
}

function stepFour(): void {
  const conditions = job.conditions;
  draw = 0;
  rows = i32x4.add(i32x4.splat(first), i32x4(0, 1, 2, 3));
  baseline = v128.load(At.column(job.state, 0));
  level = i32x4.trunc_sat_f32x4_s(v128.load(At.column(job.state, 1)));
  for (let condition: u32 = 0; condition < conditions; condition++) {
    v128.store(nextEffects + 16 * condition, v128.load(At.effect(condition)));
    v128.store(nextKinds + 16 * condition, v128.load(At.kind(condition)));
  }
  setMeans(baseline);
  density = logDensity(baseline, level);

  moveLevel();
  const size = Vectors.gather(job.sizes, level);
  for (let condition: u32 = 0; condition < conditions; condition++) {
    const spread = f32x4.div(Vectors.entry(job.spreads, condition), size);
    const variance = f32x4.add(v128.load(At.column(job.noises, condition)), spread);
    v128.store(precisions + 16 * condition, f32x4.div(f32x4.splat(1), variance));
  }
  for (let condition: u32 = 1; condition < conditions; condition++) redrawChanges(condition, condition + 1);
  if (conditions > 2) redrawChanges(1, conditions);
  walkMeans();

  v128.store(At.column(job.state, 0), baseline);
  v128.store(At.column(job.state, 1), f32x4.convert_i32x4_s(level));
}

export function overdispersed(given: ChangeJob, task: u32, thread: u32): void {
  job = given;
  nextEffects = job.scratch + thread * job.scratchBytes;
  nextKinds = nextEffects + 16 * job.conditions;
  precisions = nextKinds + 16 * job.conditions;
  terms = precisions + 16 * job.conditions;
  means = terms + 32 * job.kinds;
  const end = min(job.stride, (task + 1) * job.taskRows);
  for (first = task * job.taskRows; first < end; first += 4) stepFour();
}
