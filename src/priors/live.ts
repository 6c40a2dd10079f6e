/**
 * Most slots of a truncation have weights that no row could ever draw, so a sweep leaves them out. A cell counts as zero
 * once the chance that any of its group's rows draws it is below e^−CUT, which is less than one step of the generator.
 */
import type { Rng } from '../math/rng.js';
import { drawExponential, drawGamma, drawIndex, drawLogGamma } from '../math/variates.js';
import { groupSizes, occupiedSlots } from './counts.js';
import type { Counts, Weights } from './types.js';

const CUT = 23;
/** Root weights below this logarithm are left out of a new group's weights. */
const LOG_UNSEEN = -30;

/** The first `slots` columns of a table with `before` of them. Further ones hold `filling`. */
export function withSlots<Cells extends Float64Array | Uint32Array>(
  cells: Cells,
  before: number,
  slots: number,
  filling = 0,
): Cells {
  if (slots === before) return cells;
  const resized = new (cells.constructor as new (length: number) => Cells)((cells.length / before) * slots);
  if (slots > before && filling) resized.fill(filling);
  const shared = Math.min(before, slots);
  for (let from = 0, to = 0; from < cells.length; from += before, to += slots)
    for (let slot = 0; slot < shared; slot++) resized[to + slot] = cells[from + slot];
  return resized;
}

/** Leaves out the last slots where they have no rows, and count as zero in every group. */
export function liveWeights(weights: Weights, counts: Counts): Weights {
  const { slots: before, logWeights, reflect } = weights;
  let slots = (occupiedSlots(counts).at(-1) ?? 0) + 1;
  const sizes = slots < before ? groupSizes(counts) : [];
  for (let group = 0; group < sizes.length && slots < before; group++) {
    const floor = -CUT - Math.log(sizes[group] + 1);
    for (let slot = before - 1; slot >= slots; slot--) if (logWeights[group * before + slot] > floor) slots = slot + 1;
  }
  if (slots === before) return weights;
  return {
    slots,
    logWeights: withSlots(logWeights, before, slots),
    reflect:
      reflect &&
      ((rng, later) =>
        withSlots(
          reflect(rng, { ...later, slots: before, cells: withSlots(later.cells, slots, before) }),
          before,
          slots,
        )),
  };
}

/** A copy of root weights that covers `slots`, and any later one that a new group could draw. */
export function unseenWeights(logWeights: Float64Array, slots: number): Float64Array {
  let end = logWeights.length;
  while (end > slots && logWeights[end - 1] < LOG_UNSEEN) end--;
  return logWeights.slice(0, end);
}

interface Margins {
  occupied: number[];
  sizes: number[];
}

/**
 * The log gamma jumps about the `root` weights that are `rare`, as threes of group, slot and log jump, and the `slots` up to the
 * last that has any jump. One of shape a is one of shape a + 1 times U^(1/a). In a slot without rows it counts as zero unless
 * U > e^(−a CUT), so such cells are skipped undrawn.
 */
export function drawRareJumps(
  rng: Rng,
  concentration: number,
  root: Float64Array,
  { occupied, sizes }: Margins,
): { slots: number; shapes: Float64Array; rare: number[] } {
  const groups = sizes.length;
  const weights = root.map(Math.exp);
  const shapes = weights.map((weight) => concentration * weight);
  const rare: number[] = [];
  let wait = drawExponential(rng);
  for (let slot = 0, next = 0; slot < root.length; slot++) {
    if (slot === occupied[next]) {
      next++;
      continue;
    }
    const rate = shapes[slot] * CUT;
    let group = 0;
    for (; wait < rate * (groups - group); wait = drawExponential(rng)) {
      const skipped = Math.min(Math.floor(wait / rate), groups - group - 1);
      const logFactor = Math.log1p(rng.uniform() * Math.expm1(-rate)) / shapes[slot];
      rare.push(group + skipped, slot, logFactor + Math.log(drawGamma(rng, shapes[slot] + 1)));
      group += skipped + 1;
    }
    wait -= rate * (groups - group);
  }
  // A group without rows is drawn given one row from the root, as in `seating.ts`. Its cell replaces any drawn before.
  for (let group = 0; group < groups; group++) {
    if (sizes[group]) continue;
    const slot = drawIndex(rng, weights);
    rare.push(group, slot, drawLogGamma(rng, shapes[slot] + 1));
  }

  let slots = (occupied.at(-1) ?? 0) + 1;
  for (let i = 1; i < rare.length; i += 3) slots = Math.max(slots, rare[i] + 1);
  return { slots, shapes, rare };
}

/** The groups' log gamma jumps about the `root` weights, up to the last slot that has any. */
export function drawLiveJumps(
  rng: Rng,
  concentration: number,
  root: Float64Array,
  counts: Counts,
  margins: Margins,
): Float64Array {
  const { groups, cells } = counts;
  const { slots, shapes, rare } = drawRareJumps(rng, concentration, root, margins);
  const logJumps = new Float64Array(groups * slots).fill(-Infinity);
  for (let group = 0; group < groups; group++)
    for (const slot of margins.occupied)
      logJumps[group * slots + slot] = drawLogGamma(rng, shapes[slot] + cells[group * counts.slots + slot]);
  for (let i = 0; i < rare.length; i += 3) logJumps[rare[i] * slots + rare[i + 1]] = rare[i + 2];
  return logJumps;
}
