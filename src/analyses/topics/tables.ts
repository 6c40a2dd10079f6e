/** A topic model's CSV files. */
import { range } from '../../math/arrays.js';
import { formatCount } from '../../plots/text.js';
import type { OutputTable } from '../../data/types.js';
import type { DocumentShares } from './types.js';

/** Beyond this, each topic or document keeps only its largest values, but never fewer than `FEWEST_VALUES`. */
const MOST_ROWS = 2_000_000;
const FEWEST_VALUES = 10;

/** The rows that hold the `count` largest values of one column of a table, largest first. */
export function largest(table: Float32Array, column: number, columns: number, count: number): number[] {
  const values = new Float32Array(table.length / columns);
  for (let row = 0; row < values.length; row++) values[row] = table[row * columns + column];
  const order = (a: number, b: number): number => values[b] - values[a] || a - b;
  let rows: number[] = [];
  let least = -Infinity;
  for (let row = 0; row < values.length; row++) {
    if (values[row] <= least || rows.push(row) < 2 * count) continue;
    rows = rows.sort(order).slice(0, count);
    least = values[rows[count - 1]];
  }
  return rows.sort(order).slice(0, count);
}

const valuesEach = (owners: number, values: number): number =>
  Math.min(values, Math.max(FEWEST_VALUES, Math.floor(MOST_ROWS / owners)));

export const cutWarning = (table: string, rows: number): string[] =>
  rows > MOST_ROWS
    ? [`${table} would have over ${formatCount(MOST_ROWS)} rows, so it leaves out the smallest values.`]
    : [];

/** `topic,word,probability`, by falling probability within a topic. */
export function topicsTable(phi: Float32Array, vocabulary: string[]): OutputTable {
  const topics = phi.length / vocabulary.length;
  const each = valuesEach(topics, vocabulary.length);
  const codes = new Int32Array(topics * each);
  for (const topic of range(topics)) codes.set(largest(phi, topic, topics, each), topic * each);
  const numbers = codes.map((_, row) => Math.floor(row / each) + 1);
  const probabilities = new Float32Array(codes.length).map((_, row) => phi[codes[row] * topics + numbers[row] - 1]);
  return { header: ['topic', 'word', 'probability'], columns: [numbers, { codes, levels: vocabulary }, probabilities] };
}

/** `document,topic,share`, in the documents' order and by falling share within each. */
export function sharesTable({ names, topics, shares }: DocumentShares): OutputTable {
  const each = valuesEach(names.length, topics);
  const columns = new Int32Array(names.length * each);
  for (const document of range(names.length))
    columns.set(largest(shares.subarray(document * topics, (document + 1) * topics), 0, 1, each), document * each);
  const codes = columns.map((_, row) => Math.floor(row / each));
  const values = new Float32Array(codes.length).map((_, row) => shares[codes[row] * topics + columns[row]]);
  return {
    header: ['document', 'topic', 'share'],
    columns: [{ codes, levels: names }, columns.map((column) => column + 1), values],
  };
}
