/** Word × topic counts, between their dense and sparse forms, and sums over them. */
import { range } from '../../math/arrays.js';
import type { WordCounts } from './types.js';

/** The cells of a table that has a row per word and a column per entry of `slots`. */
export function cellsOfTable(table: Uint32Array, vocabularySize: number, slots: Uint16Array): WordCounts {
  const columns = slots.length;
  let size = 0;
  for (let at = 0; at < vocabularySize * columns; at++) if (table[at]) size++;
  const cells = {
    start: new Uint32Array(vocabularySize + 1),
    slots: new Uint16Array(size),
    counts: new Uint32Array(size),
  };
  for (let word = 0, at = 0, cell = 0; word < vocabularySize; word++) {
    for (let column = 0; column < columns; column++, at++) {
      if (!table[at]) continue;
      cells.slots[cell] = slots[column];
      cells.counts[cell++] = table[at];
    }
    cells.start[word + 1] = cell;
  }
  return cells;
}

export function cellsOfLabels(words: Uint32Array, labels: Uint16Array, vocabularySize: number): WordCounts {
  let columns = 0;
  for (let token = 0; token < labels.length; token++) columns = Math.max(columns, labels[token] + 1);
  const table = new Uint32Array(vocabularySize * columns);
  for (let token = 0; token < labels.length; token++) table[words[token] * columns + labels[token]]++;
  return cellsOfTable(table, vocabularySize, Uint16Array.from(range(columns)));
}

/** The cells of the document × topic table, with documents in the place of words. */
export function documentCells(start: Uint32Array, labels: Uint16Array, truncation: number): WordCounts {
  const cells = {
    start: new Uint32Array(start.length),
    slots: new Uint16Array(labels.length),
    counts: new Uint32Array(labels.length),
  };
  const lastCell = new Int32Array(truncation).fill(-1);
  let size = 0;
  for (let document = 0, token = 0; document + 1 < start.length; document++) {
    for (; token < start[document + 1]; token++) {
      const slot = labels[token];
      if (lastCell[slot] < cells.start[document]) cells.slots[(lastCell[slot] = size++)] = slot;
      cells.counts[lastCell[slot]]++;
    }
    cells.start[document + 1] = size;
  }
  return { start: cells.start, slots: cells.slots.subarray(0, size), counts: cells.counts.subarray(0, size) };
}

function norms({ slots, counts }: WordCounts, truncation: number): Float64Array {
  const squares = new Float64Array(truncation);
  for (let cell = 0; cell < slots.length; cell++) squares[slots[cell]] += counts[cell] * counts[cell];
  return squares.map(Math.sqrt);
}

/** For each occupied slot of `a`, the cosines between its counts and those of every slot of `b`. */
export function cosinesBetween(a: WordCounts, b: WordCounts, truncation: number): Map<number, Float64Array> {
  const [normsA, normsB] = [norms(a, truncation), norms(b, truncation)];
  const rows = Array.from(normsA, (norm) => new Float64Array(norm ? truncation : 0));
  for (let word = 0; word + 1 < a.start.length; word++) {
    for (let i = a.start[word]; i < a.start[word + 1]; i++) {
      const row = rows[a.slots[i]];
      for (let j = b.start[word]; j < b.start[word + 1]; j++) row[b.slots[j]] += a.counts[i] * b.counts[j];
    }
  }
  const occupied = range(truncation).filter((slot) => normsA[slot]);
  return new Map(
    occupied.map((slot) => [slot, rows[slot].map((dot, other) => dot && dot / normsA[slot] / normsB[other])]),
  );
}

/** Adds up a value per cell by slot. The default gives the topics' numbers of tokens. */
export function slotTotals(cells: WordCounts, truncation: number, values = cells.counts): Uint32Array {
  const totals = new Uint32Array(truncation);
  const { slots } = cells;
  for (let cell = 0; cell < slots.length; cell++) totals[slots[cell]] += values[cell];
  return totals;
}

export function cellsPerSlot({ slots }: WordCounts, truncation: number): Uint32Array {
  const cells = new Uint32Array(truncation);
  for (let cell = 0; cell < slots.length; cell++) cells[slots[cell]]++;
  return cells;
}

export type Tallied = [count: number, times: number][];

const SMALL_COUNTS = 256;

/** The distinct positive values among `counts`, each with how often it occurs, so that sums over them are short. */
export function tally(counts: Uint32Array): Tallied {
  const small = new Uint32Array(SMALL_COUNTS);
  const large = new Map<number, number>();
  for (let cell = 0; cell < counts.length; cell++) {
    const count = counts[cell];
    if (count < SMALL_COUNTS) small[count]++;
    else large.set(count, (large.get(count) ?? 0) + 1);
  }
  const tallied: Tallied = [...large];
  for (let count = 1; count < SMALL_COUNTS; count++) if (small[count]) tallied.push([count, small[count]]);
  return tallied;
}

export function sumOver(tallied: Tallied, term: (count: number) => number): number {
  let total = 0;
  for (const entry of tallied) total += entry[1] * term(entry[0]);
  return total;
}
