/**
 * A chain's starting point. Gibbs sweeps barely change the number of clusters on many rows, so the search begins
 * on a few hundred random rows, where they do, and carries its clusters to ever larger samples.
 */
import type { BackendOptions } from '../../../backends/types.js';
import { subsetRows } from '../../../data/subset.js';
import type { Rows } from '../../../data/types.js';
import { yieldToEventLoop } from '../../../engine/advance.js';
import type { SearchStage } from '../../../families/types.js';
import { drawKey } from '../../../math/counter.js';
import type { Rng } from '../../../math/rng.js';
import { drawIndex } from '../../../math/variates.js';
import { openAllocator } from '../backends/open.js';
import type { Allocator } from '../backends/types.js';
import type { MixtureSpec } from '../spec.js';
import { drawPriorAtoms, gibbsSweep, NO_ATOMS, partitionOf } from './gibbs.js';
import { matchGroups } from './match.js';
import { prune } from './prune.js';
import { type Move, runMoves } from './moves.js';
import { Regrouper } from './regroup.js';
import { searchRound } from './search.js';
import { type BlockedChain, type BlockedState, type Model, sizeOf } from './state.js';

const FIRST_SAMPLE = 500;
/** Beyond this, the search goes on in warm-up, on all rows. */
const LAST_SAMPLE = 300_000;
/** Smaller samples do not repay a device's round trips, or the start of threads. */
const LARGE_SAMPLE = 50_000;
const GROWTH = 4;
/** Chains start from 1 up to this many clusters. */
const MOST_START_CLUSTERS = 12;
const SWEEPS_PER_ROUND = 6;
/** A sample is left after this many rounds in a row without a split. */
const QUIET_ROUNDS = 2;
const MOST_ROUNDS = 8;
/** Pruning takes several sweeps for each cluster, and the clusters that it removes arise on the first samples. */
const MOST_PRUNED_ROWS = 8000;

function sampleSizes(rows: number, first: number): number[] {
  const sizes = [Math.min(rows, Math.max(first, LAST_SAMPLE))];
  while (sizes[0] >= GROWTH * first) sizes.unshift(Math.round(sizes[0] / GROWTH));
  return sizes;
}

/** One random row from each of `size` equal stretches, so that the groups keep their shares. */
function sampleRows(rng: Rng, rows: Rows, size: number): Rows {
  if (size === rows.count) return rows;
  const edge = (i: number): number => Math.floor((i * rows.count) / size);
  return subsetRows(
    rows,
    new Uint32Array(size).map((_, i) => edge(i) + rng.below(edge(i + 1) - edge(i))),
  );
}

async function oneCluster(model: Model, allocator: Allocator, rng: Rng): Promise<BlockedState> {
  const { kernel, prior, groups } = model;
  const coefficients = kernel.startCoefficients();
  const request = {
    lane: 0,
    key: drawKey(rng),
    slots: 1,
    logWeights: new Float64Array(groups),
    atoms: drawPriorAtoms(kernel, rng, 1),
    coefficients,
    typicalLogDensity: -Infinity,
  };
  // The first pass sums about an arbitrary atom, which f32 does poorly; the second, about a fitted one.
  const [rough] = partitionOf(model, request, (await allocator.allocate([request]))[0]).clusters;
  const fitted = { ...request, atoms: new Float64Array(kernel.recordSize) };
  kernel.proposeAtom(rng, rough.statistics, coefficients, fitted.atoms);
  const partition = partitionOf(model, fitted, (await allocator.allocate([fitted]))[0]);
  return {
    ...partition,
    prior: prior.start(rng, partition.counts),
    coefficients,
    spareAtoms: NO_ATOMS,
    tightSweeps: 0,
  };
}

