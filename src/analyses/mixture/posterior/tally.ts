/** Adds up what many draws say about each of many rows: in SIMD on threads where that pays, and otherwise in f64. */
import { TILE } from '../../../backends/cpu/assembly/sizes.js';
import { batchesOf, type Choice, cut, LEAST_STRETCH, type Located, stretchesOf } from './batches.js';
import type { Responsibilities } from './responsibilities.js';
import { SimdTallier } from './simd-tally.js';

/** By draw and slot: the outcome that a component stands for, such as a cluster, or a negative number for none. */
export type Outcomes = (Int32Array | Uint16Array)[];

/**
 * What each row gets `width` numbers of:
 * - `shares`: each outcome's probability, summed over the draws. A component may stand for one in each of the `outcomes`;
 * - `joint`: the same with each draw's times the row's density, and over a unit, whose logarithm is the last number;
 * - `densities`: its log density under each draw.
 */
export interface Question {
  kind: 'shares' | 'joint' | 'densities';
  laws: Responsibilities[];
  outcomes: Outcomes[];
  width: number;
}

export interface Tally {
  /** For each of some rows, the place among those that were chosen. */
  places: Int32Array;
  /** At `row * width`. The next tally writes over them. */
  values: Float64Array;
}

/** The most numbers in a tally, unless one tile has more. */
const MOST_VALUES = 2 ** 20;

/** Writes the numbers of all the rows to the start of `values`. */
function tallyExactly(
  { kind, laws, outcomes, width }: Question,
  { indices, groups }: Located,
  values: Float64Array,
): void {
  values.fill(0, 0, indices.length * width);
  for (let i = 1; kind === 'joint' && i <= indices.length; i++) values[i * width - 1] = -Infinity;
  laws.forEach((law, t) => {
    for (let i = 0, first = 0; i < indices.length; i++, first += width) {
      const logDensity = law.weigh(indices[i], groups[i], kind === 'shares');
      if (kind === 'densities') values[first + t] = logDensity;
      const factor = kind === 'joint' ? inUnit(logDensity, values, first, first + width - 1) : 1;
      for (const ofSlots of outcomes) {
        const outcomeOf = ofSlots[t];
        for (let h = 0; h < law.count; h++)
          if (outcomeOf[law.slots[h]] >= 0) values[first + outcomeOf[law.slots[h]]] += factor * law.shares[h];
      }
    }
  });
}

/** A density in the unit at `last`, which it raises to the greatest so far. */
function inUnit(logDensity: number, values: Float64Array, first: number, last: number): number {
  if (logDensity > values[last]) {
    const shrink = Math.exp(values[last] - logDensity);
    for (let at = first; at < last; at++) values[at] *= shrink;
    values[last] = logDensity;
  }
  return logDensity === values[last] ? 1 : Math.exp(logDensity - values[last]);
}

/** They depend on the rows and the question alone, and not on `threads`. */
export function* talliesOf(choice: Choice, question: Question, threads?: number): Generator<Tally, void> {
  const { width } = question;
  let room = new Float64Array(0);
  function exactTally(rows: Located): Tally {
    if (room.length < rows.places.length * width) room = new Float64Array(rows.places.length * width);
    tallyExactly(question, rows, room);
    return { places: rows.places, values: room };
  }

  const most = TILE * Math.max(1, Math.floor(MOST_VALUES / TILE / width));
  let simd: SimdTallier | undefined;
  try {
    for (const batch of batchesOf(choice)) {
      if (!batch.complete) {
        for (let from = 0; from < batch.places.length; from += TILE) yield exactTally(cut(batch, from, from + TILE));
        continue;
      }
      (simd ??= new SimdTallier(question, threads)).load(batch.complete);
      for (const [from, to] of stretchesOf(batch.groups, choice.sharesAtoms, most)) {
        const rows = cut(batch, from, to);
        if (to - from < LEAST_STRETCH) {
          yield exactTally(rows);
          continue;
        }
        const { values, remote } = simd.tally(from, rows.groups);
        for (const i of remote) tallyExactly(question, cut(rows, i, i + 1), values.subarray(i * width));
        yield { places: rows.places, values };
      }
    }
  } finally {
    simd?.release();
  }
}

/** As `argMax`, on a stretch of `totals` and counted from its start. */
export function likeliest(totals: Float64Array, from: number, count: number): number {
  let best = from;
  for (let at = from + 1; at < from + count; at++) if (totals[at] > totals[best]) best = at;
  return best - from;
}
