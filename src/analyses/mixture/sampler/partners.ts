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

/** A cluster as the smaller of a pair. */
interface Small {
  cluster: Cluster;
  /** Its log likelihood under its own atom. */
  fit: number;
  /** To each cluster, in their order. */
  closeness: number[];
}

export class Partners {
  private all: Small[];
  /** Of each cluster's `closeness`, and of all. */
  private sums: number[] = [];
  private total = 0;

  constructor(
    private readonly matching: Matching,
    private readonly coefficients: Coefficients,
    private clusters: Cluster[],
  ) {
    this.all = clusters.map((cluster) => this.smallOf(cluster, clusters));
    this.addUp();
  }

  /** The larger and the smaller cluster, or null if there is no pair. */
  draw(rng: Rng): [Cluster, Cluster] | null {
    if (!this.total) return null;
    const { cluster, closeness } = this.all[drawIndex(rng, this.sums)];
    return [this.clusters[drawIndex(rng, closeness)], cluster];
  }

  logChance([large, small]: Cluster[]): number {
    return Math.log(this.all[this.clusters.indexOf(small)].closeness[this.clusters.indexOf(large)] / this.total);
  }

  /**
   * The `logChance` that two parts would have once they took the place of `whole`. It may give any value below `needed`
   * where the true one is, which spares the parts' pairs with other clusters.
   */
  logChanceOfParts(whole: Cluster, parts: Cluster[], needed: number): number {
    const [large, small] = parts.map((part) => this.smallOf(part, parts));
    const place = this.clusters.indexOf(whole);
    let total = small.closeness[0] + large.closeness[1];
    this.all.forEach(({ closeness }, i) => i !== place && (total += Math.max(0, this.sums[i] - closeness[place])));
    if (Math.log(small.closeness[0] / total) < needed) return -Infinity;
    for (const other of this.all) {
      if (other.cluster === whole) continue;
      for (const part of [large, small]) total += this.between(part, other.cluster) + this.between(other, part.cluster);
    }
    return Math.log(small.closeness[0] / total);
  }

  /** Follows an accepted move, which put the clusters `after` at the end of the list. */
  replace(before: Cluster[], after: Cluster[]): void {
    const stays = this.clusters.map((cluster) => !before.includes(cluster));
    const kept = <Item>(items: Item[]): Item[] => items.filter((_, i) => stays[i]);
    this.clusters = [...kept(this.clusters), ...after];
    this.all = kept(this.all);
    for (const small of this.all) {
      for (let i = stays.lastIndexOf(false); i >= 0; i--) if (!stays[i]) small.closeness.splice(i, 1);
      for (const cluster of after) small.closeness.push(this.between(small, cluster));
    }
    for (const cluster of after) this.all.push(this.smallOf(cluster, this.clusters));
    this.addUp();
  }

  private addUp(): void {
    this.sums = this.all.map(({ closeness }) => sum(closeness));
    this.total = sum(this.sums);
  }

  private smallOf(cluster: Cluster, others: Cluster[]): Small {
    const fit = this.matching.logLikelihood(cluster.statistics, cluster.atom, this.coefficients);
    const small: Small = { cluster, fit, closeness: [] };
    for (const other of others) small.closeness.push(this.between(small, other));
    return small;
  }

  /** It falls with the log likelihood that a row of the small cluster would lose under the large one's atom. */
  private between({ cluster: small, fit }: Small, large: Cluster): number {
    const rows = sizeOf(small);
    if (small === large || rows > sizeOf(large)) return 0;
    const loss = (fit - this.matching.logLikelihood(small.statistics, large.atom, this.coefficients)) / rows;
    return (rows > 1 ? 1 : SINGLE_ROW) / (1 + Math.max(0, loss) * Math.sqrt(rows / UNIT_ROWS)) ** 2 || 0;
  }
}
