/**
 * The blocked Gibbs sweep (Lijoi, Prünster and Rigon, Algorithm 1): weights, atoms, then one allocation for all
 * chains. It begins and ends at a partition, so moves on partitions fit between sweeps.
 */
import type { Kernel } from '../../../families/types.js';
import { sum } from '../../../math/arrays.js';
import { drawKey } from '../../../math/counter.js';
import type { Rng } from '../../../math/rng.js';
import type { Weights } from '../../../priors/types.js';
import type { Allocation, AllocationRequest, Allocator, Mixture, Totals } from '../backends/types.js';
import { type BlockedChain, type BlockedState, type Cluster, type Model, sizeOf } from './state.js';

export function drawPriorAtoms(kernel: Kernel, rng: Rng, count: number): Float64Array {
  const size = kernel.recordSize;
  const atoms = new Float64Array(count * size);
  const atom = new Float64Array(size);
  for (let start = 0; start < atoms.length; start += size) {
    kernel.drawPriorAtom(rng, atom);
    for (let i = 0; i < size; i++) atoms[start + i] = atom[i];
  }
  return atoms;
}

/** Updates the clusters' atoms and the coefficients, and fills the other slots from the base measure. */
function drawAtoms(kernel: Kernel, rng: Rng, state: BlockedState, slots: number): Float64Array {
  const size = kernel.recordSize;
  const atoms = new Float64Array(slots * size);
  const occupied: boolean[] = [];
  const statistics = state.clusters.map((cluster) => cluster.statistics);
  state.coefficients = state.coefficients.slice();
  state.clusters = state.clusters.map((cluster) => {
    const atom = atoms.subarray(cluster.slot * size, (cluster.slot + 1) * size);
    atom.set(cluster.atom);
    kernel.updateAtom(rng, cluster.statistics, state.coefficients, atom);
    occupied[cluster.slot] = true;
    return { slot: cluster.slot, statistics: cluster.statistics, atom };
  });
  const views = state.clusters.map((cluster) => cluster.atom);
  kernel.updateCoefficients(rng, statistics, views, state.coefficients);

  let spare = state.spareAtoms;
  let used = 0;
  for (let slot = 0, empty = slots - views.length; slot < slots; slot++) {
    if (occupied[slot]) continue;
    if (used === spare.length) [spare, used] = [drawPriorAtoms(kernel, rng, empty), 0];
    for (let i = 0; i < size; i++) atoms[slot * size + i] = spare[used++];
    empty--;
  }
  state.spareAtoms = NO_ATOMS;
  return atoms;
}

export const NO_ATOMS = new Float64Array(0);

/** Draws weights, the base measure and atoms given the partition. */
export function drawParameters(
  { prior, kernel }: Model,
  { lane, rng, state }: BlockedChain,
  adapt: boolean,
): { request: AllocationRequest; weights: Weights } {
  const weights = prior.update(rng, state.prior, state.counts, adapt);
  const { slots, logWeights } = weights;
  if (kernel.learn) state.base = kernel.under(state.base).learn!(rng, state.clusters);
  const atoms = drawAtoms(kernel.under(state.base), rng, state, slots);
  const { coefficients, typicalLogDensity, imputed } = state;
  const request = { lane, key: drawKey(rng), slots, logWeights, atoms, coefficients, typicalLogDensity, imputed };
  return { request, weights };
}

/** Overrelaxes the weights and atoms of the clusters that were just drawn under `request`. */
function reflectParameters(
  { kernel }: Model,
  { rng, state }: BlockedChain,
  request: AllocationRequest,
  weights: Weights,
): AllocationRequest {
  const { reflectAtom, recordSize } = kernel.under(state.base);
  const atoms = request.atoms.slice();
  for (const { slot, statistics } of state.clusters)
    reflectAtom!(rng, statistics, state.coefficients, atoms.subarray(slot * recordSize, (slot + 1) * recordSize));
  const { typicalLogDensity, imputed } = state;
  const { lane, slots, coefficients } = request;
  const logWeights = weights.reflect!(rng, state.counts);
  return { lane, key: drawKey(rng), slots, logWeights, atoms, coefficients, typicalLogDensity, imputed };
}

