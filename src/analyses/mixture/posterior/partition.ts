/** Extends a point estimate to the input rows: each one's cluster, and the probability that it belongs there. */
import type { Dataset } from '../../../data/types.js';
import { range, sum } from '../../../math/arrays.js';
import { affordable, spread } from '../../../results/draws.js';
import type { MixtureDraw } from '../types.js';
import { describeCluster } from './clusters.js';
import type { Fitted } from './fitted.js';
import { PointEstimate } from './point-estimate.js';
import { likeliest } from './tally.js';
import type { Partition, PartitionOptions } from './types.js';

/** A partition, with what prediction needs to speak of the same clusters. */
export interface NumberedEstimate {
  partition: Partition;
  estimate: PointEstimate;
  /** The published number of each of the estimate's clusters; 0 if no row ended up in it. */
  numbers: Uint16Array;
  labelled: Memberships;
}

export interface Memberships {
  /** Rising indices into the data's rows, or null for all of them. */
  rows: Int32Array | null;
  /** In the estimate's own numbering. */
  labels: Uint16Array;
  probability: Float32Array;
}

/** The draws over which `count` rows' probabilities are averaged. Big data affords few, but its draws hardly differ. */
export const rowDraws = (fitted: Fitted, { draws }: PointEstimate, count: number): MixtureDraw[] =>
  spread(draws, affordable(6e7, count * fitted.rowCost, 2, Infinity));

/**
 * Averages responsibilities over matched draws, for the rising rows `chosen` or for all.
 * A row keeps the search's label if the search saw all rows, and else takes the likeliest.
 */
function memberships(fitted: Fitted, estimate: PointEstimate, chosen: Int32Array | null): Memberships {
  const count = chosen?.length ?? fitted.data.rows.count;
  const draws = rowDraws(fitted, estimate, count);
  const laws = draws.map((draw) => fitted.responsibilities(draw));
  const clusterOf = draws.map((draw) => estimate.match(draw).clusterOf);
  const labels = new Uint16Array(count);
  const probability = new Float32Array(count);
  const { complete, found } = estimate;
  const { clusters } = found;
  const question = { kind: 'shares' as const, laws, outcomes: [clusterOf], width: clusters };
  for (const { places, values: totals } of fitted.tallies(question, chosen)) {
    for (let i = 0; i < places.length; i++) {
      const place = places[i];
      labels[place] = complete
        ? found.labels[chosen ? chosen[place] : place]
        : likeliest(totals, i * clusters, clusters);
      probability[place] = Math.min(1, totals[i * clusters + labels[place]] / laws.length);
    }
  }
  return { rows: chosen, labels, probability };
}

/** Observations at `[label][group]`, from the label of every row. */
export function countByGroup({ rows, groups, weights }: Dataset, labels: Uint16Array, count: number): number[][] {
  const sizes = range(count).map(() => groups.map(() => 0));
  for (let group = 0, row = 0; group < groups.length; group++)
    for (const end = rows.groupStart[group + 1]; row < end; row++)
      sizes[labels[row]][group] += weights ? weights[row] : 1;
  return sizes;
}

/** The same, estimated from the search rows. */
function estimateByGroup({ data }: Fitted, { found, sample }: PointEstimate): number[][] {
  const sizes = range(found.clusters).map(() => data.groups.map(() => 0));
  found.labels.forEach(
    (label, i) => (sizes[label][sample.groups[i]] += sample.weights[i] * (data.weights?.[sample.rows[i]] ?? 1)),
  );
  return sizes;
}

export function emptyPartition({ data }: Fitted, { loss = 'vi', rows = data.rowOf }: PartitionOptions): Partition {
  const blank = { labels: new Uint16Array(rows.length), probability: new Float32Array(rows.length) };
  return { loss, expectedLoss: 0, ...blank, clusters: [], groups: data.groups, draws: 0, searchRows: 0 };
}

export function estimatePartition(fitted: Fitted, options: PartitionOptions): NumberedEstimate {
  const chosen = options.rows
    ? fitted
        .observations(options.rows)
        .filter((row) => row >= 0)
        .sort()
    : null;
  const estimate = new PointEstimate(fitted, options);
  const members = memberships(fitted, estimate, chosen);

  const sizes = chosen
    ? estimateByGroup(fitted, estimate)
    : countByGroup(fitted.data, members.labels, estimate.found.clusters);
  const totals = sizes.map(sum);
  // A cluster may hold only rows whose survey weight is 0.
  const labelled = new Set(fitted.data.weights ? members.labels : []);
  const order = range(sizes.length)
    .filter((cluster) => totals[cluster] > 0 || labelled.has(cluster))
    .sort((a, b) => totals[b] - totals[a]);
  const numbers = new Uint16Array(sizes.length);
  order.forEach((cluster, rank) => (numbers[cluster] = rank + 1));

  const partition: Partition = {
    ...emptyPartition(fitted, options),
    expectedLoss: estimate.found.expectedLoss,
    clusters: order.map((cluster) => ({
      cluster: numbers[cluster],
      ...describeCluster(fitted, estimate, cluster, sizes[cluster], options.level),
    })),
    draws: estimate.draws.length,
    searchRows: estimate.sample.rows.length,
  };
  inputObservations(fitted, members, options, (input, at) => {
    partition.labels[input] = numbers[members.labels[at]];
    partition.probability[input] = members.probability[at];
  });
  return { partition, estimate, numbers, labelled: members };
}

/** Visits each input row that was asked for and not left out, with its place among the labelled rows. */
export function inputObservations(
  fitted: Fitted,
  labelled: Memberships,
  { rows }: PartitionOptions,
  visit: (input: number, at: number) => void,
): void {
  const wanted = rows ? fitted.observations(rows) : fitted.data.rowOf;
  const positions = labelled.rows && new Map(Array.from(labelled.rows, (row, i) => [row, i]));
  for (let i = 0; i < wanted.length; i++)
    if (wanted[i] >= 0) visit(i, positions ? positions.get(wanted[i])! : wanted[i]);
}
