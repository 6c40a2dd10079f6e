/** Clusters with their atoms integrated out, during one pass over the rows, and the choice among them. */
import type { Rows } from '../../../data/types.js';
import type { Predictor } from '../../../families/family.js';
import { predictors } from '../../../families/predictive.js';
import type { Kernel } from '../../../families/types.js';
import { checkLimit } from '../../../limits.js';
import type { Rng } from '../../../math/rng.js';
import { drawIndex } from '../../../math/variates.js';

/** One cluster, `fresh`, is always empty, and stands for a new one. */
export class OpenClusters {
  /** The occupied clusters, then `fresh`. */
  readonly open: number[] = [0];
  /** One entry per place in `open`, as `weigh` left them. */
  readonly densities: number[] = [];
  /** log p(rows | partition), at the time of making. */
  readonly logLikelihood: number = 0;
  private readonly predictors: Predictor[];
  private readonly sizes: number[] = [0];
  private readonly unused: number[] = [];

  /** `labels` must be numbered by first appearance. */
  constructor(
    private readonly makePredictor: () => Predictor,
    labels: Uint32Array,
  ) {
    this.predictors = [makePredictor()];
    for (let row = 0; row < labels.length; row++) {
      this.logLikelihood += this.predictors[labels[row]].logDensity(row);
      this.add(labels[row], row);
    }
  }

  get clusters(): number {
    return this.open.length - 1;
  }

  add(cluster: number, row: number): void {
    this.predictors[cluster].change(row, 1);
    if (this.sizes[cluster]++ > 0) return;
    checkLimit('components', this.open.length, 'clusters');
    const fresh = this.unused.pop() ?? this.sizes.length;
    this.predictors[fresh] = this.makePredictor();
    this.sizes[fresh] = 0;
    this.open.push(fresh);
  }

  remove(cluster: number, row: number): void {
    if (--this.sizes[cluster] > 0) return this.predictors[cluster].change(row, -1);
    this.open.splice(this.open.indexOf(cluster), 1);
    this.unused.push(cluster);
  }

  /**
   * Sets `densities` to each open cluster's predictive density of these rows together, up to a common factor. Prior
   * weights that may vanish go in as `logWeight`, so that the factor cannot push all the others to zero.
   */
  weigh(rows: ArrayLike<number>, logWeight?: (place: number) => number): void {
    const { open, densities } = this;
    const last = rows.length - 1;
    let top = -Infinity;
    for (let place = 0; place < open.length; place++) {
      // Adding far rows and taking them out again would cancel a cluster's own scale.
      const predictor = last ? this.predictors[open[place]].copy() : this.predictors[open[place]];
      let total = logWeight ? logWeight(place) : 0;
      for (let i = 0; i < last; i++) {
        total += predictor.logDensity(rows[i]);
        predictor.change(rows[i], 1);
      }
      total += predictor.logDensity(rows[last]);
      densities[place] = total;
      if (total > top) top = total;
    }
    for (let place = 0; place < open.length; place++) densities[place] = Math.exp(densities[place] - top);
  }

  /** An open cluster in proportion to `densities`, which must include the prior weights. */
  choose(rng: Rng): number {
    return this.open[this.clusters ? drawIndex(rng, this.densities, this.open.length) : 0];
  }
}

/** The clusters of these labels under a kernel whose atoms can be integrated out. */
export function openClusters({ spec }: Kernel, rows: Rows, labels: Uint32Array): OpenClusters {
  const collapsed = predictors(spec, rows);
  if ('obstacle' in collapsed) throw new TypeError(`Atoms cannot be integrated out with ${collapsed.obstacle}.`);
  return new OpenClusters(collapsed.make, labels);
}
