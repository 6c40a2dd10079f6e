/** Each row's population, and its probability. */
import { argMax } from '../../../../math/arrays.js';
import { affordable, spread } from '../../../../results/draws.js';
import type { MixtureDraw } from '../../types.js';
import { rowDraws } from '../partition.js';
import type { Cut } from './cut.js';

/** A row that is this sure of its cluster is as sure of its population. */
const SURE = 0.9999;
/** A row that is less sure of its population, after the few draws that all rows can afford, gets more. */
const DOUBTFUL = 0.98;
const MOST_DRAWS = 32;

/** One entry for each labelled row. */
export interface PopulationMemberships {
  labels: Uint16Array;
  probability: Float32Array;
}

/** A row has its cluster's population if the search saw all rows, and else the likeliest. */
export function populationMemberships(cut: Cut): PopulationMemberships {
  const { fitted, point, populationOf, branches } = cut;
  const { estimate, numbers, labelled } = point;
  const { groupStart } = fitted.data.rows;
  const labels = labelled.labels.map((label) => populationOf[numbers[label]]);
  const probability = labelled.probability.slice();
  if (branches.every(({ clusters }) => clusters.length === 1)) return { labels, probability };

  /** Weighs the rows whose probability is below `least`. */
  function weigh(draws: MixtureDraw[], least: number): void {
    const laws = draws.map((draw) => ({ law: fitted.responsibilities(draw), populations: cut.slotsOf(draw) }));
    const totals = new Float64Array(branches.length + 1);
    for (let i = 0, group = 0; i < labels.length; i++) {
      if (probability[i] >= least) continue;
      const row = labelled.rows?.[i] ?? i;
      while (row >= groupStart[group + 1]) group++;
      totals.fill(0);
      for (const { law, populations } of laws) {
        law.weigh(row, group);
        for (let j = 0; j < law.count; j++) totals[populations[law.slots[j]]] += law.shares[j];
      }
      // Entry 0 is for components of no population. One that has no component in these draws keeps its rows.
      totals[0] = 0;
      if (!estimate.complete && totals[labels[i]] > 0) labels[i] = argMax(totals);
      probability[i] = totals[labels[i]] / laws.length;
    }
  }

  const first = rowDraws(fitted, estimate, labels.length);
  weigh(first, SURE);
  const doubtful = probability.reduce((count, own) => count + Number(own < DOUBTFUL), 0);
  const more = spread(estimate.draws, affordable(2e8, doubtful * fitted.rowCost, 0, MOST_DRAWS));
  if (more.length > first.length) weigh(more, DOUBTFUL);
  // A tiny population may be the likeliest for no row. It then keeps the rows of its clusters.
  const isHeld = new Uint8Array(branches.length + 1);
  for (const label of labels) isHeld[label] = 1;
  labelled.labels.forEach((label, i) => {
    const own = populationOf[numbers[label]];
    if (!isHeld[own]) [labels[i], probability[i]] = [own, labelled.probability[i]];
  });
  return { labels, probability };
}
