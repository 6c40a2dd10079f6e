/**
 * A blocked Gibbs sampler for a Poisson mixture whose zeros are not seen (Guindani et al., Appendix I; Müller,
 * Example 6.2). A sweep draws the components given the labels, moves them with the labels summed out, and draws new labels.
 */
import { type Counting, countMove } from '../../engine/moves.js';
import type { Sampler, Sweep } from '../../engine/types.js';
import { LEAST_GAMMA } from '../../families/block.js';
import { sum } from '../../math/arrays.js';
import type { Rng } from '../../math/rng.js';
import { normaliseLogs } from '../../math/special.js';
import { drawGamma } from '../../math/variates.js';
import { createPrior } from '../../priors/create.js';
import { watchTruncation } from '../mixture/index.js';
import { Allocator, emptyTallies, type Tallies } from './allocate.js';
import { type Expanded, Intensity, seenMass } from './intensity.js';
import { massLaw } from './masses.js';
import { type MoveName, Moves } from './moves.js';
import type { Abundances, SpeciesSpec } from './spec.js';

export interface SpeciesDraw {
  logWeights: Float64Array;
  rates: Float64Array;
}

export interface SpeciesState extends Tallies, Counting {
  prior: unknown;
  tightSweeps: number;
}

/** For the priors that have no truncation. */
const MOST_STARTING_CLUSTERS = 250;

/** How often a sweep tries each kind of move. */
export interface Schedule {
  trades: number;
  /** Each is a split or a merge, at random. */
  regroupings: number;
}

const SCHEDULE: Schedule = { trades: 16, regroupings: 48 };

/** Cuts rising counts into at most `most` runs that span `width` or more in √count, where a Poisson's spread is ½. */
function startingSlots(counts: number[], width: number, most: number): number[] {
  let slot = -1;
  let end = -Infinity;
  const slots = counts.map(Math.sqrt).map((root) => {
    if (root >= end) [slot, end] = [slot + 1, root + width];
    return slot;
  });
  return slot < most ? slots : startingSlots(counts, 1.5 * width, most);
}

/** The benchmark passes `changes` to the schedule, to show what each move adds. */
export function speciesSampler(
  spec: SpeciesSpec,
  data: Abundances,
  warn: (message: string) => void,
  changes?: Partial<Schedule>,
): Sampler<SpeciesState, SpeciesDraw> {
  const schedule = { ...SCHEDULE, ...changes };
  const prior = createPrior(spec.prior, 1);
  const seen = sum(data.types);
  const intensity = new Intensity(data);
  const allocator = new Allocator(data, intensity);

  /** The expected total is drawn with the unseen types summed out. Masses may underflow, so their logarithms come too. */
  function drawComponents(rng: Rng, state: SpeciesState, adapt: boolean): [Expanded[], Float64Array] {
    const { counts, events } = state;
    const { logWeights } = prior.update(rng, state.prior, counts, adapt);
    const components = Array.from(logWeights, (logWeight, slot) => ({
      mass: Math.exp(logWeight),
      rate:
        Math.max(LEAST_GAMMA, drawGamma(rng, spec.base.shape + (events[slot] ?? 0))) /
        (spec.base.rate + (counts.cells[slot] ?? 0)),
    }));
    const expected = drawGamma(rng, spec.total.shape + seen) / (spec.total.rate + sum(components.map(seenMass)));
    for (const component of components) component.mass *= expected;
    const logExpected = Math.log(expected);
    return [intensity.reset(components), logWeights.map((logWeight) => logWeight + logExpected)];
  }

  function move(rng: Rng, state: SpeciesState, components: Expanded[], logMasses: Float64Array, kept: boolean): void {
    const rounds = Math.max(schedule.trades, schedule.regroupings);
    const law = rounds && massLaw(rng, spec, state.prior, logMasses);
    if (!law || !intensity.isPriceable()) return;
    const before = components.slice();
    const moves = new Moves(rng, spec, law, intensity, components);
    if (kept) state.moves ??= {};
    const attempt = (name: MoveName): void => countMove(state, name, moves[name]());
    for (let i = 0; i < rounds; i++) {
      if (i < schedule.regroupings) attempt(rng.uniform() < 0.5 ? 'split' : 'merge');
      if (i < schedule.trades) attempt('trade');
    }
    for (const slot of law.slots)
      if (components[slot] !== before[slot]) logMasses[slot] = Math.log(components[slot].mass);
    law.restore(logMasses);
  }

  function sweep(rng: Rng, state: SpeciesState, index: number): Sweep<SpeciesDraw> {
    const [components, logMasses] = drawComponents(rng, state, index < spec.warmup);
    move(rng, state, components, logMasses, index >= spec.warmup);
    const { total, logLikelihood, ...tallies } = allocator.allocate(rng, components);
    Object.assign(state, tallies);
    prior.resize?.(rng, state.prior, total);

    watchTruncation(prior, spec, state, index, warn);
    return {
      scalars: () => ({
        clusters: tallies.counts.cells.filter(Boolean).length,
        logLikelihood,
        total,
        ...prior.hyperparameters(state.prior),
      }),
      draw() {
        const logWeights = logMasses.slice();
        normaliseLogs(logWeights);
        return { logWeights, rates: Float64Array.from(components, ({ rate }) => rate) };
      },
    };
  }

  return {
    backend: { type: 'cpu', adapter: null, software: false },
    /** Clusters of close counts, and up to as many unseen types as seen ones. */
    async start(_, rng) {
      const slots = startingSlots(
        data.counts,
        1 + rng.uniform(),
        Math.min(MOST_STARTING_CLUSTERS, Math.ceil(prior.capacity / 2)),
      );
      const tallies = emptyTallies(slots.at(-1)! + 1);
      tallies.counts.cells[0] = rng.below(seen + 1);
      data.counts.forEach((count, i) => {
        tallies.counts.cells[slots[i]] += data.types[i];
        tallies.events[slots[i]] += count * data.types[i];
      });
      return { ...tallies, tightSweeps: 0, prior: prior.start(rng, tallies.counts) };
    },
    sweep: async (chains, index) => chains.map(({ rng, state }) => sweep(rng, state, index)),
    close() {},
  };
}
