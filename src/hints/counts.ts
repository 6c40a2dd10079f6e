/** Clusters of count columns: Poisson, or negative binomial with one dispersion for each column. */
import { sum } from '../math/arrays.js';
import { dot } from '../math/linear.js';
import { logRising } from '../math/special.js';
import type { Cluster, Shape } from './search.js';

/** Keeps the logarithm of a rate finite, and a negative binomial's size too. */
const TINY = 1e-9;

/** One step of the weighted moment equation for φ in variance = m + φ m². */
function nextDispersion(
  values: Float64Array,
  exposure: Float64Array,
  clusters: Cluster[],
  rates: number[],
  dispersion: number,
): number {
  let [excess, total] = [0, 0];
  clusters.forEach(({ shares }, k) => {
    for (let i = 0; i < values.length; i++) {
      const mean = rates[k] * exposure[i];
      const weight = shares[i] / (1 + dispersion * mean) ** 2;
      excess += weight * ((values[i] - mean) ** 2 - mean);
      total += weight * mean * mean;
    }
  });
  return Math.max(TINY, excess / total);
}

/** Log densities leave out the factorials, which every shape has. */
export function countShape(columns: Float64Array[], exposure: Float64Array, overdispersed: boolean): Shape<undefined> {
  const dispersions = columns.map(() => 0);
  return {
    clusterSize: columns.length,
    fit(clusters) {
      for (const { logDensities } of clusters) logDensities.fill(0);
      columns.forEach((values, j) => {
        const rates = clusters.map(({ shares }) => (dot(shares, values) + TINY) / dot(shares, exposure));
        if (overdispersed) dispersions[j] = nextDispersion(values, exposure, clusters, rates, dispersions[j]);
        const size = 1 / dispersions[j];
        const constants = values.map((count) => (overdispersed ? logRising(size, count) - count * Math.log(size) : 0));
        clusters.forEach(({ logDensities }, k) => {
          for (let i = 0, logMean = 0, decay = 0; i < values.length; i++) {
            const mean = rates[k] * exposure[i];
            if (exposure[i] !== exposure[i - 1]) [logMean, decay] = [Math.log(mean), Math.log1p(mean / size)];
            logDensities[i] += constants[i] + values[i] * logMean - (overdispersed ? (size + values[i]) * decay : mean);
          }
        });
      });
      return { shared: sum(dispersions.map((dispersion) => Number(dispersion > TINY))), choice: undefined };
    },
  };
}
