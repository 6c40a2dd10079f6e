/** From a cut of the tree to the answer: each row's population and probability, and a description of each population. */
import { sum } from '../../../../math/arrays.js';
import { bandOf } from '../../../../results/estimate.js';
import { inputObservations, rowDraws } from '../partition.js';
import type { Cut } from './cut.js';
import { profiler } from './profile.js';
import type { Population, PopulationOptions, Populations } from './types.js';

/** A row that is this sure of its cluster is as sure of its population. */
const SURE = 0.9999;

/** For each labelled row, the probability of its cluster's population. */
function rowProbabilities(cut: Cut): Float32Array {
  const { fitted, point, populationOf, branches } = cut;
  const { labels, rows, probability } = point.labelled;
  const { groupStart } = fitted.data.rows;
  const draws = rowDraws(fitted, point.estimate, labels.length);
  const laws = draws.map((draw) => ({ law: fitted.responsibilities(draw), populations: cut.slotsOf(draw) }));
  let group = 0;
  return probability.map((ofCluster, i) => {
    const [row, population] = [rows?.[i] ?? i, populationOf[point.numbers[labels[i]]]];
    if (ofCluster > SURE || branches[population - 1].clusters.length === 1) return ofCluster;
    while (row >= groupStart[group + 1]) group++;
    let total = 0;
    for (const { law, populations } of laws) {
      law.weigh(row, group);
      for (let j = 0; j < law.count; j++) if (populations[law.slots[j]] === population) total += law.shares[j];
    }
    return total / laws.length;
  });
}

export function describePopulations(cut: Cut, options: PopulationOptions): Populations {
  const { fitted, point, tree, branches, populationOf } = cut;
  const { partition, labelled, estimate } = point;
  const { groups } = partition;
  const probabilities = rowProbabilities(cut);
  const [certainty, rows] = [0, 1].map(() => new Float64Array(branches.length + 1));
  labelled.labels.forEach((label, i) => {
    certainty[populationOf[point.numbers[label]]] += probabilities[i];
    rows[populationOf[point.numbers[label]]]++;
  });

  const profileOf = profiler(tree.features);
  const populations = branches.map(({ clusters, body }, k): Population => {
    const groupSizes = groups.map((_, group) =>
      sum(clusters.map((cluster) => partition.clusters[cluster - 1].groupSizes[group])),
    );
    const distances = branches.map((other, j) => (j === k ? Infinity : tree.bodies.separation(body, other.body)));
    const separation = branches.length > 1 ? Math.min(...distances) : null;
    return {
      population: k + 1,
      clusters: clusters.toSorted((a, b) => a - b),
      size: sum(groupSizes),
      share: sum(groupSizes) / fitted.data.rows.count,
      groupSizes,
      groupShares: bandOf(groups.length, estimate.draws.length, options.level, (group, values) =>
        estimate.draws.forEach((draw, t) => (values[t] = cut.share(draw, k + 1, group))),
      ),
      profile: profileOf(clusters),
      nearest: separation === null ? null : distances.indexOf(separation) + 1,
      separation,
      certainty: certainty[k + 1] / (rows[k + 1] || 1),
    };
  });

  const probability = new Float32Array(partition.labels.length);
  inputObservations(fitted, labelled, options, (input, at) => (probability[input] = probabilities[at]));
  return {
    labels: partition.labels.map((cluster) => populationOf[cluster]),
    probability,
    populations,
    tree: tree.joins,
    groups,
  };
}
