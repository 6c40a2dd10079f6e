/**
 * The default model. A count is negative binomial, with its library size times the sequence's mean in its condition. The log
 * fold change from the reference is 0, or comes from a mixture of fixed normal laws, the *kinds* of change. A sequence's
 * dispersion is one of a grid of *levels*, whose weights are learnt for each *band* of sequences with similar counts.
 * Both laws are Dirichlet processes with a discrete base, so the host needs only to count.
 */
import { argMax, mean, quantile, range, sum, variance } from '../../math/arrays.js';
import { drawKey } from '../../math/counter.js';
import type { Rng } from '../../math/rng.js';
import { stirlingError } from '../../math/special.js';
import { drawLogDirichlet, drawNormal } from '../../math/variates.js';
import { COLUMN, type OverdispersedParameters, type OverdispersedPass, strideOf } from './backends/types.js';
import { relativeSizes } from './library-sizes.js';
import { emptyDraw, type Model, type Outcome } from './model.js';
import type { CountTable, NormalPrior, OverdispersedSpec } from './spec.js';
import { meanCounts, poolConditions, samplesByCondition } from './table.js';

/** Replicates vary by the root of these, from 1.6% to 336%. The backends' search needs their number to be a power of two. */
export const DISPERSIONS = range(32).map((level) => 2 ** (level / 2 - 12));
/** The Dirichlet parameter of each level. */
export const LEVEL_SHAPE = 0.25;

/** In log₂ units. None lies around 0: data could not tell its share from that of no change, and calls would rest on the prior. */
export const TYPICAL_CHANGES = [0.5, 1, 2, 4, 8];
/** A kind's standard deviation, as a share of its mean, at which neighbours blend into a smooth law. */
export const CHANGE_SPREAD = 0.4;
/** The normal laws of the natural log fold change. */
export const KINDS: NormalPrior[] = [0, ...TYPICAL_CHANGES.flatMap((size) => [-size, size])].map((change) => ({
  mean: Math.LN2 * change,
  sd: Math.LN2 * CHANGE_SPREAD * Math.abs(change),
}));

/** A band needs many sequences to learn the tail of its dispersions. */
const BANDS = { sequences: 1000, most: 12 };
/** Proposals are this much wider in variance than the normal approximation, whose tails are too light for small counts. */
const WIDENING = 1.25;
/** Added to a total before its logarithm is taken. */
const HALF_COUNT = 0.5;

export interface OverdispersedState {
  /** The columns of `COLUMN`. */
  sequences: Float32Array<ArrayBuffer>;
}

/** Twice as wide as the sequences' own log means, so that it hardly pulls on any. */
export function defaultBaseline(table: CountTable, sizes: number[]): NormalPrior {
  const logs = meanCounts(table, sizes).map((count) => Math.log(count + HALF_COUNT / sum(sizes)));
  return { mean: mean(logs), sd: 2 * Math.sqrt(Math.max(1, variance(logs) || 0)) };
}

/** Each sequence's band. Equal means share one. */
function bandsOf(means: Float64Array): number[] {
  const count = Math.max(1, Math.min(BANDS.most, Math.floor(means.length / BANDS.sequences)));
  const sorted = means.slice().sort();
  const borders = [...new Set(range(count - 1).map((band) => quantile(sorted, (band + 1) / count)))];
  return Array.from(means, (value) => borders.filter((border) => value > border).length);
}

/** Of log NB(count; mean = count, size), what depends on the size. Stirling's series keeps it exact for huge counts. */
function saturatedTable({ counts, sequences }: CountTable): Float64Array {
  const levels = DISPERSIONS.length;
  const table = new Float64Array(strideOf(sequences) * levels);
  DISPERSIONS.forEach((dispersion, level) => {
    const size = 1 / dispersion;
    const own = stirlingError(size);
    for (const column of counts)
      for (let row = 0; row < sequences; row++)
        table[row * levels + level] += stirlingError(column[row] + size) - own - Math.log1p(column[row] / size) / 2;
  });
  return table;
}

function passOf(spec: OverdispersedSpec, table: CountTable, sizes: number[], bands: number[]): OverdispersedPass {
  const stride = strideOf(table.sequences);
  const groups = samplesByCondition(table);
  const order = groups.flat();
  const pools = poolConditions(table, sizes);
  function columns(values: ArrayLike<number>[], padding = 0): Float64Array {
    const all = new Float64Array(values.length * stride).fill(padding);
    values.forEach((column, i) => all.set(column, i * stride));
    return all;
  }
  return {
    model: 'overdispersed',
    stride,
    conditions: groups.length,
    samples: order.length,
    levels: DISPERSIONS.length,
    kinds: KINDS.length,
    data: {
      counts: columns(order.map((sample) => table.counts[sample])),
      librarySizes: Float64Array.from(order, (sample) => sizes[sample]),
      starts: Float64Array.from(range(groups.length + 1), (condition) => groups.slice(0, condition).flat().length),
      estimates: columns(pools.map(({ totals, exposure }) => totals.map((y) => Math.log((y + HALF_COUNT) / exposure)))),
      noises: columns(
        pools.map(({ totals }) => totals.map((total) => WIDENING / (total + HALF_COUNT))),
        1,
      ),
      spreads: Float64Array.from(
        groups,
        (samples, x) => WIDENING * sum(samples.map((t) => (sizes[t] / pools[x].exposure) ** 2)),
      ),
      bands: columns([bands.map((band) => band * DISPERSIONS.length)]),
      sizes: Float64Array.from(DISPERSIONS, (dispersion) => 1 / dispersion),
      saturated: saturatedTable(table),
      means: Float64Array.from(KINDS, (kind) => kind.mean),
      variances: Float64Array.from(KINDS, ({ sd }) => sd ** 2),
      precisions: Float64Array.from(KINDS, ({ sd }) => sd && sd ** -2),
      baseline: Float64Array.of(spec.baseline.mean, spec.baseline.sd ** -2),
    },
  };
}

