/**
 * The step of the overdispersed model in plain f64, which defines it. Each sequence makes Metropolis-Hastings moves of
 * its dispersion, its changes and its means, and uses its counter-based numbers in the order in which they occur here.
 */
import { range, sum } from '../../../math/arrays.js';
import { counterNormal, counterUniform } from '../../../math/counter.js';
import { COLUMN, type OverdispersedParameters, type OverdispersedPass, type StepRequest, WALK } from './types.js';

interface Sequence {
  baseline: number;
  level: number;
  effects: number[];
  kinds: number[];
}

/** Log means are cut off here, far beyond any count, as f32 needs. */
const LARGEST_LOG_MEAN = 40;

/** The first index at which the running sum of `weights` passes this share of the whole. */
export function pick(weights: number[], uniform: number): number {
  let target = uniform * sum(weights);
  for (let i = 0; i < weights.length - 1; i++) if ((target -= weights[i]) < 0) return i;
  return weights.length - 1;
}

export function stepOverdispersed(
  { stride, conditions, levels, kinds: kindCount, data }: OverdispersedPass,
  { key, parameters, state }: StepRequest<OverdispersedParameters>,
  row: number,
): void {
  const cell = (column: number): number => column * stride + row;
  const all = range(conditions);
  let draw = 0;
  const uniform = (): number => counterUniform(key, row, draw++);
  const normal = (): number => counterNormal(key, row, (draw += 2) - 2);

  /** The log-likelihood, and the log prior of the baseline. */
  function logDensity({ baseline, level, effects }: Sequence): number {
    const size = data.sizes[level];
    let total = data.saturated[row * levels + level] - (data.baseline[1] * (baseline - data.baseline[0]) ** 2) / 2;
    for (const condition of all) {
      const rate = Math.exp(Math.max(-LARGEST_LOG_MEAN, Math.min(LARGEST_LOG_MEAN, baseline + effects[condition])));
      for (let sample = data.starts[condition]; sample < data.starts[condition + 1]; sample++) {
        const [count, mean] = [data.counts[cell(sample)], rate * data.librarySizes[sample]];
        if (count) total += count * Math.log(mean / count);
        total -= (count + size) * Math.log((mean + size) / (count + size));
      }
    }
    return total;
  }

  let now: Sequence = {
    baseline: state[cell(COLUMN.baseline)],
    level: state[cell(COLUMN.level)],
    effects: all.map((condition) => state[cell(COLUMN.effects + condition)]),
    kinds: all.map((condition) => state[cell(COLUMN.effects + conditions + condition)]),
  };
  let density = logDensity(now);

  function consider(change: Partial<Sequence>, logRatio: number): void {
    const next = { ...now, ...change };
    const nextDensity = logDensity(next);
    if (Math.log(uniform()) < nextDensity - density + logRatio) [now, density] = [next, nextDensity];
  }

  /** A level from its band's weights, which suits a flat likelihood, and then a near one, which suits a sharp one. */
  function moveLevel(): void {
    const band = data.bands[row];
    const target = uniform();
    let drawn = 0;
    while (drawn < levels - 1 && parameters.cumulative[band + drawn] <= target) drawn++;
    consider({ level: drawn }, 0);
    const offset = Math.floor(2 * WALK.levels * uniform()) - WALK.levels;
    const near = now.level + (offset < 0 ? offset : offset + 1);
    const level = near >= 0 && near < levels ? near : now.level;
    consider({ level }, parameters.logLevelWeights[band + level] - parameters.logLevelWeights[band + now.level]);
  }

  /**
   * New changes for the conditions `from` to `to` − 1, from their posterior if the estimated log means were normal. The
   * prior cancels, and that approximation remains in the ratio. The baseline moves to keep the overall mean.
   */
  function redrawChanges(precisions: number[], from: number, to: number): void {
    const rest = all.filter((condition) => condition < from || condition >= to);
    const restPrecision = sum(rest.map((condition) => precisions[condition]));
    const centre = sum(rest.map((x) => precisions[x] * (data.estimates[cell(x)] - now.effects[x]))) / restPrecision;
    const next = { baseline: now.baseline, effects: now.effects.slice(), kinds: now.kinds.slice() };
    let logRatio = 0;
    for (let condition = from; condition < to; condition++) {
      const seen = data.estimates[cell(condition)] - centre;
      const noise = 1 / precisions[condition] + 1 / restPrecision;
      const logs = range(kindCount).map((kind) => {
        const spread = noise + data.variances[kind];
        const logWeight = parameters.logKindWeights[condition * kindCount + kind];
        return logWeight - ((seen - data.means[kind]) ** 2 / spread + Math.log(spread)) / 2;
      });
      const top = Math.max(...logs);
      const kind = pick(
        logs.map((log) => Math.exp(log - top)),
        uniform(),
      );
      const pull = data.variances[kind] / (noise + data.variances[kind]);
      const effect = data.means[kind] + pull * (seen - data.means[kind]) + Math.sqrt(pull * noise) * normal();
      logRatio += ((effect - seen) ** 2 - (now.effects[condition] - seen) ** 2) / (2 * noise);
      next.baseline -= ((effect - now.effects[condition]) * precisions[condition]) / sum(precisions);
      next.effects[condition] = effect;
      next.kinds[condition] = kind;
    }
    consider(next, logRatio);
  }

  /** A random walk of the baseline, and of the log mean of each condition that differs. */
  function walkMeans(precisions: number[]): void {
    const tied = all.filter((condition) => now.kinds[condition] === 0);
    const scale = WALK.errors / Math.sqrt(1 + conditions - tied.length);
    const shift = (scale * normal()) / Math.sqrt(sum(tied.map((condition) => precisions[condition])));
    const effects = now.effects.slice();
    let logRatio = 0;
    for (let condition = 1; condition < conditions; condition++) {
      const [kind, own] = [now.kinds[condition], (scale * normal()) / Math.sqrt(precisions[condition])];
      if (kind) effects[condition] += own - shift;
      const [before, after] = [now.effects, effects].map((each) => (each[condition] - data.means[kind]) ** 2);
      logRatio += (data.precisions[kind] * (before - after)) / 2;
    }
    consider({ baseline: now.baseline + shift, effects }, logRatio);
  }

  moveLevel();
  const precisions = all.map((x) => 1 / (data.noises[cell(x)] + data.spreads[x] / data.sizes[now.level]));
  for (let condition = 1; condition < conditions; condition++) redrawChanges(precisions, condition, condition + 1);
  // If the reference alone stands apart, all the others must change at once.
  if (conditions > 2) redrawChanges(precisions, 1, conditions);
  walkMeans(precisions);

  [now.baseline, now.level, ...now.effects, ...now.kinds].forEach((value, column) => (state[cell(column)] = value));
}
