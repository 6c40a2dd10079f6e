/** The sticky HDP prior on transitions (Fox, Sudderth, Jordan and Willsky 2011, appendices D and E). */
import type { Rng } from '../../math/rng.js';
import { sliceSample } from '../../math/slice.js';
import { logAdd, logRising } from '../../math/special.js';
import { drawBeta, drawBinomial, drawLogDirichlet } from '../../math/variates.js';
import { priorMean, updateConcentration } from '../../priors/concentration.js';
import { StickBreaking, type Sticks } from '../../priors/sticks.js';
import { drawRestaurantTables } from '../../priors/tables.js';
import type { SegmentSpec } from './spec.js';
import type { Hyperparameters } from './types.js';

type PriorSpec = Pick<SegmentSpec, 'truncation' | 'concentration' | 'stickiness' | 'rootConcentration'>;

/** Keeps a Dirichlet parameter, and the logarithm of its gamma variate, finite. */
const LEAST_SHAPE = 1e-300;

/** α·β + κ·δ. */
export const shapeOf = ({ root, concentration, stickiness }: Hyperparameters, from: number, to: number): number =>
  Math.max(
    LEAST_SHAPE,
    concentration * ((1 - stickiness) * Math.exp(root.logWeights[to]) + (from === to ? stickiness : 0)),
  );

export class StickyPrior {
  private readonly sticks: StickBreaking;

  constructor(private readonly spec: PriorSpec) {
    this.sticks = new StickBreaking(spec.truncation, 0, spec.rootConcentration);
  }

  start(rng: Rng, sizes: Uint32Array): Hyperparameters {
    const { concentration, stickiness } = this.spec;
    const tally = Float64Array.from(sizes, (size) => Math.min(size, 1));
    return {
      root: this.sticks.start(rng, tally),
      concentration: priorMean(concentration),
      stickiness: typeof stickiness === 'number' ? stickiness : stickiness.a / (stickiness.a + stickiness.b),
    };
  }

  /** A Gibbs update, in place, given the transition counts and with the transition probabilities integrated out. */
  update(rng: Rng, state: Hyperparameters, counts: Uint32Array): void {
    const { truncation: slots, stickiness } = this.spec;
    this.updateScales(rng, state, counts);
    // First states are drawn from β itself, so they count as its tables do.
    const tally = Float64Array.from(counts.subarray(slots * slots));
    let [tables, overrides] = [0, 0];
    for (let from = 0; from < slots; from++) {
      const row = counts.subarray(from * slots, (from + 1) * slots);
      for (let to = 0; to < slots; to++) {
        if (!row[to]) continue;
        const shape = shapeOf(state, from, to);
        const seated = drawRestaurantTables(rng, row[to], shape);
        // A table that κ opened says nothing about β.
        const sticky = Math.min(1, (state.concentration * state.stickiness) / shape);
        const overridden = from === to ? drawBinomial(rng, seated, sticky) : 0;
        tally[to] += seated - overridden;
        tables += seated;
        overrides += overridden;
      }
    }
    if (typeof stickiness !== 'number')
      state.stickiness = drawBeta(rng, stickiness.a + overrides, stickiness.b + tables - overrides);
    this.sticks.update(rng, state.root, tally);
  }

  drawLogTransitions(rng: Rng, state: Hyperparameters, counts: Uint32Array): Float64Array {
    const slots = this.spec.truncation;
    const table = new Float64Array(counts.length);
    for (let from = 0; from < slots; from++) {
      for (let to = 0; to < slots; to++)
        table[from * slots + to] = shapeOf(state, from, to) + counts[from * slots + to];
      drawLogDirichlet(rng, table, from * slots, (from + 1) * slots);
    }
    table.set(state.root.logWeights, slots * slots);
    return table;
  }

  /** The log probability of a path with these counts, as a function of the hyperparameters. */
  logPath(counts: Uint32Array): (state: Hyperparameters) => number {
    const slots = this.spec.truncation;
    const cells: [from: number, to: number, count: number][] = [];
    const departures = new Uint32Array(slots + 1);
    for (let cell = 0; cell < counts.length; cell++) {
      if (!counts[cell]) continue;
      cells.push([Math.floor(cell / slots), cell % slots, counts[cell]]);
      departures[Math.floor(cell / slots)] += counts[cell];
    }
    const totals = departures.subarray(0, slots).filter(Boolean);
    return (state) => {
      let total = 0;
      for (const [from, to, count] of cells)
        total += from < slots ? logRising(shapeOf(state, from, to), count) : count * state.root.logWeights[to];
      for (const count of totals) total -= logRising(state.concentration, count);
      return total;
    };
  }

  /** The log prior density of the root weights on the simplex, up to a term in their concentration. */
  logRoot({ concentration, order, logWeights }: Sticks): number {
    let logLeft = logWeights[order.at(-1)!];
    let total = (concentration - 1) * logLeft;
    for (let position = order.length - 2; position >= 0; position--) {
      logLeft = logAdd(logLeft, logWeights[order[position]]);
      total -= logLeft;
    }
    return total;
  }

  /** Updates α + κ, then κ alone. Given the tables, which long stays make many, both would hardly move. */
  private updateScales(rng: Rng, state: Hyperparameters, counts: Uint32Array): void {
    const { concentration: gamma, stickiness: beta } = this.spec;
    const logPath = this.logPath(counts);
    state.concentration = updateConcentration(rng, gamma, state.concentration, (concentration) =>
      logPath({ ...state, concentration }),
    );
    if (typeof gamma === 'number' || typeof beta === 'number') return;
    const [alpha, kappa] = [1 - state.stickiness, state.stickiness].map((share) => share * state.concentration);
    if (!alpha || !kappa) return;
    const scaled = (step: number): Hyperparameters => {
      const concentration = alpha + kappa * Math.exp(step);
      return { root: state.root, concentration, stickiness: (kappa * Math.exp(step)) / concentration };
    };
    // The prior's density in (log α, log κ), up to a factor in α.
    const logDensity = (step: number): number => {
      const next = scaled(step);
      const logPrior = (gamma.shape - beta.a - beta.b) * Math.log(next.concentration) - gamma.rate * next.concentration;
      return logPrior + beta.a * step + logPath(next);
    };
    Object.assign(state, scaled(sliceSample(rng, 0, logDensity, 1.5)));
  }
}