export function overdispersedModel(spec: OverdispersedSpec, table: CountTable): Model<OverdispersedState> {
  const { sequences } = table;
  const sizes = relativeSizes(spec.librarySizes);
  const means = meanCounts(table, sizes);
  const bands = bandsOf(means);
  const bandCount = 1 + bands.reduce((a, b) => Math.max(a, b));
  const pass = passOf(spec, table, sizes, bands);
  const { stride, conditions, levels, kinds, data } = pass;
  const effectsAt = (condition: number): number => (COLUMN.effects + condition) * stride;
  const kindsAt = (condition: number): number => effectsAt(conditions + condition);
  const levelsAt = COLUMN.level * stride;
  // Small counts say little about dispersion.
  const middle = quantile(means.slice().sort(), 0.5);
  const abundant = range(sequences).filter((row) => means[row] >= middle);
  const variations = DISPERSIONS.map(Math.sqrt);

  function drawParameters(rng: Rng, { sequences: state }: OverdispersedState): OverdispersedParameters {
    const logLevelWeights = new Float64Array(bandCount * levels).fill(LEVEL_SHAPE);
    for (let row = 0; row < sequences; row++) logLevelWeights[data.bands[row] + state[levelsAt + row]]++;
    const cumulative = new Float64Array(logLevelWeights.length);
    for (let from = 0; from < cumulative.length; from += levels) {
      drawLogDirichlet(rng, logLevelWeights, from, from + levels);
      for (let at = from, total = 0; at < from + levels; at++) cumulative[at] = total += Math.exp(logLevelWeights[at]);
    }
    const logKindWeights = new Float64Array(conditions * kinds).fill(spec.share.different / (kinds - 1));
    for (let condition = 1; condition < conditions; condition++) {
      const [from, at] = [condition * kinds, kindsAt(condition)];
      logKindWeights[from] = spec.share.same;
      for (let row = 0; row < sequences; row++) logKindWeights[from + state[at + row]]++;
      drawLogDirichlet(rng, logKindWeights, from, from + kinds);
    }
    return { logLevelWeights, cumulative, logKindWeights };
  }

  function outcomeOf(state: Float32Array): Outcome {
    const { differs, folds } = emptyDraw((conditions - 1) * sequences);
    for (let condition = 1; condition < conditions; condition++) {
      const [effects, own, to] = [effectsAt(condition), kindsAt(condition), (condition - 1) * sequences];
      for (let row = 0; row < sequences; row++) {
        differs[to + row] = Number(state[own + row] > 0);
        folds[to + row] = state[effects + row] * Math.LOG2E;
      }
    }
    function scalars(): Record<string, number> {
      let total = 0;
      for (const row of abundant) total += variations[state[levelsAt + row]];
      return { replicateVariation: total / abundant.length };
    }
    return { draw: { differs, folds }, scalars };
  }

  return {
    pass,
    /** Each chain has its own typical dispersion, and its own threshold for taking a seen change to be real. */
    start(rng) {
      const state = new Float32Array((COLUMN.effects + 2 * conditions) * stride);
      const typical = DISPERSIONS.indexOf(2 ** -4) + 2 * (2 * rng.uniform() - 1);
      const threshold = 1.5 + 1.5 * rng.uniform();
      for (let row = 0; row < sequences; row++) {
        const level = Math.max(0, Math.min(levels - 1, Math.round(typical + 3 * drawNormal(rng))));
        const noise = (x: number): number => data.noises[x * stride + row] + data.spreads[x] * DISPERSIONS[level];
        state[COLUMN.baseline * stride + row] = data.estimates[row];
        state[levelsAt + row] = level;
        for (let condition = 1; condition < conditions; condition++) {
          const seen = data.estimates[condition * stride + row] - data.estimates[row];
          if (seen ** 2 <= threshold ** 2 * (noise(0) + noise(condition))) continue;
          state[effectsAt(condition) + row] = seen;
          state[kindsAt(condition) + row] = 1 + argMax(KINDS.slice(1).map((kind) => -Math.abs(seen - kind.mean)));
        }
      }
      return { sequences: state };
    },
    async sweep(rng, state, step) {
      const parameters = drawParameters(rng, state);
      state.sequences = await step({ key: drawKey(rng), parameters, state: state.sequences });
      return outcomeOf(state.sequences);
    },
  };
}
