/** How well the chains agree about what a mixture reports. These answers may mix where the components never do. */
import { modelColumns, readGiven } from '../../../families/columns.js';
import { mixtureQuantile } from '../../../families/law.js';
import { type Mixing, worstOf } from '../../../engine/diagnostics.js';
import { argMax, range, sum } from '../../../math/arrays.js';
import { affordable, drawsByChain, mixingOver, spread } from '../../../results/draws.js';
import type { MixtureDraw, MixtureRun } from '../types.js';
import { countAbove, slotSizes } from './cluster-counts.js';
import type { Fitted } from './fitted.js';
import { groupSizesOf } from './populations/branches.js';
import type { Cut } from './populations/cut.js';
import { componentsOf, partsOf, type Slice, sliceOf } from './slices.js';

/** A cluster or a population with a smaller share of the rows is not judged. */
export const MAIN_SHARE = 0.01;
/** Over all chains. With fewer, R-hat is too noisy to judge dozens of quantities by. */
const DRAWS = { least: 480, most: 1200 };
/** The worst of many figures is poor by chance, so only the largest groups and some of the columns are judged. */
const MOST_GROUPS = 3;
const MOST_COLUMNS = 8;
/** Each column's density is judged at these quantiles of a group. */
const POINTS = [0.15, 0.5, 0.85];

const judgedDraws = (cost: number): number => affordable(2e7, cost, DRAWS.least, DRAWS.most);

export const mainClusterMixing = (run: MixtureRun): Mixing =>
  mixingOver(run, DRAWS.most, (draw) => [countAbove(slotSizes(draw), MAIN_SHARE)]);

/** Each column is taken in one of the largest groups, and a categorical one at its likeliest level. */
export function densityMixing(run: MixtureRun, fitted: Fitted): Mixing {
  const groups = fitted.chooseGroups(undefined, MOST_GROUPS);
  const columns = spread(modelColumns(fitted.data), MOST_COLUMNS);
  const given = readGiven(fitted.data, undefined);
  const slicesOf = (draw: MixtureDraw): Slice[] => {
    const components = componentsOf(fitted, draw, groups);
    return columns.map((column) => sliceOf(fitted, components, groups, column, given));
  };
  const probes = range(Math.max(columns.length, groups.length)).map((i) => [i % columns.length, i % groups.length]);
  const densities = (slice: Slice, g: number, points: number[]): number[] =>
    points.map((x) => sum(partsOf(slice, g).map((law, h) => slice.weights[g][h] * law.density(x))));

  const guides = slicesOf(fitted.draws.at(-1)!);
  const points = probes.map(([c, g]) => {
    const { levels, type } = columns[c];
    if (levels) return [argMax(densities(guides[c], g, range(levels.length)))];
    return POINTS.map((p) => mixtureQuantile(partsOf(guides[c], g), guides[c].weights[g], p, type === 'count'));
  });
  return mixingOver(run, judgedDraws(1000 * fitted.rowCost), (draw) => {
    const slices = slicesOf(draw);
    return probes.flatMap(([c, g], i) => densities(slices[c], g, points[i]));
  });
}

/** For each population: its share of all rows, and of each of the largest groups in which it is a main one. */
export function shareMixing(run: MixtureRun, cut: Cut): Mixing[] {
  const { fitted, point, branches } = cut;
  // A population that holds every row has the share 1 in every draw.
  if (branches.length === 1) return [worstOf([])];
  const { groupSizes } = fitted;
  const draws = judgedDraws(point.estimate.sample.rows.length * fitted.rowCost);
  const judged = drawsByChain(run, draws).flat();
  point.estimate.matchAll(judged);
  const largest = groupSizes.length > 1 ? fitted.chooseGroups(undefined, MOST_GROUPS) : [];
  function sharesOf(draw: MixtureDraw): Float64Array[] {
    const rows = new Float64Array(branches.length + 1);
    groupSizes.forEach((size, group) => cut.sharesIn(draw, group).forEach((share, k) => (rows[k] += size * share)));
    return [rows, ...largest.map((group) => cut.sharesIn(draw, group))];
  }
  const shares = new Map(judged.map((draw) => [draw, sharesOf(draw)]));
  return branches.map((branch, k) => {
    const sizes = groupSizesOf(point, branch);
    const isMain = [true, ...largest.map((group) => sizes[group] > MAIN_SHARE * groupSizes[group])];
    return mixingOver(run, draws, (draw) => shares.get(draw)!.flatMap((own, i) => (isMain[i] ? [own[k + 1]] : [])));
  });
}
