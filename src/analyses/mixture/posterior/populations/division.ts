/** Some branches of the tree as populations: the components of each, and the borders between those that touch. */
import { argMax, range } from '../../../../math/arrays.js';
import { spread } from '../../../../results/draws.js';
import type { MixtureDraw } from '../../types.js';
import type { NumberedEstimate } from '../partition.js';
import { type Borders, pairsWithPlanes, settle } from './borders/borders.js';
import type { Pair } from './borders/planes.js';
import type { Points } from './borders/points.js';
import { isCompound, takeTurns } from './branches.js';
import type { Branch } from './tree.js';

const CONFUSION_DRAWS = 40;

export class Division {
  /** By the number of a cluster. Entry 0 is 0, for a row that was left out. */
  readonly populationOf: Uint16Array;
  /** The populations whose border follows a valley, if they have one. */
  readonly pairs: Pair[] = [];
  readonly borders?: Borders;
  /** The population of each of the points. */
  readonly labels?: Uint16Array;
  private readonly slotPopulations = new Map<MixtureDraw, Uint16Array>();

  /** Population k is branch k − 1. */
  constructor(
    private readonly point: NumberedEstimate,
    readonly branches: Branch[],
    points: Points | undefined,
  ) {
    this.populationOf = new Uint16Array(point.partition.clusters.length + 1);
    for (const [k, branch] of branches.entries())
      for (const cluster of branch.clusters) this.populationOf[cluster] = k + 1;
    if (!points || branches.length === 1 || !branches.some((branch) => isCompound(point, branch))) return;

    const confusions = this.confusions();
    const confusion = ([a, b]: Pair): number => confusions[a][b] + confusions[b][a];
    const touching = branches
      .flatMap((_, b) => range(b).map((a): Pair => [a + 1, b + 1]))
      .filter((pair) => {
        const [first, second] = pair.map((k) => branches[k - 1]);
        // A border would slip into any deeper valley inside one of them.
        if (first.isParted || second.isParted) return false;
        // Between two single clusters the model's own border is the best, and shifted groups must hold both to show a valley.
        if (confusion(pair) < 1 || !(isCompound(point, first) || isCompound(point, second))) return false;
        return !(points.shifted && takeTurns(point, first, second));
      });
    if (!touching.length) return;
    const labels = points.clusters.map((cluster) => this.populationOf[cluster]);
    this.pairs = pairsWithPlanes(points, labels, branches.length, touching, confusion);
    if (!this.pairs.length) return;
    this.borders = settle(points, labels, branches.length, this.pairs);
    this.labels = labels;
  }

  /**
   * For each of a draw's components, the population that holds most of its rows, or 0 if it has none. Chains may cover a
   * population with quite different components, and still agree on it.
   */
  slotsOf(draw: MixtureDraw): Uint16Array {
    if (!this.slotPopulations.has(draw)) {
      const populations = new Uint16Array(draw.slots).map((_, slot) => argMax(this.rowsOf(draw, slot)));
      this.slotPopulations.set(draw, populations);
    }
    return this.slotPopulations.get(draw)!;
  }

  /** Each population's weight by whole components, from log weights over a draw's slots. */
  weightsOf(draw: MixtureDraw, logWeights: Float64Array): Float64Array {
    const [populations, weights] = [this.slotsOf(draw), new Float64Array(this.branches.length + 1)];
    for (let slot = 0; slot < draw.slots; slot++) weights[populations[slot]] += Math.exp(logWeights[slot]);
    return weights;
  }

  /** A component's expected rows in the clusters of each population. */
  private rowsOf(draw: MixtureDraw, slot: number): Float64Array {
    const { estimate, numbers } = this.point;
    const rows = new Float64Array(this.branches.length + 1);
    estimate.match(draw).overlap.forEach((shared, found) => (rows[this.populationOf[numbers[found]]] += shared[slot]));
    // A cluster of the search that won no rows is in no population, and must not take a component's weight with it.
    rows[0] = 0;
    return rows;
  }

  /** At `[a][b]`: the rows in the clusters of b that a draw gives to the components of a, on average. */
  private confusions(): Float64Array[] {
    const draws = spread(this.point.estimate.draws, CONFUSION_DRAWS);
    const table = range(this.branches.length + 1).map(() => new Float64Array(this.branches.length + 1));
    for (const draw of draws)
      for (const [slot, a] of this.slotsOf(draw).entries())
        this.rowsOf(draw, slot).forEach((rows, b) => (table[a][b] += rows / draws.length));
    return table;
  }
}
