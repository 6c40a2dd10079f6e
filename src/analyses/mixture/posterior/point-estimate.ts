/** The partition of least expected loss on the search rows, and how each draw's components correspond to its clusters. */
import { Rng } from '../../../math/rng.js';
import type { MixtureDraw } from '../types.js';
import { affordable, spread } from '../../../results/draws.js';
import type { Fitted } from './fitted.js';
import { matchComponents, type Matching } from '../../../results/match.js';
import { searchPartition, type SearchResult } from './search.js';
import { subsample, type Subsample } from './subsample.js';
import type { PartitionOptions } from './types.js';

const SEARCH_ROWS = 3000;
/** For a quick look, the subsample comes from a pool this many times its size instead of from all rows. */
const QUICK_POOL = 10;

export interface DrawMatching extends Matching {
  /** Expected rows at `[cluster][slot]`. */
  overlap: Float64Array[];
}

export class PointEstimate {
  readonly draws: MixtureDraw[];
  readonly sample: Subsample;
  /** Whether the search saw every row. */
  readonly complete: boolean;
  readonly found: SearchResult;
  private readonly matchings = new Map<MixtureDraw, DrawMatching>();

  constructor(
    private readonly fitted: Fitted,
    { loss, starts, draws, rows, searchRows = SEARCH_ROWS }: PartitionOptions,
  ) {
    const { count } = fitted.data.rows;
    this.draws = spread(
      fitted.draws,
      draws ?? affordable(5e6, Math.min(count, searchRows) * fitted.rowCost, 100, 1000),
    );
    this.sample = subsample(fitted, this.draws.at(-1)!, searchRows, rows ? QUICK_POOL * searchRows : count);
    this.complete = this.sample.rows.length === count;

    const rng = new Rng('labels');
    const searched = spread(this.draws, draws ?? affordable(3e5, this.sample.rows.length, 100, Infinity));
    const labelDraws = searched.map((draw) => {
      const law = fitted.responsibilities(draw);
      return this.sample.rows.map((row, i) => {
        law.weigh(row, this.sample.groups[i]);
        return law.pick(rng.uniform());
      });
    });
    this.found = searchPartition(labelDraws, { loss, starts, weights: this.sample.weights });
  }

  /** The components that stand for a cluster in a draw, with their expected rows of it. If it has none of its own, that is the one it was merged into. */
  componentsOf(draw: MixtureDraw, cluster: number): { slots: number[]; sizes: number[] } {
    const { parts, host, overlap } = this.match(draw);
    const slots = parts[cluster].length ? parts[cluster] : [host[cluster]];
    return { slots, sizes: slots.map((slot) => overlap[cluster][slot]) };
  }

  match(draw: MixtureDraw): DrawMatching {
    let matching = this.matchings.get(draw);
    if (matching) return matching;
    const { rows, groups, weights } = this.sample;
    const overlap = Array.from({ length: this.found.clusters }, () => new Float64Array(draw.slots));
    const law = this.fitted.responsibilities(draw);
    for (let i = 0; i < rows.length; i++) {
      law.weigh(rows[i], groups[i]);
      const shared = overlap[this.found.labels[i]];
      for (let j = 0; j < law.count; j++) shared[law.slots[j]] += weights[i] * law.shares[j];
    }
    this.matchings.set(draw, (matching = { ...matchComponents(overlap), overlap }));
    return matching;
  }
}
