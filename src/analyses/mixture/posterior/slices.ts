/** Cuts draws down to the mixtures of one column in chosen groups, and summarises such mixtures over draws. */
import { AtomLaw, type Given, type ModelColumn } from '../../../families/columns.js';
import { type ColumnLaw, shiftedLaw } from '../../../families/law.js';
import { range, sum } from '../../../math/arrays.js';
import { logSumExp } from '../../../math/special.js';
import { emptyBand, extendBand } from '../../../results/estimate.js';
import type { MixtureDraw } from '../types.js';
import { slotSizes } from './cluster-counts.js';
import type { Fitted } from './fitted.js';
import { NEW_GROUP } from './responsibilities.js';
import type { GroupBand } from './types.js';

/** One draw's components that matter in the chosen groups. */
export interface Components {
  draw: MixtureDraw;
  laws: AtomLaw[];
  occupied: boolean[];
  /** Per chosen group. */
  logWeights: Float64Array[];
  /** A new group's expected weights, if one was chosen. */
  expected: Float64Array | null;
}

/** One draw's mixture in each chosen group. Group g weighs the parts from `g * stride` on, so with 0 they share them. */
export interface Slice<Part = ColumnLaw> {
  parts: Part[];
  stride: number;
  occupied: boolean[];
  weights: Float64Array[];
  expected: Float64Array | null;
}

export function componentsOf(fitted: Fitted, draw: MixtureDraw, groups: number[]): Components {
  const logFloor = Math.log(fitted.negligible / 100);
  const sizes = slotSizes(draw);
  const chosen = groups.map((group) => fitted.logWeights(draw, group));
  const expected = groups.includes(NEW_GROUP) ? draw.newGroup.logExpected : null;
  const all = expected ? [expected, ...chosen] : chosen;
  const slots = range(draw.slots).filter((slot) => sizes[slot] > 0 || all.some((logs) => logs[slot] > logFloor));
  const kept = (logs: Float64Array): Float64Array => new Float64Array(slots.map((slot) => logs[slot]));
  return {
    draw,
    laws: slots.map((slot) => new AtomLaw(fitted.data, fitted.atom(draw, slot))),
    occupied: slots.map((slot) => sizes[slot] > 0),
    logWeights: chosen.map(kept),
    expected: expected && kept(expected).map(Math.exp),
  };
}

/** Weights in proportion to weight × density. Conditions that no component allows change nothing. */
export function reweigh(logWeights: Float64Array, logDensities?: number[]): Float64Array {
  const terms = logDensities ? logWeights.map((logWeight, h) => logWeight + logDensities[h]) : logWeights;
  const total = logSumExp(terms);
  return logDensities && total === -Infinity ? reweigh(logWeights) : terms.map((term) => Math.exp(term - total));
}

export function sliceOf(
  fitted: Fitted,
  { draw, laws, occupied, logWeights, expected }: Components,
  groups: number[],
  column: ModelColumn,
  { conditions, covariates }: Given,
): Slice {
  const logDensities = laws.map((law) => law.logDensity(conditions));
  const weights = logWeights.map((logs) => reweigh(logs, logDensities));
  const parts = laws.map((law) => law.column(column, conditions));
  // A conditional law is not linear in the weights, so their expectation is of no use for it.
  if (!covariates.length) return { parts, stride: 0, occupied, weights, expected: conditions.length ? null : expected };
  const shifted = groups.flatMap((group) => {
    const shift = sum(fitted.coefficients(draw, group).map((coefficient, i) => coefficient * covariates[i]));
    return parts.map((law) => shiftedLaw(law, shift));
  });
  return { parts: shifted, stride: parts.length, occupied, weights, expected };
}

function weightedSum(weights: Float64Array, values: Float64Array, from: number): number {
  let total = 0;
  for (let h = 0; h < weights.length; h++) total += weights[h] * values[from + h];
  return total;
}

/** Summarises Σ weight × `value` at each point. A new group's mean uses its expected weights, which is less noisy. */
export function mixtureBands<Part>(
  fitted: Fitted,
  slices: Slice<Part>[],
  groups: number[],
  points: number,
  value: (part: Part, point: number) => number,
  level?: number,
): GroupBand[] {
  const bands = groups.map((group) => ({ group: fitted.groupLabel(group), ...emptyBand() }));
  const totals = groups.map(() => new Float64Array(slices.length));
  const values = new Float64Array(slices.reduce((most, { parts }) => Math.max(most, parts.length), 0));
  const fresh = slices[0].expected ? groups.indexOf(NEW_GROUP) : -1;
  for (let point = 0; point < points; point++) {
    let expectedTotal = 0;
    for (let t = 0; t < slices.length; t++) {
      const { parts, stride, weights, expected } = slices[t];
      for (let h = 0; h < parts.length; h++) values[h] = value(parts[h], point);
      for (let g = 0; g < groups.length; g++) totals[g][t] = weightedSum(weights[g], values, g * stride);
      if (expected) expectedTotal += weightedSum(expected, values, fresh * stride);
    }
    bands.forEach((band, g) => extendBand(band, totals[g], level));
    if (fresh >= 0) bands[fresh].mean[point] = expectedTotal / slices.length;
  }
  return bands;
}
