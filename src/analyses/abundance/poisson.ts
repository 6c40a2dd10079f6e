/**
 * The model of Guindani et al., Appendix II. A count is Poisson, with its library size times the sequence's rate in its
 * condition. The reference's rate is a draw from G. Another condition's is tied to it, or with probability π is a new draw.
 * G is a Dirichlet process with a gamma base. A sweep draws the weights, π and the rates, steps every sequence given those,
 * and then reseats a few sequences with the rates of the empty slots integrated out.
 */
import { InputError } from '../../errors.js';
import { LIMITS } from '../../limits.js';
import { mean, range } from '../../math/arrays.js';
import { drawKey } from '../../math/counter.js';
import type { Rng } from '../../math/rng.js';
import { drawLogBeta } from '../../math/variates.js';
import { createPrior } from '../../priors/create.js';
import { MANY_CLUSTERS, type PriorOptions, type PriorSpec, resolvePrior } from '../../priors/spec.js';
import { checkConcentration, FEWEST_STICKS } from '../../priors/truncation.js';
import type { Counts } from '../../priors/types.js';
import type { GammaPrior } from '../../spec/parse.js';
import { watchTruncation } from '../mixture/index.js';
import { type PoissonParameters, type PoissonPass, strideOf, TIED } from './backends/types.js';
import { relativeSizes } from './library-sizes.js';
import { type AbundanceDraw, emptyDraw, type Model, type Step } from './model.js';
import { type Clusters, drawRate, reseat, seated } from './reseat.js';
import type { CountTable, PoissonSpec } from './spec.js';
import { meanCounts, poolConditions } from './table.js';

/** Counts span orders of magnitude, which needs a shape well below 1. */
const BASE_SHAPE = 0.25;
/** The slots allowed for each stretch of counts that a Poisson law can tell apart. */
const SLOTS_PER_STRETCH = 5;
/** The sequences that a sweep reseats. */
const RESEATED = 48;
/** Most slots are empty, and would cost most of a step. It leaves out those whose weight is worth fewer sequences than this. */
const LEAST_SEQUENCES = 0.2;
/** A weight that f32 can hold, and that no atom is drawn with. */
const NO_WEIGHT = -1e30;

export interface PoissonState {
  /** A column for each condition, of slots or TIED. */
  slots: Int32Array;
  /** The draws from G in each slot. */
  counts: Counts;
  prior: unknown;
  tightSweeps: number;
}

/** Its mean is the rates' root mean square, so that it also reaches the largest. */
export function defaultBase(table: CountTable, sizes: number[]): GammaPrior {
  const typical = Math.sqrt(mean(meanCounts(table, sizes).map((rate) => rate ** 2)));
  return { shape: BASE_SHAPE, rate: BASE_SHAPE / typical };
}

/** Numbers the stretches of this `width` in √count that hold a rate. A Poisson law has a spread of ½ on that scale. */
function stretchesOf(table: CountTable, sizes: number[], width: number): { count: number; of: Int32Array[] } {
  const pools = poolConditions(table, sizes);
  const typical = mean(pools.map(({ exposure }) => exposure));
  const numbers = new Map<number, number>();
  const of = pools.map(({ totals, exposure }) =>
    Int32Array.from(totals, (total) => {
      const stretch = Math.floor(Math.sqrt((total * typical) / exposure) / width);
      if (!numbers.has(stretch)) numbers.set(stretch, numbers.size);
      return numbers.get(stretch)!;
    }),
  );
  return { count: numbers.size, of };
}

/** Large counts need far more clusters than the usual truncation allows. */
export function ratePrior(given: PriorOptions | undefined, table: CountTable, sizes: number[]): PriorSpec {
  const options = given ?? { type: 'dp' };
  if (options.type !== 'dp') throw new InputError(`The option prior.type must be "dp", but it is "${options.type}".`);
  const data = { sizes: [table.sequences * table.conditions.length], grouped: false };
  const usual = resolvePrior(options, data, MANY_CLUSTERS);
  checkConcentration(usual);
  const needed = Math.min(LIMITS.components, SLOTS_PER_STRETCH * stretchesOf(table, sizes, 1).count);
  const truncation = options.truncation ?? Math.max(needed, 'truncation' in usual ? usual.truncation : FEWEST_STICKS);
  return resolvePrior({ ...options, truncation }, data, MANY_CLUSTERS);
}

