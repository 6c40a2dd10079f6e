/**
 * A step of the groups' concentration with their tables and weights summed out. Groups that are alike sit at thousands of
 * tables, and given those the concentration moves by a few percent in a sweep, while its posterior spans a factor of two.
 */
import type { Rng } from '../math/rng.js';
import { drawExponential, drawNormal } from '../math/variates.js';
import type { GammaPrior } from '../spec/parse.js';
import { SMALLEST_CONCENTRATION } from './concentration.js';
import { groupSizes, occupiedSlots } from './counts.js';
import type { Level, LevelState } from './levels.js';
import type { ParentWeights } from './seating.js';
import type { TableCounts } from './tables.js';
import type { Counts } from './types.js';

/** The sd of a step in the logarithm is `perCell` over the root of the number of occupied cells, and at most `most`. */
const STEP = { perCell: 3.5, most: 1.5 };

/** The step itself, for so many `filled` cells. `logRatio` is that of the likelihoods. It changes only the state's concentration. */
export function proposeConcentration(
  rng: Rng,
  level: Level,
  state: LevelState,
  filled: number,
  logRatio: (proposed: number) => number,
): boolean {
  const { shape, rate } = level.prior as GammaPrior;
  const step = drawNormal(rng) * Math.min(STEP.most, STEP.perCell / Math.sqrt(filled));
  const [present, proposed] = [state.concentration, state.concentration * Math.exp(step)];
  if (proposed < SMALLEST_CONCENTRATION) return false;
  if (!(-drawExponential(rng) < shape * step - rate * (proposed - present) + logRatio(proposed))) return false;
  state.concentration = proposed;
  return true;
}

/** The level's concentration must be learnt. An accepted step changes `state`. */
export function stepConcentration(
  rng: Rng,
  level: Level,
  tables: TableCounts,
  state: LevelState,
  counts: Counts,
  parentOf: ParentWeights,
): boolean {
  const { slots, cells } = counts;
  const occupied = occupiedSlots(counts);
  let filled = 0;
  for (let from = 0; from < cells.length; from += slots)
    for (const slot of occupied) filled += Math.sign(cells[from + slot]);

  const shifts: number[] = [];
  function logRatio(proposed: number): number {
    let total = 0;
    groupSizes(counts).forEach((size, group) => {
      const logScale = level.logScale(state, group, size);
      const moved = level.rescale(state.concentration, proposed, logScale, Math.max(1, size));
      const parent = parentOf(group);
      // A group without rows has the scale of one row, whose table may be in any slot.
      total += moved.logRatio + (size ? 0 : moved.shift);
      for (const slot of occupied) {
        const [rows, logRate] = [cells[group * slots + slot], logScale + parent[slot]];
        if (rows) total += tables.logTotal(rows, logRate + moved.shift) - tables.logTotal(rows, logRate);
      }
      shifts.push(moved.shift);
    });
    return total;
  }
  if (!proposeConcentration(rng, level, state, filled, logRatio)) return false;
  shifts.forEach((shift, group) => (state.scales[group] += shift));
  return true;
}
