/** What the engine may keep of a sweep. */
import type { Sweep } from '../../../engine/types.js';
import { Rng } from '../../../math/rng.js';
import type { Allocation, AllocationRequest } from '../backends/types.js';
import { compactDraw } from '../compact.js';
import type { MixtureDraw } from '../types.js';
import { drawPriorAtoms } from './gibbs.js';
import type { BlockedChain, Model } from './state.js';

/** Made before any split or merge, while the chain's state still matches the request. */
export function sweepOf(
  { prior, kernel }: Model,
  { state }: BlockedChain,
  request: AllocationRequest,
  allocation: Allocation,
  rows: number,
): Sweep<MixtureDraw> {
  const { prior: priorState, clusters, base } = state;
  const { slots, logWeights, atoms, coefficients, key } = request;
  const { counts, logLikelihood } = allocation;
  // Taken at once, because even a rejected move may replace them.
  const upperLogWeights = prior.upperLogWeights?.(priorState);
  return {
    scalars: () => ({
      clusters: clusters.length,
      logLikelihood,
      ...prior.hyperparameters(priorState),
      ...kernel.under(base).scalars(),
    }),
    draw() {
      const rng = new Rng(key.join());
      const newGroup = prior.newGroup(rng, priorState, slots);
      const draw = {
        slots,
        logWeights,
        atoms,
        coefficients,
        counts,
        ...(kernel.effects && { base }),
        newGroup,
        ...(upperLogWeights && { upperLogWeights }),
      };
      // No row could draw the slots that the sweep left out, but those of a new group can.
      return compactDraw(draw, rows, () => drawPriorAtoms(kernel.under(base), rng, 1));
    },
  };
}
