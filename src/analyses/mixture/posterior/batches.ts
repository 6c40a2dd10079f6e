/** Cuts the rows that results weigh into batches: for SIMD where that pays, and otherwise for f64. */
import { TILE } from '../../../backends/cpu/assembly/sizes.js';
import { gatherRows, groupOfRow } from '../../../data/subset.js';
import type { Cells, Rows } from '../../../data/types.js';
import { gappedFlags } from '../../../families/gapped.js';

/** Fewer rows are weighed in f64. */
const LEAST_SIMD_ROWS = 1000;
/** So is a stretch with fewer, since SIMD takes sixteen rows at a time. */
export const LEAST_STRETCH = 6;
/** Rows are copied for SIMD in batches of this many, which bounds its memory. */
const BATCH = 64 * TILE;

export interface Choice {
  rows: Rows;
  /** Rising indices into `rows`, or null for all. */
  chosen: Int32Array | null;
  /** For new rows: what each of their groups is to the fit. */
  fittedGroups?: number[];
  /** Whether the fitted groups differ in their weights alone, so that a tile may mix them. */
  sharesAtoms: boolean;
}

/** For each of some rows: its place among those that were chosen, its index, and its group to the fit. */
export type Located = Record<'places' | 'indices' | 'groups', Int32Array>;

export interface Batch extends Located {
  /** The rows as one group, if they are for SIMD. */
  complete?: Rows;
}

export const cut = ({ places, indices, groups }: Located, from: number, to: number): Located => ({
  places: places.subarray(from, to),
  indices: indices.subarray(from, to),
  groups: groups.subarray(from, to),
});

/** Some consecutive rows as one group, without a copy. */
function runOf({ parts }: Rows, from: number, count: number): Rows {
  const own = <Values extends Cells>(column: Values): Values => column.subarray(from, from + count) as Values;
  return {
    count,
    groupStart: Uint32Array.of(0, count),
    parts: parts.map((part) => ({ ...part, columns: part.columns.map(own), extras: part.extras.map(own) })),
  };
}

function locate({ rows, chosen, fittedGroups }: Choice, places: Int32Array): Located {
  const indices = chosen ? new Int32Array(places.length) : places;
  for (let i = 0; chosen && i < places.length; i++) indices[i] = chosen[places[i]];
  const groups = new Int32Array(places.length);
  for (let i = 0; i < places.length;) {
    const group = groupOfRow(rows, indices[i]);
    const [fitted, end] = [fittedGroups ? fittedGroups[group] : group, rows.groupStart[group + 1]];
    for (; i < places.length && indices[i] < end; i++) groups[i] = fitted;
  }
  return { places, indices, groups };
}

/** They depend on the rows alone. */
export function* batchesOf(choice: Choice): Generator<Batch, void> {
  const { rows, chosen } = choice;
  const count = chosen?.length ?? rows.count;
  const rowsAt = ({ indices }: Located): Rows => gatherRows(rows, indices, Uint32Array.of(0, indices.length));
  for (let first = 0; first < count; first += BATCH) {
    const places = new Int32Array(Math.min(BATCH, count - first));
    for (let i = 0; i < places.length; i++) places[i] = first + i;
    const all = locate(choice, places);
    const batch = count >= LEAST_SIMD_ROWS && (chosen ? rowsAt(all) : runOf(rows, first, places.length));
    const isGapped = batch && gappedFlags(batch);
    if (!isGapped) {
      yield batch ? { ...all, complete: batch } : all;
      continue;
    }
    const [whole, gapped] = [0, 1].map((flag) =>
      locate(
        choice,
        places.filter((_, i) => isGapped[i] === flag),
      ),
    );
    if (whole.places.length) yield { ...whole, complete: rowsAt(whole) };
    yield gapped;
  }
}

/** Where each stretch of at most `most` rows starts and ends. The rows of one have the same atoms. */
export function* stretchesOf(
  groups: Int32Array,
  sharesAtoms: boolean,
  most: number,
): Generator<[number, number], void> {
  for (let from = 0, to = 1; from < groups.length; from = to++) {
    const [first, end] = [groups[from], Math.min(groups.length, from + most)];
    if (sharesAtoms && first >= 0) while (to < end && groups[to] >= 0) to++;
    else while (to < end && groups[to] === first) to++;
    yield [from, to];
  }
}

/** Adds the runs of one group in a tile's `groups` to two lists: the group of each, and where in the tile it ends. */
export function listRuns(groups: Int32Array, runGroups: number[], runEnds: number[]): void {
  for (let i = 1; i <= groups.length; i++) {
    if (i < groups.length && groups[i] === groups[i - 1]) continue;
    runGroups.push(groups[i - 1]);
    runEnds.push(i);
  }
}
