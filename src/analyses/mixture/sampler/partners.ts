/** Chooses the pairs that the matched move tries to merge: the closer two clusters are, the more often. */
import type { Coefficients, Matching } from '../../../families/types.js';
import { sum } from '../../../math/arrays.js';
import type { Rng } from '../../../math/rng.js';
import { drawIndex } from '../../../math/variates.js';
import { type Cluster, sizeOf } from './state.js';

/** Sweeps close clusters of one row well enough, so those count this much. */
const SINGLE_ROW = 0.25;
/** Two large clusters must be closer than two small ones to merge. The loss of a row counts once at this many rows. */
const UNIT_ROWS = 3;

export class Partners {
  /** At `[small][large]`, by the clusters' places. */
  private readonly closeness: number[][];
  /** Per cluster: the sum of its pairs as the small one, and of all its pairs. */
  private readonly asSmall: number[];
  private readonly involved: number[];
  /** Each cluster's log likelihood under its own atom. */
  private readonly fits: number[];
  readonly total: number;

  /** `earlier` spares the pairs that it has too. */
  constructor(
    private readonly matching: Matching,
    private readonly coefficients: Coefficients,
    readonly clusters: Cluster[],
    earlier?: Partners,
  ) {
    const places = clusters.map((cluster) => earlier?.clusters.indexOf(cluster) ?? -1);
    this.fits = clusters.map((cluster, i) => (places[i] < 0 ? this.fitOf(cluster) : earlier!.fits[places[i]]));
    this.involved = clusters.map(() => 0);
    this.closeness = clusters.map((small, i) =>
      clusters.map((large, j) => {
        const isKnown = places[i] >= 0 && places[j] >= 0;
        const own = isKnown ? earlier!.closeness[places[i]][places[j]] : this.between(small, large, this.fits[i]);
        this.involved[i] += own;
        this.involved[j] += own;
        return own;
      }),
    );
    this.asSmall = this.closeness.map(sum);
    this.total = sum(this.asSmall);
  }

  /** The larger and the smaller cluster, or null if there is no pair. */
  draw(rng: Rng): [Cluster, Cluster] | null {
    if (!this.total) return null;
    const small = drawIndex(rng, this.asSmall);
    return [this.clusters[drawIndex(rng, this.closeness[small])], this.clusters[small]];
  }

  logChance([large, small]: Cluster[]): number {
    return Math.log(this.closeness[this.clusters.indexOf(small)][this.clusters.indexOf(large)] / this.total);
  }

  /** An upper bound on the `logChance` that two parts would have once they took the place of `whole`. */
  logChanceBound(whole: Cluster, [large, small]: Cluster[]): number {
    const own = this.between(small, large, this.fitOf(small));
    return Math.log(own / (own + Math.max(0, this.total - this.involved[this.clusters.indexOf(whole)])));
  }

  private fitOf({ statistics, atom }: Cluster): number {
    return this.matching.logLikelihood(statistics, atom, this.coefficients);
  }

  /** It falls with the log likelihood that a row of the small cluster would lose under the large one's atom. */
  private between(small: Cluster, large: Cluster, fit: number): number {
    const rows = sizeOf(small);
    if (small === large || rows > sizeOf(large)) return 0;
    const loss = (fit - this.matching.logLikelihood(small.statistics, large.atom, this.coefficients)) / rows;
    return (rows > 1 ? 1 : SINGLE_ROW) / (1 + Math.max(0, loss) * Math.sqrt(rows / UNIT_ROWS)) ** 2 || 0;
  }
}
