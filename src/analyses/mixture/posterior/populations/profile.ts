/** Describes a population column by column, from the sample of its rows. */
import { range, sum } from '../../../../math/arrays.js';
import { weightedQuantile } from '../../../../results/estimate.js';
import { type Features, weightedMoments } from './features.js';
import type { ProfileEntry } from './types.js';

function quartiles(
  values: Float64Array,
  weights: Float64Array,
  places: number[],
): Pick<ProfileEntry, 'lower' | 'median' | 'upper'> {
  const seen = new Int32Array(places.filter((at) => !Number.isNaN(values[at])));
  if (!seen.length) return {};
  let total = 0;
  for (let i = 0; i < seen.length; i++) total += weights[seen[i]];
  const [median, lower, upper] = [0.5, 0.25, 0.75].map((share) =>
    weightedQuantile(values, weights, seen, share * total),
  );
  return { lower, median, upper };
}

/** Returns what gives the profile of some places in the sample. */
export function profiler({ weights, numeric, labels }: Features): (places: number[]) => ProfileEntry[] {
  function sharesOf(places: number[]): number[][] {
    return labels.map(({ levels, codes }) => {
      const counts = levels.map(() => 0);
      for (const at of places) if (codes[at] >= 0) counts[codes[at]] += weights[at];
      const total = sum(counts);
      return counts.map((count) => count / total);
    });
  }
  const overall = labels.length ? sharesOf(range(weights.length)) : [];

  return (places) => {
    const levelEntries = sharesOf(places).flatMap((shares, i) =>
      shares.map((share, code) => {
        const [entry, usual] = [{ column: labels[i].name, level: labels[i].levels[code] }, overall[i][code]];
        if (Number.isNaN(share)) return { ...entry, score: 0 };
        return { ...entry, median: share, score: (share - usual) / (Math.sqrt(usual * (1 - usual)) || 1) };
      }),
    );
    const numericEntries = numeric.map(({ name, standard, values }) => ({
      column: name,
      ...quartiles(values, weights, places),
      score: weightedMoments(standard, weights, places).mean,
    }));
    return [...numericEntries, ...levelEntries];
  };
}
