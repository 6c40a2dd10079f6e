/** Describes a cluster of the point estimate from the components matched to it, which is free of label switching. */
import type { Dataset } from '../../../data/types.js';
import type { AtomParameters } from '../../../families/types.js';
import { mean, sum } from '../../../math/arrays.js';
import { bandOf, estimate } from '../../../results/estimate.js';
import type { Fitted } from './fitted.js';
import type { PointEstimate } from './point-estimate.js';
import type { Cluster, ClusterParameter } from './types.js';

/** The moments of a mixture of atoms, for a cluster that a draw holds in several components. */
function blend(atoms: AtomParameters[], sizes: number[]): AtomParameters {
  if (atoms.length === 1) return atoms[0];
  const average = (value: (atom: AtomParameters) => number): number =>
    sum(atoms.map((atom, i) => sizes[i] * value(atom))) / sum(sizes);
  const centre = atoms[0].mean.map((_, i) => average((atom) => atom.mean[i]));
  return {
    mean: centre,
    covariance: centre.map((_, i) =>
      centre.map((_, j) => average((a) => a.covariance[i][j] + (a.mean[i] - centre[i]) * (a.mean[j] - centre[j]))),
    ),
    rate: atoms[0].rate.map((_, i) => average((atom) => atom.rate[i])),
    probabilities: atoms[0].probabilities.map((levels, i) =>
      levels.map((_, j) => average((a) => a.probabilities[i][j])),
    ),
  };
}

function parameters({ names, levels, rows }: Dataset, atoms: AtomParameters[], level?: number): ClusterParameter[] {
  const over = (value: (atom: AtomParameters) => number): ReturnType<typeof estimate> =>
    estimate(atoms.map(value), level);
  const normal = rows.shape.measures ? names.measures.slice(0, 1) : names.normal;
  const correlated = rows.shape.covariance === 'full' ? normal : [];
  return [
    ...normal.flatMap((column, i): ClusterParameter[] => [
      { column, parameter: 'mean', ...over((atom) => atom.mean[i]) },
      { column, parameter: 'sd', ...over((atom) => Math.sqrt(atom.covariance[i][i])) },
    ]),
    ...correlated.flatMap((column, i) =>
      correlated.slice(0, i).map((of, j): ClusterParameter => {
        const correlation = over(({ covariance: c }) => c[i][j] / Math.sqrt(c[i][i]) / Math.sqrt(c[j][j]));
        return { column, parameter: 'correlation', of, ...correlation };
      }),
    ),
    ...names.counts.map((column, i): ClusterParameter => ({ column, parameter: 'rate', ...over((a) => a.rate[i]) })),
    ...names.categories.flatMap((column, i) =>
      levels[i].map((of, j): ClusterParameter => ({
        column,
        parameter: 'probability',
        of,
        ...over((a) => a.probabilities[i][j]),
      })),
    ),
  ];
}

/** Where a draw merges the cluster into another, it has the parameters of the merged component, and no weight. */
export function describeCluster(
  fitted: Fitted,
  pointEstimate: PointEstimate,
  cluster: number,
  groupSizes: number[],
  level?: number,
): Omit<Cluster, 'cluster'> {
  const { draws } = pointEstimate;
  const parts = draws.map((draw) => pointEstimate.match(draw).parts[cluster]);
  const atoms = draws.map((draw, t) => {
    const { host, overlap } = pointEstimate.match(draw);
    const slots = parts[t].length ? parts[t] : [host[cluster]];
    return blend(
      slots.map((slot) => fitted.atom(draw, slot)),
      slots.map((slot) => overlap[cluster][slot]),
    );
  });

  const presence = groupSizes.map(() => 0);
  const weights = bandOf(groupSizes.length, draws.length, level, (group, values) => {
    draws.forEach(({ slots, logWeights, counts }, t) => {
      let rows = (values[t] = 0);
      for (const slot of parts[t]) {
        values[t] += Math.exp(logWeights[group * slots + slot]);
        rows += counts[group * slots + slot];
      }
      if (rows > 0) presence[group]++;
    });
  });

  return {
    size: sum(groupSizes),
    share: sum(groupSizes) / fitted.data.rows.count,
    support: mean(parts.map((slots) => Math.min(1, slots.length))),
    groupSizes,
    groupShares: groupSizes.map((size, group) => Math.min(1, size / Math.max(1, fitted.groupSizes[group]))),
    weights,
    presence: presence.map((times) => times / draws.length),
    sharedBy: fitted.data.groups.filter((_, group) => groupSizes[group] > 0),
    parameters: parameters(fitted.data, atoms, level),
  };
}
