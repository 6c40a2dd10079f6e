/** Chooses the rows that stand for big data in the partition search, so that small clusters are not missed. */
import { groupOfRow } from '../../../data/subset.js';
import { range, sum } from '../../../math/arrays.js';
import { Rng } from '../../../math/rng.js';
import { scatteredIndices } from '../../../results/draws.js';
import type { MixtureDraw } from '../types.js';
import type { Fitted } from './fitted.js';

/** Rising indices into the data's rows, with their groups and how many rows each stands for. */
export interface Subsample {
  rows: Int32Array;
  groups: Int32Array;
  weights: Uint32Array;
}

/** The share that holds `uniform`, of those from `first` on. If rounding leaves none, it is the last above zero. */
function pick(shares: Float64Array, first: number, count: number, uniform: number): number {
  let passed = 0;
  for (let slot = 0; slot < count; slot++) passed += Number((uniform -= shares[first + slot]) >= 0);
  if (passed === count) while (passed > 0 && !(shares[first + --passed] > 0));
  return passed;
}

/**
 * Labels a pool of rows under one draw, then samples each of its clusters in proportion to the square root of its
 * size. The weights undo that, so the loss on the subsample estimates the loss on all rows.
 */
export function subsample(fitted: Fitted, draw: MixtureDraw, size: number, poolSize: number): Subsample {
  const data = fitted.data.rows;
  const withGroups = (rows: number[], weights: number[]): Subsample => ({
    rows: Int32Array.from(rows),
    groups: Int32Array.from(rows, (row) => groupOfRow(data, row)),
    weights: Uint32Array.from(weights),
  });
  if (data.count <= size) return withGroups(range(data.count), range(data.count).fill(1));

  const rng = new Rng('subsample');
  const pool = poolSize < data.count ? scatteredIndices(rng, data.count, poolSize) : null;
  const strata = new Uint16Array(pool?.length ?? data.count);
  const sizes = new Float64Array(draw.slots);
  const law = fitted.responsibilities(draw);
  // Any strata give an unbiased estimate.
  law.rough = true;
  const width = draw.slots;
  const question = { kind: 'shares' as const, laws: [law], outcomes: [[Int32Array.from(range(width))]], width };
  for (const { places, values } of fitted.tallies(question, pool))
    for (let i = 0; i < places.length; i++) strata[places[i]] = pick(values, i * width, width, rng.uniform());
  for (let i = 0; i < strata.length; i++) sizes[strata[i]]++;

  const rate = size / sum(sizes.map(Math.sqrt));
  const picks = Array.from(sizes, (count) => scatteredIndices(rng, count, Math.ceil(rate * Math.sqrt(count))));
  const passed = new Int32Array(draw.slots);
  const taken = new Int32Array(draw.slots);
  const [rows, weights]: number[][] = [[], []];
  for (let i = 0; i < strata.length; i++) {
    const stratum = strata[i];
    if (passed[stratum]++ !== picks[stratum][taken[stratum]]) continue;
    // Whole weights that add up to the stratum's size.
    const step = (sizes[stratum] * data.count) / strata.length / picks[stratum].length;
    weights.push(Math.round(step * (taken[stratum] + 1)) - Math.round(step * taken[stratum]));
    rows.push(pool ? pool[i] : i);
    taken[stratum]++;
  }
  return withGroups(rows, weights);
}
