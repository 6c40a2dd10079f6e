/** How many sticks to keep, by Theorem 1 of Lijoi, Prünster and Rigon. */
import { InputError } from '../errors.js';
import { LIMITS } from '../limits.js';
import { normalQuantile } from '../math/distributions.js';
import type { Concentration } from '../spec/parse.js';
import type { HierarchicalSpec, PriorSpec, StickSpec } from './spec.js';

export const FEWEST_STICKS = 20;
const MOST = 250;
const LEARNT_ROOM = 140;
/** The expected number of rows that would fall beyond the truncation. */
const ROWS_BEYOND = 0.01;
/** The weight that a large concentration may leave on the last stick: by default, and at most. */
const LAST_WEIGHT = { usual: 0.01, most: 0.1 };

/** E(1 − v) for the stick at `position`, counted from 1. */
export const expectedLeftover = (concentration: number, discount: number, position: number): number =>
  (concentration + discount * position) / (concentration + discount * (position - 1) + 1);

/** Roughly the value exceeded with probability `tail`, by Wilson and Hilferty's cube. */
function upperQuantile(prior: Concentration, tail: number): number {
  if (typeof prior === 'number') return prior;
  const normal = -normalQuantile(tail);
  const variance = 1 / (9 * prior.shape);
  return (prior.shape / prior.rate) * Math.max(1, 1 - variance + normal * Math.sqrt(variance)) ** 3;
}

/** The sticks after which a concentration leaves `weight`. A learnt one counts at two sds below its prior's mean. */
function sticksToLeave(prior: Concentration, weight: number): number {
  const concentration = typeof prior === 'number' ? prior : (prior.shape - 2 * Math.sqrt(prior.shape)) / prior.rate;
  return concentration > 0 ? Math.ceil(-Math.log(weight) / Math.log1p(1 / concentration)) : 0;
}

/** More rows can pull a learnt concentration further into its prior's tail, so the quantile rises with them. */
export function defaultTruncation(prior: Concentration, discount: number, rows: number, groups: number): number {
  const concentration = upperQuantile(prior, 1 / Math.sqrt(Math.max(rows, 100)));
  const most = Math.min(MOST, Math.floor(LIMITS.weights / groups));
  let sticks = 0;
  for (let beyond = rows; beyond > ROWS_BEYOND && sticks < most;) {
    beyond *= expectedLeftover(concentration, discount, ++sticks);
  }
  // Data with dozens of clusters overrule the hyperprior altogether.
  const room = typeof prior === 'number' ? 0 : Math.min(LEARNT_ROOM, Math.ceil(2 * Math.sqrt(rows)));
  const affordable = Math.min(LIMITS.components, Math.floor(LIMITS.weights / groups));
  const needed = Math.min(affordable, sticksToLeave(prior, LAST_WEIGHT.usual));
  return Math.max(FEWEST_STICKS, room, sticks, needed > most ? needed : 0);
}

/** The concentration of the sticks that are truncated. */
export const stickConcentration = (spec: HierarchicalSpec | StickSpec): Concentration =>
  'rootConcentration' in spec ? spec.rootConcentration : spec.concentration;

/** Refuses a concentration for which no truncation is enough: the last stick would join the rows in one cluster. */
export function checkConcentration(spec: PriorSpec): void {
  if (!('truncation' in spec) || sticksToLeave(stickConcentration(spec), LAST_WEIGHT.most) <= LIMITS.components) return;
  const name = 'rootConcentration' in spec ? 'rootConcentration' : 'concentration';
  const most = Math.floor(1 / Math.expm1(-Math.log(LAST_WEIGHT.most) / LIMITS.components));
  throw new InputError(
    `The option prior.${name} is too large. It spreads the weight over more than the ${LIMITS.components.toLocaleString('en')} components ` +
      `that a truncation can have, so the last would take the rest and join the rows in one cluster. Keep it below ${most.toLocaleString('en')}.`,
  );
}
