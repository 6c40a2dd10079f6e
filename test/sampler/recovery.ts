// Whether a fit finds the clusters that its data were drawn from.
import { adjustedRandIndex, fit, type MixtureOptions, type Simulation } from '../../src/index.js';
import { argMax } from '../../src/math/arrays.js';
import { cholesky, logDeterminant, pack, solveLower } from '../../src/math/linear.js';

/** Each row's most probable component under the true parameters. */
function bestLabels({ y, group, weights, means, covariances }: Simulation): Uint16Array {
  const columns = Object.values(y);
  const size = columns.length;
  const best = new Float64Array(group.codes.length).fill(-Infinity);
  const labels = new Uint16Array(best.length);
  const offsets = new Float64Array(size);
  means.forEach((mean, component) => {
    const factor = pack(covariances[component]);
    cholesky(factor.slice(), size, factor);
    const constants = weights.map((shares) => Math.log(shares[component]) - logDeterminant(factor, size) / 2);
    for (let row = 0; row < best.length; row++) {
      for (let i = 0; i < size; i++) offsets[i] = columns[i][row] - mean[i];
      solveLower(factor, size, offsets);
      let score = constants[group.codes[row]];
      for (let i = 0; i < size; i++) score -= offsets[i] ** 2 / 2;
      if (score <= best[row]) continue;
      best[row] = score;
      labels[row] = component;
    }
  });
  return labels;
}

/** Returns the judge of fits to this data: are the clusters above 0.1% the true ones, and the labels near the best? */
export function judge(truth: Simulation) {
  const best = adjustedRandIndex(bestLabels(truth), truth.labels);
  return async (options: MixtureOptions) => {
    const { labels, clusters } = (await fit({ y: truth.y, group: truth.group }, options)).partition();
    const large = clusters.flatMap(({ size }, i) => (size > 0.001 * labels.length ? [i + 1] : []));
    const tallies = large.map(() => truth.means.map(() => 0));
    labels.forEach((label, row) => label <= large.length && tallies[label - 1][truth.labels[row]]++);
    const matched = new Set(tallies.map(argMax)).size;
    const shortfall = best - adjustedRandIndex(labels, truth.labels);
    const right = large.length === truth.means.length && matched === large.length && shortfall < 0.01;
    return { right, found: large.length, shortfall };
  };
}
