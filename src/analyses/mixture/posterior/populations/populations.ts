/** From a cut of the tree to the answer: each row's population and probability, and a description of each population. */
import { sum } from '../../../../math/arrays.js';
import { bandOf } from '../../../../results/estimate.js';
import { countByGroup, inputObservations } from '../partition.js';
import { groupSizesOf } from './branches.js';
import type { Cut } from './cut.js';
import { profiler } from './profile.js';
import type { Population, PopulationOptions, Populations } from './types.js';

/** Observations at `[population − 1][group]`: counted from every row's label, or for a look at some rows those of its clusters. */
function sizesOf({ fitted: { data }, point, branches }: Cut, labels: Uint16Array): number[][] {
  if (point.labelled.rows) return branches.map((branch) => groupSizesOf(point, branch));
  return countByGroup(data, labels, branches.length + 1).slice(1);
}

/** For each population, its places in the tree's sample. */
function sampledOf({ tree: { features }, point: { labelled }, branches, division, members }: Cut): number[][] {
  const ofClusters = branches.map(({ clusters }) => clusters.flatMap((cluster) => features.members[cluster - 1]));
  if (!division.borders || labelled.rows) return ofClusters;
  const placed = branches.map((): number[] => []);
  features.rows.forEach((row, at) => placed[members.labels[row] - 1]?.push(at));
  return placed.map((own, k) => (own.length ? own : ofClusters[k]));
}

export function describePopulations(cut: Cut, options: PopulationOptions): Populations {
  const { fitted, point, tree, branches, members } = cut;
  const { partition, labelled, estimate } = point;
  const { groups } = partition;
  const [certainty, rows] = [0, 1].map(() => new Float64Array(branches.length + 1));
  for (let i = 0; i < members.labels.length; i++) {
    certainty[members.labels[i]] += members.probability[i];
    rows[members.labels[i]]++;
  }
  const sizes = sizesOf(cut, members.labels);

  const bands = groups.map((_, group) => {
    const shares = estimate.draws.map((draw) => cut.sharesIn(draw, group));
    return bandOf(branches.length, shares.length, options.level, (k, values) => {
      for (let t = 0; t < shares.length; t++) values[t] = shares[t][k + 1];
    });
  });
  const profileOf = profiler(tree.features);
  const sampled = sampledOf(cut);
  const populations = branches.map(({ clusters, body }, k): Population => {
    const groupSizes = sizes[k];
    const distances = branches.map((other, j) => (j === k ? Infinity : tree.bodies.separation(body, other.body)));
    const separation = branches.length > 1 ? Math.min(...distances) : null;
    return {
      population: k + 1,
      clusters: clusters.toSorted((a, b) => a - b),
      size: sum(groupSizes),
      share: sum(groupSizes) / fitted.data.rows.count,
      groupSizes,
      groupShares: {
        mean: bands.map(({ mean }) => mean[k]),
        lower: bands.map(({ lower }) => lower[k]),
        upper: bands.map(({ upper }) => upper[k]),
      },
      profile: profileOf(sampled[k]),
      nearest: separation === null ? null : distances.indexOf(separation) + 1,
      separation,
      certainty: certainty[k + 1] / (rows[k + 1] || 1),
    };
  });

  const [labels, probability] = [new Uint16Array(partition.labels.length), new Float32Array(partition.labels.length)];
  inputObservations(fitted, labelled, options, (input, at) => {
    labels[input] = members.labels[at];
    probability[input] = members.probability[at];
  });
  return { labels, probability, populations, tree: tree.joins, groups };
}