export function poissonModel(
  spec: PoissonSpec,
  table: CountTable,
  warn: (message: string) => void,
): Model<PoissonState> {
  const { sequences } = table;
  const sizes = relativeSizes(spec.librarySizes);
  const pools = poolConditions(table, sizes);
  const prior = createPrior(spec.prior, 1);
  const { capacity } = prior;
  const [stride, conditions] = [strideOf(sequences), pools.length];
  const totals = new Float64Array(conditions * stride);
  pools.forEach((pool, condition) => totals.set(pool.totals, condition * stride));
  const exposures = Float64Array.from(pools, ({ exposure }) => exposure);
  const pass: PoissonPass = {
    model: 'poisson',
    stride,
    conditions,
    atoms: strideOf(capacity),
    data: { totals, exposures },
  };
  const means = meanCounts(table, sizes);
  const byCount = range(sequences).sort((a, b) => means[b] - means[a]);

  function countsOf(slots: Int32Array): Counts {
    const cells = new Uint32Array(capacity);
    for (let from = 0; from < slots.length; from += stride)
      for (let at = from; at < from + sequences; at++) if (slots[at] !== TIED) cells[slots[at]]++;
    return { groups: 1, slots: capacity, cells };
  }

  function drawClusters(rng: Rng, state: PoissonState, adapt: boolean): Clusters {
    const { slots } = state;
    const { logWeights } = prior.update(rng, state.prior, state.counts, adapt);
    const [events, exposed] = [new Float64Array(capacity), new Float64Array(capacity)];
    const logTieOdds = new Float64Array(conditions);
    for (let condition = 0; condition < conditions; condition++) {
      let tied = 0;
      for (let row = 0, at = condition * stride; row < sequences; row++, at++) {
        const slot = slots[at] === TIED ? slots[row] : slots[at];
        if (slots[at] === TIED) tied++;
        events[slot] += totals[at];
        exposed[slot] += exposures[condition];
      }
      if (!condition) continue;
      const [logSame, logDifferent] = drawLogBeta(rng, spec.share.same + tied, spec.share.different + sequences - tied);
      logTieOdds[condition] = logSame - logDifferent;
    }
    const rates = events.map((count, slot) => drawRate(rng, spec.base, count, exposed[slot]));
    return { rates, logWeights, logTieOdds };
  }

  /**
   * Backends get the slots that have some weight, in the order of their rates. A sequence with a draw in any other slot
   * sits the step out, which keeps it exact.
   */
  async function stepAll(rng: Rng, slots: Int32Array, clusters: Clusters, step: Step): Promise<Int32Array> {
    const { rates, logWeights, logTieOdds } = clusters;
    const least = Math.min(Math.log(LEAST_SEQUENCES / sequences), Math.max(...logWeights));
    const order = range(capacity)
      .filter((slot) => logWeights[slot] >= least)
      .sort((a, b) => rates[a] - rates[b]);
    const places = new Int32Array(capacity);
    const parameters: PoissonParameters = {
      rates: new Float64Array(pass.atoms).fill(rates[order.at(-1)!]),
      logWeights: new Float64Array(pass.atoms).fill(NO_WEIGHT),
      logTieOdds,
    };
    order.forEach((slot, place) => {
      places[slot] = place;
      parameters.rates[place] = rates[slot];
      parameters.logWeights[place] = logWeights[slot];
    });
    const before = new Float32Array(slots.length);
    const sitsOut = new Uint8Array(stride);
    for (let from = 0; from < slots.length; from += stride)
      for (let row = 0; row < stride; row++) {
        const slot = slots[from + row];
        before[from + row] = slot === TIED ? TIED : places[slot];
        if (slot !== TIED && logWeights[slot] < least) sitsOut[row] = 1;
      }
    const after = await step({ key: drawKey(rng), parameters, state: before });
    const drawn = slots.slice();
    for (let from = 0; from < slots.length; from += stride)
      for (let row = 0; row < sequences; row++)
        if (!sitsOut[row]) drawn[from + row] = after[from + row] === TIED ? TIED : order[after[from + row]];
    return drawn;
  }

  function drawOf(slots: Int32Array, rates: Float64Array): AbundanceDraw {
    const logs = rates.map(Math.log2);
    const { differs, folds } = emptyDraw((conditions - 1) * sequences);
    for (let condition = 1; condition < conditions; condition++)
      for (let row = 0; row < sequences; row++) {
        const slot = slots[condition * stride + row];
        if (slot === TIED) continue;
        differs[(condition - 1) * sequences + row] = 1;
        folds[(condition - 1) * sequences + row] = logs[slot] - logs[slots[row]];
      }
    return { differs, folds };
  }

  return {
    pass,
    /** Clusters of close counts. A condition is tied if it falls in the reference's cluster. */
    start(rng) {
      let width = 1 + rng.uniform();
      let stretches = stretchesOf(table, sizes, width);
      while (stretches.count > Math.ceil(capacity / 2)) stretches = stretchesOf(table, sizes, (width *= 1.25));
      const slots = new Int32Array(conditions * stride);
      stretches.of.forEach((own, condition) =>
        slots.set(condition ? own.map((slot, row) => (slot === slots[row] ? TIED : slot)) : own, condition * stride),
      );
      const counts = countsOf(slots);
      return { slots, counts, prior: prior.start(rng, counts), tightSweeps: 0 };
    },
    async sweep(rng, state, step, index) {
      const clusters = drawClusters(rng, state, index < spec.warmup);
      const slots = await stepAll(rng, state.slots, clusters, step);
      const counts = countsOf(slots);
      const seating = seated(clusters, counts.cells, slots, pass, spec.base);
      // Rates from the base seldom land near large counts, so those are chosen most: the rank's logarithm is uniform.
      for (let turn = 0; turn < Math.min(RESEATED, sequences); turn++)
        reseat(rng, seating, byCount[Math.floor((sequences + 1) ** rng.uniform()) - 1]);
      Object.assign(state, { slots, counts });
      watchTruncation(prior, spec, state, index, warn);
      return {
        draw: drawOf(slots, clusters.rates),
        scalars: () => ({ clusters: counts.cells.filter(Boolean).length, ...prior.hyperparameters(state.prior) }),
      };
    },
  };
}
