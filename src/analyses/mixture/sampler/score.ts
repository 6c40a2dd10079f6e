/** How well a chain explains its rows, for the greedy choices of its start. */
import type { Rows } from '../../../data/types.js';
import { likelihoodOf } from '../../../families/likelihood.js';
import type { Allocator } from '../backends/types.js';
import { gibbsSweep, partitionOf } from './gibbs.js';
import type { BlockedChain, Model } from './state.js';

/** Scores are noisy, so they are averaged over this many sweeps. */
export const BATCH = 3;

/** Returns what sweeps a chain on, and gives the log likelihood with the labels summed out, less the atoms' price under the base. */
export function scorer(model: Model, rows: Rows, allocator: Allocator): (chain: BlockedChain) => Promise<number> {
  const { logDensityOfSums } = likelihoodOf(rows);
  return async (chain) => {
    let total = 0;
    for (let sweep = 0; sweep < BATCH; sweep++) {
      const [{ request, allocation }] = await gibbsSweep(model, allocator, [chain], true);
      const kernel = model.kernel.under(chain.state.base);
      total += allocation.logLikelihood;
      for (const { slot, statistics, atom } of partitionOf(model, request, allocation).clusters)
        total +=
          kernel.logEvidence(statistics, request.coefficients, atom) -
          logDensityOfSums(statistics[0], allocation.sums.subarray(slot * kernel.sumsSize), atom);
    }
    return total / BATCH;
  };
}
