/** Each row's population, and its probability. */
import { groupOfRow } from '../../../../data/subset.js';
import { affordable, spread } from '../../../../results/draws.js';
import type { MixtureDraw } from '../../types.js';
import { rowDraws } from '../partition.js';
import { likeliest } from '../tally.js';
import { pointReader } from './borders/points.js';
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

/** A row has its cluster's population if the search saw all rows, and else the likeliest, or that on its side of a border. */
export function populationMemberships({ fitted, point, division }: Cut): PopulationMemberships {
  const { populationOf, branches, borders } = division;
  const { estimate, numbers, labelled } = point;
  const labels = new Uint16Array(labelled.labels.length);
  for (let i = 0; i < labels.length; i++) labels[i] = populationOf[numbers[labelled.labels[i]]];
  const probability = labelled.probability.slice();
  if (branches.every(({ clusters }) => clusters.length === 1)) return { labels, probability };

  const pointOf = pointReader(fitted.data, borders?.points.ranges ?? []);

  function placesBelow(least: number): Int32Array {
    const places = new Int32Array(labels.length);
    let count = 0;
    for (let i = 0; i < labels.length; i++) if (probability[i] < least) places[count++] = i;
    return places.subarray(0, count);
  }

  function weigh(draws: MixtureDraw[], unsure: Int32Array): void {
    const laws = draws.map((draw) => fitted.responsibilities(draw));
    const ofSlots = draws.map((draw) => division.slotsOf(draw));
    // Outcome 0 is for components of no population.
    const outcomes = branches.length + 1;
    const { rows } = labelled;
    const question = { kind: 'shares' as const, laws, outcomes: [ofSlots], width: outcomes };
    const chosen = rows ? unsure.map((place) => rows[place]) : unsure;
    for (const { places, values: totals } of fitted.tallies(question, chosen)) {
      for (let i = 0, first = 0; i < places.length; i++, first += outcomes) {
        const at = unsure[places[i]];
        // A population that has no component in these draws keeps its rows.
        if (!estimate.complete && totals[first + labels[at]] > 0)
          labels[at] = 1 + likeliest(totals, first + 1, branches.length);
        let total = totals[first + labels[at]];
        // The borders divide what a population and its neighbours have together.
        if (borders && pointOf(rows?.[at] ?? at))
          for (const k of borders.neighbours[labels[at]]) total += totals[first + k];
        probability[at] = Math.min(1, total / laws.length);
      }
    }
  }

  const first = rowDraws(fitted, estimate, labels.length);
  weigh(first, placesBelow(SURE));
  const doubtful = placesBelow(DOUBTFUL);
  const more = spread(estimate.draws, affordable(2e8, doubtful.length * fitted.rowCost, 0, MOST_DRAWS));
  if (more.length > first.length) weigh(more, doubtful);
  for (let at = 0, group = 0; borders && at < labels.length; at++) {
    const row = labelled.rows?.[at] ?? at;
    if (row >= fitted.data.rows.groupStart[group + 1]) group = groupOfRow(fitted.data.rows, row);
    const values = borders.neighbours[labels[at]].length && pointOf(row);
    if (!values) continue;
    labels[at] = borders.place(values, 0, group, labels[at]);
    probability[at] *= borders.probability;
  }
  // A tiny population may be the likeliest for no row. It then keeps the rows of its clusters.
  const isHeld = new Uint8Array(branches.length + 1);
  for (let i = 0; i < labels.length; i++) isHeld[labels[i]] = 1;
  for (let i = 0; i < labels.length; i++) {
    const own = populationOf[numbers[labelled.labels[i]]];
    if (!isHeld[own]) [labels[i], probability[i]] = [own, labelled.probability[i]];
  }
  return { labels, probability };
}
