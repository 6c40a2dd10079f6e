/**
 * The order in which every backend visits components, and which it may skip without changing the law of a label.
 *
 * In each group the *light* components are those whose largest possible terms π K add up to a negligible bound T.
 * For a row, let S be the sum of the *heavy* terms, and u₀, u₁ its counter uniforms.
 * 1. Lay out T, then the heavy terms in the plan's order, and take the one that holds u₀ (S + T). A heavy term ends
 *    the draw, and the row adds log S to the log likelihood.
 * 2. On T, compute the light terms' true sum T′. Lay out the light terms times (S + T) / T, then the heavy terms times
 *    (T − T′) / T, and take the one that holds u₁ (S + T′). The row adds log(S + T′) + (S / T) log(1 + T′ / S), which
 *    makes up, in expectation, for the rows that skipped T′.
 * Small terms come first, where f32 running sums and uniforms are fine enough for probabilities far below 2⁻²⁴.
 *
 * *Pruning* changes no label. On `tiled` rows, a backend leaves out the heavy components that a tile's box shows to be
 * far away. Their terms add up to at most P, and the others to S′. So with x = u₀ (S′ + T + P) − T − P, the row's true
 * place among the kept terms lies between x and x + P. If that leaves its label in doubt, the row is drawn in full. A row
 * adds log S′ to the log likelihood, and one with x < 0 adds (S′ / (T + P)) log(S / S′) to its full part, to make up for that.
 */
import type { Rows } from '../../../data/types.js';
import { likelihoodOf } from '../../../families/likelihood.js';
import { sum } from '../../../math/arrays.js';
import { BOUND_MARGIN, FAINT, LOG_FAINT, LOG_NOTHING } from './assembly/bounds.js';
import type { AllocationRequest } from './types.js';

export interface Plan {
  /** Per group, `slots` entries: `heavy[group]` slots by rising weight, then `light[group]` slots, then nothing. */
  order: Uint16Array;
  /** At least one. */
  heavy: Uint16Array;
  light: Uint16Array;
  /** log T per group, in the data's units; −Infinity without light components. */
  logBound: Float64Array;
  /** Each slot's `logPeak`. */
  peaks: Float64Array;
}

/** A row's chance of step 2, times the number of slots: this keeps step 2 near the cost of one heavy component. */
const SLOW_BUDGET = 0.05;
/**
 * The thinnest rows fall on the bound most often: about `first` times as often as typical ones, and more with each further
 * column, up to a limit. Only `tiled` rows allow for that, since further heavy components cost them little.
 */
const THINNING = { first: 5, perColumn: 1.5, most: 20 };

export type Planner = (request: AllocationRequest) => Plan;

/** A backend for these options may leave its plans to a faster maker of the same. */
export interface PlanOptions {
  planning?: { planner(rows: Rows): Planner };
}

/** What all groups' plans share. A component is light where its log weight plus its peak is below the `threshold`. */
export function gauger(rows: Rows): (request: AllocationRequest) => { peaks: Float64Array; threshold: number } {
  const { logPeak } = likelihoodOf(rows);
  const columns = sum(rows.parts.map((part) => part.columns.length));
  const budget =
    SLOW_BUDGET / (rows.tiled ? Math.min(THINNING.first * THINNING.perColumn ** (columns - 1), THINNING.most) : 1);
  return ({ slots, atoms, typicalLogDensity }) => {
    const peaks = new Float64Array(slots);
    for (let slot = 0; slot < slots; slot++) peaks[slot] = logPeak(atoms, slot);
    return { peaks, threshold: typicalLogDensity + Math.log(budget / slots) };
  };
}

/** Returns the planner for these rows. */
export function planner(rows: Rows): Planner {
  const groups = rows.groupStart.length - 1;
  const gauge = gauger(rows);

  return (request) => {
    const { slots, logWeights } = request;
    const { peaks, threshold } = gauge(request);
    const plan = {
      order: new Uint16Array(groups * slots),
      heavy: new Uint16Array(groups),
      light: new Uint16Array(groups),
      logBound: new Float64Array(groups),
      peaks,
    };
    const lightSlots: number[] = [];

    for (let group = 0, start = 0; group < groups; group++, start += slots) {
      let top = 0;
      for (let slot = 1; slot < slots; slot++) if (logWeights[start + slot] > logWeights[start + top]) top = slot;
      let heavy = 0;
      let light = 0;
      let bound = 0;
      for (let slot = 0; slot < slots; slot++) {
        const logWeight = logWeights[start + slot];
        if (logWeight < LOG_NOTHING) continue;
        const excess = logWeight + peaks[slot] - threshold;
        if (excess < 0 && slot !== top) {
          bound += excess < LOG_FAINT ? FAINT : Math.exp(excess);
          lightSlots[light++] = slot;
          continue;
        }
        let at = start + heavy++;
        for (; at > start && logWeights[start + plan.order[at - 1]] > logWeight; at--)
          plan.order[at] = plan.order[at - 1];
        plan.order[at] = slot;
      }
      for (let i = 0; i < light; i++) plan.order[start + heavy + i] = lightSlots[i];
      plan.heavy[group] = heavy;
      plan.light[group] = light;
      plan.logBound[group] = light ? threshold + Math.log(bound * BOUND_MARGIN) : -Infinity;
    }
    return plan;
  };
}
