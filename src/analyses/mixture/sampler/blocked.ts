/** The blocked Gibbs sampler as the engine runs it: a sweep, then moves on the partition. */
import type { Rows } from '../../../data/types.js';
import { countMove } from '../../../engine/moves.js';
import type { Sampler, SamplerContext, Sweep } from '../../../engine/types.js';
import { predictors } from '../../../families/predictive.js';
import { likelyComponents } from '../backends/costs.js';
import { openAllocator } from '../backends/open.js';
import { tiledRows } from '../backends/tiled.js';
import type { MixtureSpec } from '../spec.js';
import type { MixtureDraw } from '../types.js';
import { collapsedPass, collapsesAt } from './collapse.js';
import { gibbsSweep } from './gibbs.js';
import { startGiven } from './given-start.js';
import { matchedSplitMerge } from './matched.js';
import { startPooled, startsPooled } from './pooled-start.js';
import { matchedProposals, NO_MOVES, prunesByTile } from './rates.js';
import { type Move, runMoves } from './moves.js';
import { Regrouper } from './regroup.js';
import { searchRound } from './search.js';
import { proposalsAt, splitMerge } from './split-merge.js';
import { startChain } from './start.js';
import { type BlockedChain, type BlockedState, type Model, modelUnder } from './state.js';
import { sweepOf } from './sweep.js';
import { watchTruncation } from './truncation.js';

/** Rounds come after 4, 16, 64, … sweeps, and leave the last third of warm-up to exact moves. */
const searchesAfter = (sweeps: number, warmup: number): boolean =>
  sweeps >= 4 && 1.5 * sweeps <= warmup && Number.isInteger(Math.log2(sweeps) / 2);

export async function openBlockedSampler(
  model: Model,
  allRows: Rows,
  spec: MixtureSpec,
  context: SamplerContext,
): Promise<Sampler<BlockedState, MixtureDraw>> {
  const rows = prunesByTile(spec, allRows.count) ? tiledRows(allRows) : allRows;
  const collapsible = spec.collapse && 'make' in predictors(spec.kernel, rows);
  const { moves = NO_MOVES } = spec;
  const components = likelyComponents(rows, model.prior.capacity, spec.start.clusters);
  const allocator = await openAllocator(
    rows,
    context.lanes,
    { ...context, components, planning: model.manyGroups },
    model.kernel.effects,
  );

  async function sweep(chains: BlockedChain[], index: number): Promise<Sweep<MixtureDraw>[]> {
    const warming = index < spec.warmup;
    for (const { rng, state } of chains) {
      if (warming || !state.settledClusters) state.settledClusters = state.clusters.length;
      if (!warming) state.moves ??= {};
      for (let steps = proposalsAt(index, moves.concentration); steps > 0; steps--)
        countMove(state, 'concentration', model.prior.stepConcentration!(rng, state.prior, state.counts));
    }
    const passes = await gibbsSweep(model, allocator, chains, warming, index, proposalsAt(index, moves.reflections));
    const sweeps = passes.map(({ request, allocation }, i) =>
      sweepOf(model, chains[i], request, allocation, rows.count),
    );
    for (const chain of chains) watchTruncation(model.prior, spec, chain.state, index, context.warn);

    const proposals = proposalsAt(index, spec.splitMerge);
    const onAll = (move: (regrouper: Regrouper) => Move<unknown>): Promise<unknown> =>
      runMoves(
        allocator,
        chains.map((chain) => move(new Regrouper(model, chain))),
      );
    // The collapsed pass leaves the backend's labels stale, so where other moves are due they take turns.
    const collapsing = collapsible && collapsesAt(index, rows) && (!(proposals || moves.matched) || index % 2 === 0);
    if (spec.start.search && searchesAfter(index + 1, spec.warmup))
      await onAll((regrouper) => searchRound(regrouper, Infinity));
    else if (collapsing) {
      for (const [i, chain] of chains.entries()) {
        collapsedPass(
          modelUnder(model, chain.state),
          rows,
          chain,
          passes[i].request,
          await allocator.labels(chain.lane),
        );
      }
    } else if (proposals || moves.matched) {
      await onAll(function* (regrouper) {
        yield* splitMerge(regrouper, proposals);
        yield* matchedSplitMerge(regrouper, matchedProposals(moves, regrouper.state.settledClusters!, index));
      });
    }
    return sweeps;
  }

  return {
    get backend() {
      return allocator.info;
    },
    start: (id, rng) =>
      spec.start.from
        ? startGiven(model, spec.start.from, id, rng, allocator)
        : startsPooled(model)
          ? startPooled(model, rows, rng, allocator, (pooled, all) => startChain(pooled, all, spec, rng, context.warn))
          : startChain(model, rows, spec, rng, context.warn, { allocator, threads: context.threads }),
    async sweep(chains, index) {
      if (!allocator.overlaps || chains.length < 2) return sweep(chains, index);
      // The host works on one half of the chains while the device works on the other.
      const half = chains.length >> 1;
      return (await Promise.all([sweep(chains.slice(0, half), index), sweep(chains.slice(half), index)])).flat();
    },
    close() {
      allocator.close();
      model.manyGroups?.close();
    },
  };
}
