/** The start with very many groups. A sample would hold few of them and still pay for all, so the search pools the rows. */
import type { Rows } from '../../../data/types.js';
import { sum } from '../../../math/arrays.js';
import { drawKey } from '../../../math/counter.js';
import type { Rng } from '../../../math/rng.js';
import { createPrior } from '../../../priors/create.js';
import { resolvePrior } from '../../../priors/spec.js';
import type { Allocator } from '../backends/types.js';
import { NO_ATOMS, partitionOf } from './gibbs.js';
import { type BlockedState, type Model, modelUnder, sizeOf } from './state.js';

const MOST_SEPARATE_GROUPS = 1000;

/** A kernel with parameters for each group needs its groups throughout. */
export const startsPooled = ({ groups, kernel }: Model): boolean =>
  groups > MOST_SEPARATE_GROUPS && !kernel.effects && !kernel.startCoefficients().length;

/** `search` starts a chain on one sample. `allocator` holds the rows in their groups. */
export async function startPooled(
  model: Model,
  { count, parts }: Rows,
  rng: Rng,
  allocator: Allocator,
  search: (model: Model, rows: Rows) => Promise<BlockedState>,
): Promise<BlockedState> {
  const { kernel, prior, groups } = model;
  const truncation = Number.isFinite(prior.capacity) ? prior.capacity : undefined;
  const pooled = createPrior(
    resolvePrior({ type: 'dp', truncation }, { sizes: [count], grouped: false }),
    1,
    undefined,
    true,
  );
  const state = await search(
    { prior: pooled, kernel, groups: 1 },
    { count, groupStart: Uint32Array.of(0, count), parts },
  );
  const { clusters, coefficients, typicalLogDensity } = state;
  const logShares = clusters.map((cluster) => Math.log(sizeOf(cluster) / sum(clusters.map(sizeOf))));
  const slots = clusters.length;
  const logWeights = new Float64Array(groups * slots).map((_, cell) => logShares[cell % slots]);
  const atoms = Float64Array.from(clusters.flatMap(({ atom }) => [...atom]));
  const request = { lane: 0, key: drawKey(rng), slots, logWeights, atoms, coefficients, typicalLogDensity };
  const partition = partitionOf(modelUnder(model, state), request, (await allocator.allocate([request]))[0]);
  return { ...state, ...partition, prior: prior.start(rng, partition.counts), spareAtoms: NO_ATOMS };
}
