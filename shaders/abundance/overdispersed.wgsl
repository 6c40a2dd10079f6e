// The step of src/analyses/abundance/backends/reference-overdispersed.ts, which explains the moves. A thread has one sequence.
#include "abundance/bindings"

const LEVELS = ${levels}u;
const KINDS = ${kinds}u;
const LARGEST_LOG_MEAN = 40.0;

var<private> draw: u32;
var<private> level: u32;
var<private> baseline: f32;
var<private> density: f32;
// The proposed changes and their kinds. The current ones stay in the state.
var<private> nextEffects: array<f32, CONDITIONS>;
var<private> nextKinds: array<f32, CONDITIONS>;

fn effectAt(condition: u32) -> u32 {
  return cell(2u + condition);
}

fn kindAt(condition: u32) -> u32 {
  return cell(2u + CONDITIONS + condition);
}

fn nextUniform() -> f32 {
  draw++;
  return counterUniform(job.key, row, draw - 1u);
}

fn nextNormal() -> f32 {
  let radius = sqrt(-2.0 * plainLog(nextUniform()));
  return radius * cosineOfTurn(nextUniform());
}

fn square(x: f32) -> f32 {
  return x * x;
}

// With the proposed changes. Each logarithm is of a ratio that is 1 at a perfect fit, so that huge counts lose no digits.
fn logDensity(logMean: f32, atLevel: u32) -> f32 {
  let size = data[SIZES + atLevel];
  var total = data[SATURATED + row * LEVELS + atLevel] - 0.5 * data[BASELINE + 1u] * square(logMean - data[BASELINE]);
  for (var condition = 0u; condition < CONDITIONS; condition++) {
    let rate = exp(clamp(logMean + nextEffects[condition], -LARGEST_LOG_MEAN, LARGEST_LOG_MEAN));
    let end = u32(data[STARTS + condition + 1u]);
    for (var own = u32(data[STARTS + condition]); own < end; own++) {
      let count = data[COUNTS + cell(own)];
      let mean = rate * data[LIBRARY_SIZES + own];
      let overBoth = 1.0 / (max(count, 1.0) * (mean + size));
      let overSeen = 1.0 / (count + size);
      let events = logNear(mean * overBoth * (count + size), (mean - count) * overBoth * size);
      total += count * events - size * logNear((mean + size) * overSeen, (mean - count) * overSeen);
    }
  }
  return total;
}

// Afterwards the state and the proposed changes are equal again.
fn consider(nextBaseline: f32, nextLevel: u32, logRatio: f32, first: u32, end: u32) {
  let nextDensity = logDensity(nextBaseline, nextLevel);
  let accepted = plainLog(nextUniform()) < nextDensity - density + logRatio;
  baseline = select(baseline, nextBaseline, accepted);
  level = select(level, nextLevel, accepted);
  density = select(density, nextDensity, accepted);
  for (var condition = first; condition < end; condition++) {
    nextEffects[condition] = select(state[effectAt(condition)], nextEffects[condition], accepted);
    nextKinds[condition] = select(state[kindAt(condition)], nextKinds[condition], accepted);
    state[effectAt(condition)] = nextEffects[condition];
    state[kindAt(condition)] = nextKinds[condition];
  }
}

fn moveLevel() {
  let band = u32(data[BANDS + row]);
  let share = nextUniform();
  var drawn = 0u;
  // The levels are a power of two.
  for (var span = LEVELS / 2u; span > 0u; span /= 2u) {
    drawn += select(0u, span, parameters[CUMULATIVE + band + drawn + span - 1u] <= share);
  }
  consider(baseline, drawn, 0.0, 0u, 0u);

  let offset = i32(2.0 * ${walk.levels} * nextUniform()) - ${walk.levels};
  let near = i32(level) + offset + i32(offset >= 0);
  let next = select(level, u32(near), near >= 0 && near < i32(LEVELS));
  consider(baseline, next, parameters[LOG_LEVEL_WEIGHTS + band + next] - parameters[LOG_LEVEL_WEIGHTS + band + level], 0u, 0u);
}

fn precisionOf(condition: u32) -> f32 {
  return 1.0 / (data[NOISES + cell(condition)] + data[SPREADS + condition] / data[SIZES + level]);
}

