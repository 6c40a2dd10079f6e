/** The posterior predictive density of new rows, and the probability of each cluster given a row. */
import { groupOfRow } from '../../../data/subset.js';
import type { Dataset } from '../../../data/types.js';
import { logJacobians } from '../../../families/columns.js';
import { likelihoodOf } from '../../../families/likelihood.js';
import { affordable, spread } from '../../../results/draws.js';
import { pointReader } from './populations/borders/points.js';
import type { Cut } from './populations/cut.js';
import { inputGroups } from './fitted.js';
import { newGroupLogExpected } from './nesting.js';
import { NEW_GROUP, type NewMixture, Responsibilities } from './responsibilities.js';
import { likeliest } from './tally.js';
import type { Prediction } from './types.js';

/** A new row may lie far from every cluster, where only the lightest components explain it. */
const NEGLIGIBLE = 1e-12;
/** Beyond this many probabilities, they are kept in f32. */
const MOST_DOUBLES = 2e7;

export function predict(cut: Cut, fresh: Dataset, mostDraws?: number): Omit<Prediction, 'warnings'> {
  const { fitted, point, division } = cut;
  const { rows, rowOf } = fresh;
  const known = new Map(fitted.data.groups.map((label, group) => [label, group]));
  // New groups in the same upper unit have one mixture, and count down from NEW_GROUP by the first of them.
  const firstInHome = new Map<string, number>();
  const fittedGroups = fresh.groups.map((label, group) => {
    if (known.has(label)) return known.get(label)!;
    const home = JSON.stringify(fresh.homes?.[group] ?? null);
    if (!firstInHome.has(home)) firstInHome.set(home, group);
    return NEW_GROUP - firstInHome.get(home)!;
  });
  const cost = (rows.count + point.estimate.sample.rows.length) * fitted.rowCost;
  const draws = spread(fitted.draws, mostDraws ?? affordable(2e7, cost, 4, 4000));
  const likelihood = likelihoodOf(rows);
  const laws = draws.map((draw) => {
    const mixtures: NewMixture[] = [];
    const newMixture = (group: number): NewMixture =>
      (mixtures[NEW_GROUP - group] ??= fitted.newMixture(
        draw,
        newGroupLogExpected(fresh, draw, NEW_GROUP - group),
        NEGLIGIBLE,
      ));
    return new Responsibilities(likelihood, draw, NEGLIGIBLE, fitted.kernel.effects, newMixture);
  });
  const clusters = point.partition.clusters.length;
  point.estimate.matchAll(draws);
  // Outcome `clusters` is a cluster outside the point estimate.
  const outcomes = draws.map((draw) =>
    point.estimate.match(draw).clusterOf.map((k) => (k >= 0 && point.numbers[k] ? point.numbers[k] - 1 : clusters)),
  );

  // The populations follow, led by an outcome for components of none.
  const slotPopulations = draws.map((draw) => division.slotsOf(draw).map((population) => clusters + 1 + population));

  const Reals = rowOf.length * clusters > MOST_DOUBLES ? Float32Array : Float64Array;
  const probabilities = Array.from({ length: clusters + 1 }, () => new Reals(rowOf.length));
  const labels = new Uint16Array(rowOf.length);
  const populations = new Uint16Array(rowOf.length);
  const populationProbability = new Reals(rowOf.length);
  const logDensity = new Float64Array(rowOf.length);
  const group = inputGroups(fresh);
  // The rows of a unit copy its first one's results.
  const firstInput = new Int32Array(rows.count).fill(-1);
  for (let i = rowOf.length - 1; i >= 0; i--) if (rowOf[i] >= 0) firstInput[rowOf[i]] = i;

  const { borders } = division;
  const pointOf = pointReader(fresh, borders?.points.ranges ?? []);
  const jacobians = logJacobians(fresh);
  const width = clusters + cut.branches.length + 3;
  // p(cluster | row) = E[p(row, cluster | draw)] / E[p(row | draw)].
  const question = { kind: 'joint' as const, laws, outcomes: [outcomes, slotPopulations], width };
  for (const { places, values } of fitted.tallies(question, null, rows, fittedGroups)) {
    for (let at = 0, first = 0; at < places.length; at++, first += width) {
      const i = firstInput[places[at]];
      if (i < 0) continue;
      let total = 0;
      for (let k = 0; k <= clusters; k++) total += values[first + k];
      for (let k = 0; k <= clusters; k++) probabilities[k][i] = values[first + k] / total;
      labels[i] = 1 + likeliest(values, first, clusters);
      populations[i] = 1 + likeliest(values, first + clusters + 2, cut.branches.length);
      let own = values[first + clusters + 1 + populations[i]];
      const cells = borders && pointOf(places[at]);
      if (cells) {
        for (const k of borders.neighbours[populations[i]]) own += values[first + clusters + 1 + k];
        populations[i] = borders.place(cells, 0, fittedGroups[groupOfRow(rows, places[at])], populations[i]);
        own *= borders.probability;
      }
      populationProbability[i] = Math.min(1, own / total);
      logDensity[i] = values[first + width - 1] + Math.log(total / laws.length) + (jacobians?.[places[at]] ?? 0);
    }
  }
  const results = [labels, populations, populationProbability, logDensity, ...probabilities];
  rowOf.forEach((row, i) => {
    if (row >= 0 && firstInput[row] !== i) for (const result of results) result[i] = result[firstInput[row]];
  });

  const newGroups = fresh.groups.filter((_, g) => fittedGroups[g] < 0);
  const other = probabilities.pop()!;
  return {
    labels,
    probabilities,
    other,
    populations,
    populationProbability,
    logDensity,
    group,
    groups: fresh.groups,
    newGroups,
    draws: draws.length,
  };
}
