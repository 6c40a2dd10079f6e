// Whether a fit finds the clusters that its data were drawn from.
import { adjustedRandIndex, fit, type MixtureOptions, type Simulation } from '../../src/index.js';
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

export async function recover(truth: Simulation, options: MixtureOptions) {
  const posterior = await fit({ y: truth.y, group: truth.group }, options);
  const { labels, clusters } = posterior.partition();
  const found = clusters.filter(({ size }) => size > 0.001 * labels.length).length;
  const shortfall = adjustedRandIndex(bestLabels(truth), truth.labels) - adjustedRandIndex(labels, truth.labels);
  return { posterior, found, shortfall, right: found === truth.means.length && shortfall < 0.01 };
}
