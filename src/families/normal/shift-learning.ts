/**
 * Learns the groups' common shifts and the law of the effects, given each cluster's μ and Σ and with its δ integrated out.
 *
 * The priors are half-normal on the scale of an sd, so they leave room for no effect at all:
 * - the ratio is a gamma of shape ½, whose mean is the spec's;
 * - with p columns, the covariance is inverse-Wishart with p + 2 degrees of freedom. Its mean is the spec's times a
 *   *level*, which is a gamma of shape ½ and mean 1.
 */
import { range } from '../../math/arrays.js';
import {
  addOuter,
  dot,
  guardedCholesky,
  invert,
  logDeterminant,
  lowerTimesTranspose,
  multiplySymmetric,
  packed,
  solveLower,
  solveTransposed,
  transposeTimesLower,
} from '../../math/linear.js';
import type { Rng } from '../../math/rng.js';
import { slicePositive } from '../../math/slice.js';
import { drawGammaAbove, drawNormal } from '../../math/variates.js';
import { drawWishartFactor } from '../../math/wishart.js';
import type { Learner } from '../learning.js';
import type { SearchStage, Summed } from '../types.js';
import type { DrawnEffects, ShiftedNormal } from './shifted.js';

/** Both priors are cut off at this share of their means, which keeps the variances away from underflow. */
const LEAST_SHARE = 1e-6;

/** It lets copies merge from several standard deviations apart, before any common shift has been learnt. */
const MATCHING_RATIO = 9;

/** One group's rows in one cluster. */
interface Cell {
  group: number;
  weight: number;
  /** Their mean less μ. */
  offset: Float64Array;
  /** The cluster's Σ⁻¹. */
  precision: Float64Array;
}

function cellsOf(set: ShiftedNormal, clusters: Summed[]): Cell[] {
  const cells: Cell[] = [];
  for (const { statistics, atom } of clusters) {
    const precision = transposeTimesLower(atom, set.columns, set.at.whiten);
    for (let group = 0; group < set.groups; group++) {
      const own = set.groupAt(group);
      if (statistics[own] === 0) continue;
      const offset = statistics.slice(own + 1, own + 1 + set.columns);
      for (let i = 0; i < set.columns; i++) offset[i] -= atom[set.at.mean + i];
      cells.push({ group, weight: statistics[own], offset, precision });
    }
  }
  return cells;
}

/** Draws the groups' shifts independently, and then conditions them on a sum of zero. */
function drawCommon(
  rng: Rng,
  set: ShiftedNormal,
  cells: Cell[],
  ratio: number,
  covariance: Float64Array,
): { shifts: Float64Array[]; price: number } {
  const size = set.columns;
  const shifts = range(set.groups).map(() => new Float64Array(size));
  if (!covariance[0]) return { shifts, price: 0 };
  const prior = invert(covariance, size);
  const precisions = shifts.map(() => prior.slice());
  for (const { group, weight, offset, precision } of cells) {
    const [worth, shift, total] = [weight / (1 + ratio * weight), shifts[group], precisions[group]];
    for (let i = 0; i < precision.length; i++) total[i] += worth * precision[i];
    for (let i = 0; i < size; i++)
      for (let j = 0; j < size; j++) shift[i] += worth * precision[packed(i, j)] * offset[j];
  }
  const [factor, spread, excess] = [prior.length, prior.length, size].map((length) => new Float64Array(length));
  guardedCholesky(prior, size, factor);
  let price = -set.groups * (logDeterminant(factor, size) + size);
  const spreads = shifts.map((shift, group) => {
    guardedCholesky(precisions[group], size, factor);
    price += logDeterminant(factor, size);
    solveLower(factor, size, shift);
    for (let i = 0; i < size; i++) shift[i] += drawNormal(rng);
    solveTransposed(factor, size, shift);
    const own = invert(precisions[group], size);
    own.forEach((entry, i) => (spread[i] += entry));
    shift.forEach((value, i) => (excess[i] += value));
    return own;
  });
  const pull = multiplySymmetric(invert(spread, size), excess);
  const centred = shifts.map((shift, group) =>
    multiplySymmetric(spreads[group], pull).map((step, i) => shift[i] - step),
  );
  for (const shift of centred) price += dot(shift, multiplySymmetric(prior, shift));
  return { shifts: centred, price: (price * (1 - 1 / set.groups)) / 2 };
}

