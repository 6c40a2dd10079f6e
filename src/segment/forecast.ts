/** What the states emit on average, and what follows the end of a sequence. */
import type { Dataset } from '../data/types.js';
import { recordLayout } from '../kernels/layout.js';
import { range } from '../math/arrays.js';
import type { MatchedDraw } from './estimate.js';

/** The mean of a normal column, the rate of a count column, or the probability of a categorical column's level. */
export interface Expectation {
  column: string;
  level: string | null;
  value: number;
}

export interface Forecast {
  sequence: string;
  /** Steps after the sequence's last, from 1. */
  ahead: number;
  /** The probability of each reported state. What they leave is that of another state. */
  states: number[];
  expected: Expectation[];
}

/** Expectations under a mixture of slots in each of some draws, with `weights[draw][slot]` summing to one over both. */
export function expectations(
  { rows, names, levels }: Dataset,
  draws: MatchedDraw[],
  weights: ArrayLike<number>[],
): Expectation[] {
  const record = recordLayout(rows.shape);
  function average(field: number, transform = (value: number): number => value): number {
    let total = 0;
    for (const [i, { atoms }] of draws.entries())
      for (let slot = 0; slot < weights[i].length; slot++)
        if (weights[i][slot]) total += weights[i][slot] * transform(atoms[slot * record.size + field]);
    return total;
  }
  return [
    ...names.normal.map((column, i) => ({ column, level: null, value: average(record.mean + i) })),
    ...names.counts.map((column, i) => ({ column, level: null, value: average(record.rate + i) })),
    ...names.categories
      .flatMap((column, i) => levels[i].map((level) => ({ column, level })))
      .map((cell, i) => ({ ...cell, value: average(record.logProbability + i, Math.exp) })),
  ];
}

export function forecasts(data: Dataset, draws: MatchedDraw[], states: number, horizon: number): Forecast[] {
  const slots = draws[0].sizes.length;
  const tables = draws.map(({ logTransitions }) => logTransitions.map(Math.exp));
  const advance = (now: Float64Array, table: Float64Array): Float64Array => {
    const next = new Float64Array(slots);
    for (let from = 0; from < slots; from++)
      for (let to = 0; now[from] && to < slots; to++) next[to] += now[from] * table[from * slots + to];
    return next;
  };
  return data.groups.flatMap((sequence, group) => {
    const last = data.rows.groupStart[group + 1] - 1;
    let weights: Float64Array[] = draws.map(({ labels }) =>
      new Float64Array(slots).with(labels[last], 1 / draws.length),
    );
    return range(horizon).map((step) => {
      weights = weights.map((now, i) => advance(now, tables[i]));
      const chances = range(states).fill(0);
      for (const [i, { stateOf }] of draws.entries())
        for (const [slot, state] of stateOf.entries()) if (state >= 0) chances[state] += weights[i][slot];
      return { sequence, ahead: step + 1, states: chances, expected: expectations(data, draws, weights) };
    });
  });
}