fn drawKind(condition: u32, seen: f32, noise: f32) -> u32 {
  var top = -3e38;
  #for k in 0..${kinds}
  let spread$k = noise + data[VARIANCES + $k];
  let log$k = parameters[LOG_KIND_WEIGHTS + condition * KINDS + $k] - 0.5 * square(seen - data[MEANS + $k]) / spread$k;
  top = max(top, log$k);
  #endfor
  var total = 0.0;
  #for k in 0..${kinds}
  total += flooredExp(log$k - top) * inverseSqrt(spread$k);
  let upTo$k = total;
  #endfor
  let share = nextUniform() * total;
  var drawn = 0u;
  #for k in 0..${kinds}
  drawn += u32(upTo$k <= share);
  #endfor
  return min(drawn, KINDS - 1u);
}

fn redrawChanges(first: u32, end: u32) {
  var allPrecision = 0.0;
  var restPrecision = 0.0;
  var centre = 0.0;
  for (var condition = 0u; condition < CONDITIONS; condition++) {
    let own = precisionOf(condition);
    allPrecision += own;
    if (condition < first || condition >= end) {
      restPrecision += own;
      centre += own * (data[ESTIMATES + cell(condition)] - state[effectAt(condition)]);
    }
  }
  centre /= restPrecision;
  var next = baseline;
  var logRatio = 0.0;
  for (var condition = first; condition < end; condition++) {
    let own = precisionOf(condition);
    let seen = data[ESTIMATES + cell(condition)] - centre;
    let noise = 1.0 / own + 1.0 / restPrecision;
    let kind = drawKind(condition, seen, noise);
    let pull = data[VARIANCES + kind] / (noise + data[VARIANCES + kind]);
    let effect = data[MEANS + kind] + pull * (seen - data[MEANS + kind]) + sqrt(pull * noise) * nextNormal();
    let before = state[effectAt(condition)];
    logRatio += (square(effect - seen) - square(before - seen)) / (2.0 * noise);
    next -= (effect - before) * own / allPrecision;
    nextEffects[condition] = select(effect, 0.0, kind == 0u);
    nextKinds[condition] = f32(kind);
  }
  consider(next, level, logRatio, first, end);
}

fn walkMeans() {
  var tiedPrecision = 0.0;
  var free = 1.0;
  for (var condition = 0u; condition < CONDITIONS; condition++) {
    let isTied = state[kindAt(condition)] == 0.0;
    tiedPrecision += select(0.0, precisionOf(condition), isTied);
    free += f32(!isTied);
  }
  let scale = ${walk.errors} * inverseSqrt(free);
  let shift = scale * nextNormal() * inverseSqrt(tiedPrecision);
  var logRatio = 0.0;
  for (var condition = 1u; condition < CONDITIONS; condition++) {
    let kind = u32(state[kindAt(condition)]);
    let own = scale * nextNormal() * inverseSqrt(precisionOf(condition));
    let before = state[effectAt(condition)];
    let after = select(before + (own - shift), 0.0, kind == 0u);
    logRatio += 0.5 * data[PRECISIONS + kind] * (square(before - data[MEANS + kind]) - square(after - data[MEANS + kind]));
    nextEffects[condition] = after;
  }
  consider(baseline + shift, level, logRatio, 1u, CONDITIONS);
}

@compute @workgroup_size(${workgroup})
fn main(@builtin(global_invocation_id) thread: vec3u) {
  row = job.firstRow + thread.x;
  if (row >= STRIDE) {
    return;
  }
  baseline = state[cell(0u)];
  level = u32(state[cell(1u)]);
  for (var condition = 0u; condition < CONDITIONS; condition++) {
    nextEffects[condition] = state[effectAt(condition)];
    nextKinds[condition] = state[kindAt(condition)];
  }
  density = logDensity(baseline, level);

  moveLevel();
  for (var condition = 1u; condition < CONDITIONS; condition++) {
    redrawChanges(condition, condition + 1u);
  }
  if (CONDITIONS > 2u) {
    redrawChanges(1u, CONDITIONS);
  }
  walkMeans();

  state[cell(0u)] = baseline;
  state[cell(1u)] = f32(level);
}
