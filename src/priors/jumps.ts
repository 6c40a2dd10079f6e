/** Group weights as normalised *jumps*, which are independent given the labels and a prior's latent variables. */
import type { Rng } from '../math/rng.js';
import { logSumExp } from '../math/special.js';
import { occupiedSlots } from './counts.js';
import type { Weights } from './types.js';

/** Updates the log jump of one group and occupied slot, which holds so many of its `rows`. */
export type JumpUpdate = (rng: Rng, logJump: number, rows: number, group: number, slot: number) => number;

/** Takes over `logJumps`, at `group * slots + slot`. A group without rows keeps its weights. */
export function weightsOfJumps(logJumps: Float64Array, slots: number, sizes: number[], update: JumpUpdate): Weights {
  const logTotals = sizes.map((_, group) => logSumExp(logJumps, group * slots, (group + 1) * slots));
  const normalised = (): Float64Array => {
    const logWeights = new Float64Array(logJumps.length);
    for (let group = 0, cell = 0; group < sizes.length; group++)
      for (const end = cell + slots; cell < end; cell++) logWeights[cell] = logJumps[cell] - logTotals[group];
    return logWeights;
  };
  return {
    slots,
    logWeights: normalised(),
    reflect(rng, counts) {
      const occupied = occupiedSlots(counts);
      for (let group = 0, from = 0; group < sizes.length; group++, from += slots) {
        if (!sizes[group]) continue;
        for (const slot of occupied)
          logJumps[from + slot] = update(rng, logJumps[from + slot], counts.cells[from + slot], group, slot);
        logTotals[group] = logSumExp(logJumps, from, from + slots);
      }
      return normalised();
    },
  };
}
