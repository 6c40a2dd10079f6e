/**
 * The Chinese restaurant franchise for `hdp` and `hpy` (Teh and Jordan, 7.1.1). Each group's rows sit at tables, and
 * each table serves one cluster. A pass reseats every row, then draws every table's cluster again.
 */
import { range, sum } from '../../../math/arrays.js';
import type { Rng } from '../../../math/rng.js';
import { logAdd, normaliseLogs } from '../../../math/special.js';
import { drawLogTiltedStable } from '../../../math/stable.js';
import { drawIndex, drawLogGamma, drawLogIndex } from '../../../math/variates.js';
import { learnt } from '../../../priors/concentration.js';
import { groupSizes } from '../../../priors/counts.js';
import { PitmanYorLevel, type LevelState } from '../../../priors/levels.js';
import { renumber } from '../sampler/labels.js';
import type { OpenClusters } from '../sampler/open-clusters.js';
import type { HierarchicalSpec } from '../../../priors/spec.js';
import { drawPitmanYorWeights } from './pitman-yor.js';
import type { Seating } from './types.js';

interface FranchiseState {
  /** Each row's table, numbered by first appearance within its group. */
  tables: Uint32Array;
  level: LevelState;
  root: LevelState;
}

interface Table {
  cluster: number;
  rows: number[];
}

export function franchise(
  spec: Exclude<HierarchicalSpec, { type: 'nrmi-py' }>,
  groupStart: Uint32Array,
): Seating<FranchiseState> {
  const [discount, rootDiscount] = spec.type === 'hpy' ? [spec.discount, spec.rootDiscount] : [0, 0];
  const level = new PitmanYorLevel(discount, spec.concentration);
  const root = new PitmanYorLevel(rootDiscount, spec.rootConcentration);
  const groups = range(groupStart.length - 1);

  function restaurantsOf({ tables }: FranchiseState, labels: Uint32Array): Table[][] {
    return groups.map((group) => {
      const restaurant: Table[] = [];
      for (let row = groupStart[group]; row < groupStart[group + 1]; row++) {
        (restaurant[tables[row]] ??= { cluster: labels[row], rows: [] }).rows.push(row);
      }
      return restaurant;
    });
  }

  function reseat(rng: Rng, state: FranchiseState, labels: Uint32Array, choices: OpenClusters): void {
    const { open, densities } = choices;
    const restaurants = restaurantsOf(state, labels);
    /** Tables per cluster, and in all. */
    const served: number[] = [];
    let tableCount = 0;
    const serve = (cluster: number, change: number): void => {
      served[cluster] = (served[cluster] ?? 0) + change;
      tableCount += change;
    };
    for (const restaurant of restaurants) for (const table of restaurant) serve(table.cluster, 1);

    /** Multiplies the densities by the root's predictive probabilities, and returns their sum. */
    function weighByRoot(): number {
      const { clusters } = choices;
      const { concentration } = state.root;
      if (clusters === 0) return densities[0];
      let total = (densities[clusters] *= concentration + rootDiscount * clusters);
      for (let place = 0; place < clusters; place++) total += densities[place] *= served[open[place]] - rootDiscount;
      return total / (concentration + tableCount);
    }

    const one = [0];
    const byCluster: number[] = [];
    const weights: number[] = [];
    for (const group of groups) {
      const dishes = restaurants[group].map((table) => table.cluster);
      const sizes = restaurants[group].map((table) => table.rows.length);
      let occupied = sizes.length;
      for (let row = groupStart[group]; row < groupStart[group + 1]; row++) {
        choices.remove(labels[row], row);
        if (--sizes[state.tables[row]] === 0) {
          serve(labels[row], -1);
          occupied--;
        }
        one[0] = row;
        choices.weigh(one);
        for (let place = 0; place < open.length; place++) byCluster[open[place]] = densities[place];
        for (let i = 0; i < sizes.length; i++) weights[i] = sizes[i] && (sizes[i] - discount) * byCluster[dishes[i]];
        weights[sizes.length] = (state.level.concentration + discount * occupied) * weighByRoot();
        let table = occupied ? drawIndex(rng, weights, sizes.length + 1) : sizes.length;
        if (table === sizes.length) {
          if (occupied++ < sizes.length) table = sizes.indexOf(0);
          [dishes[table], sizes[table]] = [choices.choose(rng), 0];
          serve(dishes[table], 1);
        }
        sizes[table]++;
        state.tables[row] = table;
        choices.add((labels[row] = dishes[table]), row);
      }
      renumber(state.tables.subarray(groupStart[group], groupStart[group + 1]));
    }

    for (const { cluster: old, rows } of restaurantsOf(state, labels).flat()) {
      for (const row of rows) choices.remove(old, row);
      serve(old, -1);
      choices.weigh(rows);
      weighByRoot();
      const cluster = choices.choose(rng);
      serve(cluster, 1);
      for (const row of rows) choices.add((labels[row] = cluster), row);
    }
  }

  /** A group's weights given the root's, its scale X and its tables, as in `priors/levels.ts`. */
  function drawGroup(rng: Rng, rootWeights: Float64Array, logScale: number, tables: Table[]): Float64Array {
    const logJumps = rootWeights.map((logWeight) => drawLogTiltedStable(rng, discount, logScale + logWeight));
    // A prior draw is a posterior draw given one row from the root.
    const seen = tables.length ? tables : [{ cluster: drawLogIndex(rng, rootWeights.slice()), rows: [0] }];
    for (const { cluster, rows } of seen)
      logJumps[cluster] = logAdd(logJumps[cluster], drawLogGamma(rng, rows.length - discount));
    normaliseLogs(logJumps);
    return logJumps;
  }

  return {
    start(rng, labels, counts) {
      const tables = labels.slice();
      for (const group of groups) renumber(tables.subarray(groupStart[group], groupStart[group + 1]));
      return { tables, level: level.start(rng, groupSizes(counts)), root: root.start(rng, [counts.slots]) };
    },
    reseat,
    update(rng, state, labels, counts) {
      const restaurants = restaurantsOf(state, labels);
      const sizes = groupSizes(counts);
      const served = new Array<number>(counts.slots).fill(0);
      for (const restaurant of restaurants) for (const table of restaurant) served[table.cluster]++;
      level.update(
        rng,
        state.level,
        sizes,
        restaurants.map((restaurant) => restaurant.length),
      );
      root.update(rng, state.root, [sum(served)], [served.length]);
      return (side) => {
        const logExpected = drawPitmanYorWeights(side, served, state.root.concentration, rootDiscount, spec.truncation);
        const slots = logExpected.length;
        const logWeights = new Float64Array(groups.length * slots);
        for (const group of groups) {
          logWeights.set(
            drawGroup(side, logExpected, level.logScale(state.level, group, sizes[group]), restaurants[group]),
            group * slots,
          );
        }
        const unseen = drawGroup(side, logExpected, level.drawFirstScale(side, state.level.concentration), []);
        return { slots, logWeights, newGroup: { logWeights: unseen, logExpected } };
      };
    },
    hyperparameters: (state) => ({
      ...learnt('concentration', level.prior, state.level.concentration),
      ...learnt('rootConcentration', root.prior, state.root.concentration),
    }),
  };
}
