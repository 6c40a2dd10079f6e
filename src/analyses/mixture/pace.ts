/** How a mixture chooses the lengths of its run. */
import type { Dataset } from '../../data/types.js';
import type { Pace } from '../../engine/types.js';
import { layoutOf } from '../../families/layout.js';
import { sum } from '../../math/arrays.js';
import { rowSeconds } from './backends/costs.js';
import { hasManyGroups } from './backends/many-groups.js';
import type { MarginalState } from './marginal/types.js';
import type { Posterior } from './posterior/posterior.js';
import { reseatedRows } from './sampler/collapse.js';
import { FEW_ROWS, hasDiscountedGroups, matchedRate, NO_MOVES, prunesByTile } from './sampler/rates.js';
import type { BlockedState } from './sampler/state.js';
import type { MixtureSpec } from './spec.js';

/** Rough costs on the host, in microseconds. They set only how many sweeps the budget allows. */
const COST = {
  sweep: 60,
  pass: 15,
  /** For each group and slot: drawing its weight, without and with a discount, and each pass. */
  weight: 0.2,
  discountedWeight: 0.4,
  /** The first of those in a flat `hdp` of many groups. */
  weightInSimd: 0.07,
  weightInPass: 0.03,
  /** For each number in an atom. */
  parameter: 0.1,
  /** A proposal of each kind, and what each group adds to it. */
  matched: 25,
  splitMerge: 60,
  group: 2,
  /** For a row and a cluster whose atom is integrated out, by column. */
  reseating: 0.07,
};

function sweepWork(spec: MixtureSpec, { rows, groups, nesting }: Dataset): (state: unknown) => number {
  const { moves = NO_MOVES } = spec;
  const { recordSize } = layoutOf(rows);
  const columns = sum(rows.parts.map((part) => part.columns.length));
  const isInSimd = hasManyGroups(spec, groups.length) && spec.prior.type === 'hdp' && !nesting;
  const weight = hasDiscountedGroups(spec.prior) ? COST.discountedWeight : isInSimd ? COST.weightInSimd : COST.weight;
  const seconds = rowSeconds(rows, prunesByTile(spec, rows.count));
  const reseating = (count: number, clusters: number): number => count * (clusters + 2) * columns * COST.reseating;
  return (state) => {
    if (spec.sampler === 'marginal')
      return COST.sweep + reseating(rows.count, new Set((state as MarginalState).labels).size);
    const { counts, clusters } = state as BlockedState;
    const overRows = 1e6 * rows.count * seconds(clusters.length);
    const pass = COST.pass + overRows + COST.weightInPass * counts.cells.length;
    const proposal = COST.group * groups.length + overRows / clusters.length;
    return (
      COST.sweep +
      weight * counts.cells.length +
      COST.parameter * counts.slots * recordSize +
      (1 + moves.reflections) * pass +
      matchedRate(moves, clusters.length) * (COST.matched + proposal) +
      spec.splitMerge * (COST.splitMerge + 2 * proposal) +
      (spec.collapse ? reseating(reseatedRows(rows), clusters.length) / 2 : 0)
    );
  };
}

/** On many rows the components may never mix, so there the run goes by the answers that it leads with. */
export const mixturePace = (spec: MixtureSpec, data: Dataset): Pace<unknown, Posterior> => ({
  // Each doubling then has the same rounds of search as a warm-up that was given that length.
  warmup: 100,
  work: sweepWork(spec, data),
  ...(data.rows.count > FEW_ROWS && { settleOnly: ['logLikelihood'] }),
  *answers(posterior) {
    yield posterior.densityMixing();
    yield* Object.values(posterior.answerChecks()).filter(({ leading }) => leading);
  },
});
