/** How many sticks to keep, by Theorem 1 of Lijoi, Prünster and Rigon. */
import { LIMITS } from '../limits.js';
import { normalQuantile } from '../math/distributions.js';
import type { Concentration } from '../spec/parse.js';

const FEWEST = 20;
const MOST = 250;
const LEARNT_ROOM = 140;
/** The expected number of rows that would fall beyond the truncation. */
const ROWS_BEYOND = 0.01;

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
  return Math.max(FEWEST, room, sticks);
}