/** The trace of the product of two packed symmetric matrices. */
function traceOf(first: Float64Array, second: Float64Array, size: number): number {
  let total = 0;
  for (let i = 0; i < size; i++) for (let j = 0; j < size; j++) total += first[packed(i, j)] * second[packed(i, j)];
  return total;
}

function drawRatio(rng: Rng, present: number, mean: number, sets: { cells: Cell[]; shifts: Float64Array[] }[]): number {
  const [noises, squares]: number[][] = [[], []];
  for (const { cells, shifts } of sets) {
    for (const { group, weight, offset, precision } of cells) {
      const shift = shifts[group];
      let square = 0;
      for (let i = 0; i < shift.length; i++)
        for (let j = 0; j < shift.length; j++)
          square += precision[packed(i, j)] * (offset[i] - shift[i]) * (offset[j] - shift[j]);
      noises.push(1 / weight);
      squares.push(square);
    }
  }
  const size = sets[0].shifts[0].length;
  return slicePositive(rng, present, { shape: 0.5, rate: 0.5 / mean, least: LEAST_SHARE * mean }, (ratio) => {
    let total = 0;
    for (let i = 0; i < noises.length; i++)
      total -= size * Math.log(ratio + noises[i]) + squares[i] / (ratio + noises[i]);
    return total / 2;
  });
}

/** `sets` must have been built from `spec`, which gives the priors. */
function updateEffects(
  rng: Rng,
  spec: DrawnEffects,
  present: DrawnEffects,
  sets: ShiftedNormal[],
  clusters: Summed[],
): DrawnEffects {
  const { learn = [] } = spec;
  let { ratio } = present.drawn && learn.includes('ratio') ? present : spec;
  let level = present.drawn?.level ?? 1;
  const states = sets.map((set) => {
    const cells = cellsOf(set, clusters);
    const { covariance } = present.drawn?.sets[set.first] ?? set;
    return { set, cells, covariance, ...drawCommon(rng, set, cells, ratio, covariance) };
  });
  if (learn.includes('ratio')) ratio = drawRatio(rng, ratio, spec.ratio, states);
  if (learn.includes('covariance')) {
    let [shape, rate] = [0.5, 0.5];
    for (const state of states) {
      const { columns, groups, covariance: centre } = state.set;
      const scatter = centre.map((entry) => level * entry);
      for (const shift of state.shifts) addOuter(scatter, shift, 1);
      const precision = lowerTimesTranspose(
        drawWishartFactor(rng, columns + 2 + groups - 1, scatter, columns),
        columns,
      );
      state.covariance = invert(precision, columns);
      shape += (columns * (columns + 2)) / 2;
      rate += traceOf(centre, precision, columns) / 2;
    }
    level = drawGammaAbove(rng, shape, LEAST_SHARE * rate) / rate;
  }
  const drawnSets = states.map(({ set: { first, columns, groups }, covariance, shifts, price }) => [
    first,
    {
      covariance,
      price,
      common: new Float64Array(columns * groups).map((_, at) => shifts[at % groups][Math.floor(at / groups)]),
    },
  ]);
  return { ...spec, ratio, drawn: { level, sets: Object.fromEntries(drawnSets) } };
}

function effectsAt(stage: SearchStage, spec: DrawnEffects): DrawnEffects {
  // While one cluster covers several, shifts would only make up for the groups' different weights.
  if (stage === 'first') return { ratio: 0, covariance: 0 };
  if (stage === 'later') return spec;
  return {
    ...spec,
    ratio: Math.max(MATCHING_RATIO, spec.ratio),
    learn: spec.learn?.filter((field) => field !== 'ratio'),
  };
}

/** Adds a part's effects to what learns its base, if anything does. */
export function effectsLearner<Spec extends { effects: DrawnEffects }>(
  spec: Spec,
  sets: ShiftedNormal[],
  base: Learner<Spec> | null,
): Learner<Spec> | null {
  if (!spec.effects.ratio) return base;
  return {
    update: (rng, present, clusters) => ({
      ...(base?.update(rng, present, clusters) ?? present),
      effects: updateEffects(rng, spec.effects, present.effects, sets, clusters),
    }),
    forSearch: (stage) => ({ ...(base?.forSearch?.(stage) ?? spec), effects: effectsAt(stage, spec.effects) }),
    scalars: (present) => ({
      ...base?.scalars?.(present),
      ...(spec.effects.learn?.includes('ratio') && { effectRatio: present.effects.ratio }),
    }),
  };
}
