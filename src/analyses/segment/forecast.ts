/** What the states emit on average, and what follows the end of a sequence. */
import type { Dataset } from '../../data/types.js';
import { AtomLaw, centreOf, type ModelColumn, modelColumns } from '../../families/columns.js';
import { atCovariates } from '../../families/covariates.js';
import { createKernel } from '../../families/kernel.js';
import { type ColumnLaw, mixtureQuantile } from '../../families/law.js';
import type { Atom } from '../../families/types.js';
import { range, sum } from '../../math/arrays.js';
import { modelledData } from './dynamics.js';
import type { MatchedDraw } from './estimate.js';
import { atomOf } from './observations.js';
import { simulator } from './simulate.js';
import type { SegmentRun } from './types.js';

/**
 * In the data's units: the mean of a continuous column, the rate of a count column, or the probability of a categorical
 * column's level. It is a median for a transformed column, and in the forecast of one with a trend, with lags, or
 * with negative binomial counts.
 */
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

const modelledSets = new WeakMap<SegmentRun, Dataset>();

/** The data set that a run's atoms describe. */
export function modelledOf(run: SegmentRun): Dataset {
  if (!modelledSets.has(run)) modelledSets.set(run, modelledData(run.spec, run.data));
  return modelledSets.get(run)!;
}

function columnLaws(data: Dataset, columns: ModelColumn[], atom: Atom): ColumnLaw[] {
  const law = AtomLaw.of(data, atom);
  return columns.map((column) => law.column(column));
}

/**
 * Returns what mixes the slots of these draws, by `weights[draw][slot]` that sum to one over both. A trend is taken to
 * the step `place` of a sequence. Without one, each slot is at the mean of its own steps' covariates.
 */
export function blender(run: SegmentRun, draws: MatchedDraw[]): (weights: Float64Array[], place?: number) => Blend[] {
  const data = modelledOf(run);
  const kernel = createKernel(run.spec.kernel, data);
  const columns = modelColumns(data);
  const known = draws.map((): ColumnLaw[][] => []);
  function lawsOf(draw: number, slot: number, place?: number): ColumnLaw[] {
    const atom = atomOf(kernel, draws[draw].atoms, slot);
    if (place === undefined) return (known[draw][slot] ??= columnLaws(data, columns, atom));
    return columnLaws(
      data,
      columns,
      atCovariates(data, atom, () => place),
    );
  }
  return (shares, place) => {
    const parts: ColumnLaw[][] = [];
    const kept: number[] = [];
    for (const [draw, own] of shares.entries())
      for (let slot = 0; slot < own.length; slot++)
        if (own[slot] * draws.length > NEGLIGIBLE) {
          parts.push(lawsOf(draw, slot, place));
          kept.push(own[slot]);
        }
    const total = sum(kept);
    const weights = Float64Array.from(kept, (weight) => weight / total);
    return columns.map((column, i) => ({ column, laws: parts.map((laws) => laws[i]), weights }));
  };
}

export function expectations({ column, laws, weights }: Blend): Expectation[] {
  const { name, levels } = column;
  const probability = (code: number): number =>
    laws.reduce((total, law, h) => total + weights[h] * law.density(code), 0);
  if (levels) return levels.map((level, code) => ({ column: name, level, value: probability(code) }));
  return [{ column: name, level: null, value: centreOf(column, laws, weights) }];
}

/** The blends, with those of the continuous columns replaced by an even mixture of the courses' atoms. */
function withCourses(data: Dataset, blends: Blend[], atoms: Atom[]): Blend[] {
  const laws = atoms.map((atom) => AtomLaw.of(data, atom));
  const weights = new Float64Array(atoms.length).fill(1 / atoms.length);
  return blends.map((blend) =>
    blend.column.type === 'continuous'
      ? { ...blend, laws: laws.map((law) => law.column(blend.column)), weights }
      : blend,
  );
}

function predictions(blend: Blend, level: number, hasSlopes: boolean): Forecast['expected'] {
  const { column, laws, weights } = blend;
  if (column.levels) return expectations(blend).map((expectation) => ({ ...expectation, lower: null, upper: null }));
  const quantile = (probability: number): number =>
    mixtureQuantile(laws, weights, probability, column.type === 'count');
  // The next state may be a new one. Its rate or its line comes from the base, and may be wild enough to decide a mean.
  const byMedian = column.longTailedBase ?? (hasSlopes && column.type === 'continuous');
  const value = byMedian ? quantile(0.5) : centreOf(column, laws, weights);
  return [
    { column: column.name, level: null, value, lower: quantile((1 - level) / 2), upper: quantile((1 + level) / 2) },
  ];
}

function advance(now: Float64Array, table: Float64Array): Float64Array {
  const slots = now.length;
  const next = new Float64Array(slots);
  for (let from = 0; from < slots; from++)
    for (let to = 0; now[from] && to < slots; to++) next[to] += now[from] * table[from * slots + to];
  return next;
}

interface Wanted {
  /** Sequences, counted from 0. */
  groups: number[];
  /** How many states are reported. */
  states: number;
  horizon: number;
  level: number;
  /** How many courses of each sequence to simulate, if there are lags. */
  courses: number;
}

export function forecasts(
  run: SegmentRun,
  draws: MatchedDraw[],
  { groups, states, horizon, level, courses }: Wanted,
): Forecast[] {
  const { trend, lags } = run.spec;
  const blend = blender(run, draws);
  const simulate = lags ? simulator(run, modelledOf(run), draws, courses) : null;
  const tables = draws.map(({ logTransitions }) => logTransitions.map(Math.exp));
  return groups.flatMap((group) => {
    const [start, end] = run.data.rows.groupStart.subarray(group, group + 2);
    const simulation = simulate?.(group);
    let weights: Float64Array[] = draws.map(({ labels }) =>
      new Float64Array(run.spec.truncation).with(labels[end - 1], 1 / draws.length),
    );
    return range(horizon).map((step) => {
      weights = weights.map((now, i) => advance(now, tables[i]));
      const chances = range(states).fill(0);
      for (const [i, { stateOf }] of draws.entries())
        for (const [slot, state] of stateOf.entries()) if (state >= 0) chances[state] += weights[i][slot];
      let blends = blend(weights, trend && !lags ? end - start + step + 1 : undefined);
      if (simulation) blends = withCourses(modelledOf(run), blends, simulation.next().value);
      const expected = blends.flatMap((own) => predictions(own, level, !!run.spec.slopePrior));
      return { sequence: run.data.groups[group], ahead: step + 1, states: chances, expected };
    });
  });
}