/** The clusters of a pass's totals, in the order of their slots. */
function clustersIn(kernel: Kernel, { slots, atoms, coefficients }: Mixture, { counts, sums }: Totals): Cluster[] {
  const clusters: Cluster[] = [];
  for (let slot = 0; slot < slots; slot++) {
    let size = 0;
    for (let cell = slot; cell < counts.length; cell += slots) size += counts[cell];
    if (!size) continue;
    const atom = atoms.subarray(slot * kernel.recordSize, (slot + 1) * kernel.recordSize);
    const own = sums.subarray(slot * kernel.sumsSize, (slot + 1) * kernel.sumsSize);
    clusters.push({ slot, statistics: kernel.statistics(size, own, atom, coefficients), atom });
  }
  return clusters;
}

/** The partition that an allocation drew. */
export function partitionOf(
  { kernel, groups }: Model,
  request: AllocationRequest,
  allocation: Allocation,
): Pick<BlockedState, 'counts' | 'clusters' | 'typicalLogDensity' | 'imputed'> {
  const { counts: cells, logLikelihood, imputed } = allocation;
  const clusters = clustersIn(kernel, request, allocation);
  const typicalLogDensity = logLikelihood / sum(clusters.map(sizeOf));
  return { counts: { groups, slots: request.slots, cells }, clusters, typicalLogDensity, ...(imputed && { imputed }) };
}

/** The kernel's Metropolis-Hastings step, for every cluster at once. The chains must have just drawn their labels under `mixtures`. */
export async function stepAtoms(
  { kernel }: Model,
  allocator: Allocator,
  chains: BlockedChain[],
  mixtures: Mixture[],
): Promise<void> {
  if (!kernel.step) return;
  const steps = chains.map(({ state }) => kernel.under(state.base).step!);
  const requests = chains.map(({ lane, rng, state }, i) => {
    const { slots, logWeights, coefficients } = mixtures[i];
    const atoms = mixtures[i].atoms.slice();
    for (const cluster of state.clusters) atoms.set(steps[i].propose(rng, cluster), cluster.slot * kernel.recordSize);
    return { lane, key: drawKey(rng), slots, logWeights, atoms, coefficients };
  });
  const totals = await allocator.sum(requests);
  for (const [i, { rng, state }] of chains.entries()) {
    const proposed = new Map(clustersIn(kernel, requests[i], totals[i]).map((cluster) => [cluster.slot, cluster]));
    state.clusters = state.clusters.map((cluster) => ({
      slot: cluster.slot,
      ...steps[i].settle(rng, cluster, proposed.get(cluster.slot)!),
    }));
  }
}

/**
 * One sweep of each chain; `index` counts them. It ends with so many `reflections`: overrelaxed parameters, and a further
 * allocation. Returns the last parameters, and the allocation under them.
 */
export async function gibbsSweep(
  model: Model,
  allocator: Allocator,
  chains: BlockedChain[],
  adapt: boolean,
  index = 0,
  reflections = 0,
): Promise<{ request: AllocationRequest; allocation: Allocation }[]> {
  const drawn = chains.map((chain) => drawParameters(model, chain, adapt));
  let requests = drawn.map(({ request }) => request);
  const pending = allocator.allocate(requests);
  // Draws from a fixed base measure depend on nothing, so the host makes them while the device allocates.
  for (const [i, { rng, state }] of model.kernel.learn ? [] : chains.entries()) {
    state.spareAtoms = drawPriorAtoms(model.kernel, rng, requests[i].slots - state.clusters.length);
  }
  let allocations = await pending;
  for (let done = 0; ; done++) {
    chains.forEach(({ state }, i) => Object.assign(state, partitionOf(model, requests[i], allocations[i])));
    if (done === reflections) break;
    requests = chains.map((chain, i) => reflectParameters(model, chain, requests[i], drawn[i].weights));
    allocations = await allocator.allocate(requests);
  }
  if (index % (model.kernel.step?.period ?? 1) === 0) await stepAtoms(model, allocator, chains, requests);
  return requests.map((request, i) => ({ request, allocation: allocations[i] }));
}
