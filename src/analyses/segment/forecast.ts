/** What the states emit on average, and what follows the end of a sequence. */
import type { Dataset } from '../../data/types.js';
import { AtomLaw, type ModelColumn, modelColumns } from '../../families/columns.js';
import { createKernel } from '../../families/kernel.js';
import { type ColumnLaw, mixtureQuantile } from '../../families/law.js';
import { range, sum } from '../../math/arrays.js';
import type { MatchedDraw } from './estimate.js';
import { atomOf } from './observations.js';
import type { SegmentRun } from './types.js';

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
  /** With an interval for the value itself, at an exposure of 1. Levels have none. */
  expected: (Expectation & { lower: number | null; upper: number | null })[];
}

/** One column's law under a mixture of slots. */
interface Blend {
  column: ModelColumn;
  laws: ColumnLaw[];
  weights: Float64Array;
}

/** Slots with less of their draw's weight are left out of a blend. */
const NEGLIGIBLE = 1e-5;

/** Returns what mixes the slots of these draws, by `weights[draw][slot]` that sum to one over both. */
export function blender({ spec, data }: SegmentRun, draws: MatchedDraw[]): (weights: Float64Array[]) => Blend[] {
  const kernel = createKernel(spec.kernel, data);
  const columns = modelColumns(data);
  const known = draws.map((): ColumnLaw[][] => []);
  function lawsOf(draw: number, slot: number): ColumnLaw[] {
    const law = new AtomLaw(data, atomOf(kernel, draws[draw].atoms, slot));
    return columns.map((column) => law.column(column));
  }
  return (shares) => {
    const parts: ColumnLaw[][] = [];
    const kept: number[] = [];
    for (const [draw, own] of shares.entries())
      for (let slot = 0; slot < own.length; slot++)
        if (own[slot] * draws.length > NEGLIGIBLE) {
          parts.push((known[draw][slot] ??= lawsOf(draw, slot)));
          kept.push(own[slot]);
        }
    const total = sum(kept);
    const weights = Float64Array.from(kept, (weight) => weight / total);
    return columns.map((column, i) => ({ column, laws: parts.map((laws) => laws[i]), weights }));
  };
}

export function expectations({ column: { name, levels }, laws, weights }: Blend): Expectation[] {
  const average = (value: (law: ColumnLaw) => number): number =>
    laws.reduce((total, law, h) => total + weights[h] * value(law), 0);
  return levels
    ? levels.map((level, code) => ({ column: name, level, value: average((law) => law.density(code)) }))
    : [{ column: name, level: null, value: average((law) => law.mean) }];
}

function predictions(blend: Blend, level: number): Forecast['expected'] {
  const { column, laws, weights } = blend;
  const [lower, upper] = [(1 - level) / 2, (1 + level) / 2].map((probability) =>
    column.levels ? null : mixtureQuantile(laws, weights, probability, column.type === 'count'),
  );
  return expectations(blend).map((expectation) => ({ ...expectation, lower, upper }));
}

function advance(now: Float64Array, table: Float64Array): Float64Array {
  const slots = now.length;
  const next = new Float64Array(slots);
  for (let from = 0; from < slots; from++)
    for (let to = 0; now[from] && to < slots; to++) next[to] += now[from] * table[from * slots + to];
  return next;
}

const lastStep = ({ rows }: Dataset, group: number): number => rows.groupStart[group + 1] - 1;

/** `groups` number the sequences from 0, and `states` is how many are reported. */
export function forecasts(
  run: SegmentRun,
  draws: MatchedDraw[],
  { groups, states, horizon, level }: { groups: number[]; states: number; horizon: number; level: number },
): Forecast[] {
  const blend = blender(run, draws);
  const tables = draws.map(({ logTransitions }) => logTransitions.map(Math.exp));
  return groups.flatMap((group) => {
    let weights: Float64Array[] = draws.map(({ labels }) =>
      new Float64Array(run.spec.truncation).with(labels[lastStep(run.data, group)], 1 / draws.length),
    );
    return range(horizon).map((step) => {
      weights = weights.map((now, i) => advance(now, tables[i]));
      const chances = range(states).fill(0);
      for (const [i, { stateOf }] of draws.entries())
        for (const [slot, state] of stateOf.entries()) if (state >= 0) chances[state] += weights[i][slot];
      const expected = blend(weights).flatMap((column) => predictions(column, level));
      return { sequence: run.data.groups[group], ahead: step + 1, states: chances, expected };
    });
  });
}