/** Halves random clusters, whether or not the data ask for it, until there are `wanted`. */
function* scatter(regrouper: Regrouper, wanted: number): Move {
  for (let attempt = 0; attempt < 10 * wanted && regrouper.state.clusters.length < wanted; attempt++) {
    const { clusters } = regrouper.state;
    const whole =
      clusters[
        drawIndex(
          regrouper.chain.rng,
          clusters.map((cluster) => sizeOf(cluster) ** 2),
        )
      ];
    const trial = yield* regrouper.divide([whole.slot, regrouper.freeSlot()], regrouper.halve(whole.statistics));
    const offer = regrouper.offerSplit(whole, trial);
    if (offer && offer.logRatio > -Infinity) yield* offer.accept();
  }
}

async function searchSample(model: Model, rows: Rows, allocator: Allocator, chain: BlockedChain): Promise<void> {
  for (let round = 0, quiet = 0; round < MOST_ROUNDS && quiet < QUIET_ROUNDS; round++) {
    for (let sweep = 0; sweep < SWEEPS_PER_ROUND; sweep++) await gibbsSweep(model, allocator, [chain], true);
    const [splits] = await runMoves(allocator, [
      searchRound(new Regrouper(model, chain), allocator.info.type === 'gpu' ? Infinity : 1),
    ]);
    quiet = splits ? 0 : quiet + 1;
  }
  if (!model.kernel.sufficient && rows.count <= MOST_PRUNED_ROWS) await prune(model, rows, allocator, chain);
}

/** The run's own backend, which holds all the rows and is idle until the chains have started. */
export interface MainBackend extends Pick<BackendOptions, 'threads'> {
  allocator: Allocator;
}

export async function startChain(
  model: Model,
  rows: Rows,
  spec: Pick<MixtureSpec, 'start' | 'backend'>,
  rng: Rng,
  warn: BackendOptions['warn'],
  main?: MainBackend,
): Promise<BlockedState> {
  const clusters = Math.min(
    spec.start.clusters ?? 1 + rng.below(MOST_START_CLUSTERS),
    model.prior.capacity,
    rows.count,
  );
  const { type, software } = main?.allocator.info ?? {};
  const isCard = type === 'gpu' && !software;
  const sizes = sampleSizes(rows.count, Math.max(FIRST_SAMPLE, 20 * clusters));
  // A graphics card takes all the rows sooner than the CPU takes the last sample.
  if (isCard && sizes.length > 1) sizes[sizes.length - 1] = rows.count;
  const backend = spec.backend === 'reference' ? 'reference' : 'cpu';
  const at = (stage: SearchStage): Model => ({ ...model, kernel: model.kernel.forSearch(stage) });
  const [first, later] = [at('first'), at('later')];
  let chain: BlockedChain | undefined;
  for (const size of spec.start.search ? sizes : sizes.slice(0, 1)) {
    const sample = sampleRows(rng, rows, size);
    const isLarge = size >= LARGE_SAMPLE;
    const isMain = isLarge && size === rows.count && (isCard || type === 'cpu');
    const options = { backend, threads: isLarge && main ? main.threads : 1, warn, planning: model.manyGroups } as const;
    const allocator = isMain ? main!.allocator : await openAllocator(sample, 1, options, model.kernel.effects);
    try {
      if (!chain) {
        chain = { id: 0, lane: 0, rng, state: await oneCluster(first, allocator, rng) };
        await runMoves(allocator, [scatter(new Regrouper(first, chain), clusters)]);
        if (spec.start.search && first.kernel !== later.kernel) await searchSample(first, sample, allocator, chain);
        // They came from a base that is about to move.
        if (model.kernel.learn) chain.state.spareAtoms = NO_ATOMS;
        if (spec.start.search && model.kernel.effects)
          await matchGroups({ matching: at('matching'), later }, sample, allocator, chain, (own) =>
            searchSample(later, sample, allocator, own),
          );
      }
      if (spec.start.search) await searchSample(later, sample, allocator, chain);
    } finally {
      if (!isMain) allocator.close();
    }
    if (size === rows.count) continue;
    // Those values belong to the rows of this sample.
    delete chain.state.imputed;
    await yieldToEventLoop();
  }
  return chain!.state;
}
