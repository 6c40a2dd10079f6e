/**
 * Greedy removal of whole clusters, for a chain's start under a kernel whose statistics are not sufficient.
 *
 * Latent variables are slow to forget the atom that they were drawn under. A wide cluster can keep many censored rows
 * far past their limit, with a few rows from each other cluster, so that no merge of two pays and sweeps barely shrink it.
 */
import type { Rows } from '../../../data/types.js';
import type { Allocator } from '../backends/types.js';
import { BATCH, scorer } from './score.js';
import type { BlockedChain, BlockedState, Model } from './state.js';

/** The most sweeps in which the other clusters may make up for one that is gone. */
const MOST_SWEEPS = 60;
/** About what chance adds to the gain from one score to the next. */
const NOISE = 2;

function without(state: BlockedState, slot: number): BlockedState {
  const { counts, clusters, ...rest } = structuredClone(state);
  for (let cell = slot; cell < counts.cells.length; cell += counts.slots) counts.cells[cell] = 0;
  return { ...rest, counts, clusters: clusters.filter((cluster) => cluster.slot !== slot) };
}

/** Removes each cluster whose rows the others come to explain as well. */
export async function prune(model: Model, rows: Rows, allocator: Allocator, chain: BlockedChain): Promise<void> {
  const score = scorer(model, rows, allocator);
  let best = await score(chain);
  for (const { slot } of chain.state.clusters) {
    const { clusters } = chain.state;
    if (clusters.length === 1 || !clusters.some((cluster) => cluster.slot === slot)) continue;
    const trial = { ...chain, state: without(chain.state, slot) };
    let [before, present] = [-Infinity, await score(trial)];
    // It goes on while its present pace would close the gap in time.
    for (
      let left = MOST_SWEEPS / BATCH - 1;
      left > 0 && present < best && best - present < left * (present - before + NOISE);
      left--
    )
      [before, present] = [present, await score(trial)];
    if (present >= best) [chain.state, best] = [trial.state, present];
  }
}
