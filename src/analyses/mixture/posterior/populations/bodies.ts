/**
 * A *body* is the rows of one or more clusters, known by their moments and their counts of each level. Two bodies are
 * D = √(Δμᵀ ((Σ₁ + Σ₂)/2)⁻¹ Δμ) apart. A categorical column adds −8 log Σ √(p₁ p₂) to D², which is what D² would be for two
 * normals that overlap as much.
 */
import { range, sum } from '../../../../math/arrays.js';
import { addOuter, dot, guardedCholesky, packed, solveLower, solveTransposed } from '../../../../math/linear.js';
import { addMoments, momentsSize } from '../../../../math/moments.js';
import { type Features, type NumericFeature, weightedMoments } from './features.js';

/** Columns are taken this many at a time, which bounds the cost on wide data. */
const MOST_CORRELATED = 64;
/** In units of a column's variance. It keeps a direction in which no cluster varies finite. */
const RIDGE = 1e-8;

export interface Body {
  size: number;
  /** For each run of numeric columns. */
  moments: Float64Array[];
  /** For each categorical column. */
  counts: Float64Array[];
}

/** A missing cell counts as the cluster's mean, and adds the cluster's variance. */
function momentsOf(columns: NumericFeature[], weights: Float64Array, places: number[]): Float64Array {
  const { length } = columns;
  const moments = new Float64Array(momentsSize(length));
  const each = columns.map(({ standard }) => weightedMoments(standard, weights, places));
  const offsets = new Float64Array(length);
  for (const at of places) {
    for (let i = 0; i < length; i++) offsets[i] = columns[i].standard[at] - each[i].mean || 0;
    addOuter(moments, offsets, weights[at], 1 + length);
    moments[0] += weights[at];
  }
  each.forEach(({ weight, mean, variance }, i) => {
    moments[1 + i] = mean;
    moments[1 + length + packed(i, i)] = moments[0] * (weight ? variance : 1);
  });
  return moments;
}

export class Bodies {
  /** One for each cluster. */
  readonly clusters: Body[];
  private readonly widths: number[];
  /** The covariance within clusters, on which that of a small body leans. */
  private readonly pooled: Float64Array[];

  constructor({ members, weights, numeric, labels }: Features) {
    const runs = range(Math.ceil(numeric.length / MOST_CORRELATED)).map((run) =>
      numeric.slice(run * MOST_CORRELATED, (run + 1) * MOST_CORRELATED),
    );
    this.widths = runs.map(({ length }) => length);
    this.clusters = members.map((places) => ({
      size: sum(places.map((at) => weights[at])),
      moments: runs.map((columns) => momentsOf(columns, weights, places)),
      counts: labels.map(({ levels, codes }) => {
        const counts = new Float64Array(levels.length);
        for (const at of places) if (codes[at] >= 0) counts[codes[at]] += weights[at];
        return counts;
      }),
    }));
    const total = sum(weights);
    this.pooled = this.widths.map((width, run) => {
      const within = new Float64Array(momentsSize(width) - 1 - width).map(
        (_, entry) => sum(this.clusters.map(({ moments }) => moments[run][1 + width + entry])) / total,
      );
      for (let i = 0; i < width; i++) within[packed(i, i)] += RIDGE;
      return within;
    });
  }

  join(first: Body, second: Body): Body {
    const moments = first.moments.map((own) => own.slice());
    moments.forEach((own, run) => addMoments(own, second.moments[run], this.widths[run], 0));
    const counts = first.counts.map((own, i) => own.map((count, level) => count + second.counts[i][level]));
    return { size: first.size + second.size, moments, counts };
  }

  separation(first: Body, second: Body): number {
    const squares = this.whitened(first, second).map(({ offset }) => dot(offset, offset));
    return Math.hypot(Math.sqrt(sum(squares)), this.labelSeparation(first, second));
  }

  /** In the categorical columns alone. */
  labelSeparation(first: Body, second: Body): number {
    const overlaps = first.counts.map((own, i) => Math.min(1, dot(rootShares(own), rootShares(second.counts[i]))));
    return Math.sqrt(Math.abs(8 * sum(overlaps.map(Math.log))));
  }

  /** Fisher's direction, with an entry for each numeric column. */
  discriminant(first: Body, second: Body): number[] {
    return this.whitened(first, second).flatMap(({ factor, offset }) => {
      solveTransposed(factor, offset.length, offset);
      return [...offset];
    });
  }

  /** For each run, the factor L of the mean covariance, and L⁻¹Δμ. */
  private whitened(first: Body, second: Body): { factor: Float64Array; offset: Float64Array }[] {
    return this.widths.map((width, run) => {
      const [a, b] = [first.moments[run], second.moments[run]];
      const covariance = this.pooled[run].map((pooled, entry) => {
        const at = 1 + width + entry;
        return ((a[at] + width * pooled) / (a[0] + width) + (b[at] + width * pooled) / (b[0] + width)) / 2;
      });
      const factor = new Float64Array(covariance.length);
      guardedCholesky(covariance, width, factor);
      const offset = new Float64Array(width).map((_, i) => a[1 + i] - b[1 + i]);
      solveLower(factor, width, offset);
      return { factor, offset };
    });
  }
}

/** One further row, spread over the levels, keeps every share above zero. */
function rootShares(counts: Float64Array): Float64Array {
  const total = sum(counts) + 1;
  return counts.map((count) => Math.sqrt((count + 1 / counts.length) / total));
}
