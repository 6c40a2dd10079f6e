/** How a species run chooses its lengths. It waits for every trace, the total among them. */
import type { Pace } from '../../engine/types.js';
import type { SpeciesPosterior } from './result.js';
import type { SpeciesState } from './sampler.js';
import type { Abundances, SpeciesSpec } from './spec.js';

/** Microseconds: of the moves, for each component, and for each distinct count. */
const COST = { moves: 250, slot: 2, count: 1.3 };

export const speciesPace = (_: SpeciesSpec, { counts }: Abundances): Pace<SpeciesState, SpeciesPosterior> => ({
  warmup: 100,
  work: (state) => COST.moves + COST.slot * state.counts.slots + COST.count * counts.length,
});
