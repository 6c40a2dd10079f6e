/**
 * The counts of many groups, known only by how often each occurs. Without a discount, all groups seat a component's rows at
 * the same rate, so their tables and the law of those depend on nothing else.
 */
import type { Rng } from '../math/rng.js';
import { drawBinomialByRejection } from '../math/binomial.js';
import { drawExponential } from '../math/variates.js';

/** The positive `values`, rising, occur so many `times`, and `total` times in all. */
export interface Histogram {
  values: number[];
  times: number[];
  total: number;
}

/** Smaller counts are tallied, and larger ones sorted. */
const TALLIED = 2048;
/** `TALLIED` for each column. It is clear between calls. */
let tallies = new Uint32Array(0);

/** Of some `columns` of a table with `width` of them. */
export function histogramsOf(table: Uint32Array, width: number, columns: number[]): Histogram[] {
  if (tallies.length < TALLIED * columns.length) tallies = new Uint32Array(TALLIED * columns.length);
  const own = tallies;
  const large = columns.map((): number[] => []);
  /** No tallied count exceeds it. */
  let bits = 0;
  for (let first = 0; first < table.length; first += width) {
    for (let i = 0; i < columns.length; i++) {
      const count = table[first + columns[i]];
      if (count >= TALLIED) large[i].push(count);
      else {
        own[count * columns.length + i]++;
        bits |= count;
      }
    }
  }
  const histograms = large.map((beyond, i) => {
    const histogram: Histogram = { values: [], times: [], total: 0 };
    for (let count = 1; count <= bits; count++) extend(histogram, count, own[count * columns.length + i]);
    for (const count of beyond.sort((a, b) => a - b)) extend(histogram, count, 1);
    return histogram;
  });
  own.fill(0, 0, (bits + 1) * columns.length);
  return histograms;
}

function extend(histogram: Histogram, value: number, times: number): void {
  if (!times) return;
  histogram.values.push(value);
  histogram.times.push(times);
  histogram.total += times;
}

export const histogramOf = (counts: ArrayLike<number>): Histogram => histogramsOf(new Uint32Array(counts), 1, [0])[0];

export function sumOver({ values, times }: Histogram, term: (value: number) => number): number {
  let total = 0;
  for (let i = 0; i < values.length; i++) total += times[i] * term(values[i]);
  return total;
}

/** With fewer new tables expected in a round, it is quicker to skip from one to the next. */
const LEAST_ROUND = 1;

/**
 * The tables of Chinese restaurants with these numbers of rows, all together. In round i, each one that has more than i rows
 * opens a table with probability rate / (rate + i).
 */
export function drawAllTables(rng: Rng, { values, times, total }: Histogram, rate: number): number {
  let [tables, open, seated] = [total, total, 1];
  /** What is left of an exponential wait for the next candidate. */
  let wait = drawExponential(rng);
  for (let i = 0; i < values.length; open -= times[i++]) {
    const rows = values[i];
    for (; seated < rows && open * rate >= LEAST_ROUND * (rate + seated); seated++)
      tables += drawBinomialByRejection(rng, open, rate / (rate + seated));
    // The chance only falls, so skip ahead at the present chance and thin.
    for (let trial = 0, trials = open * (rows - seated); trial < trials; trial++) {
      const round = seated + Math.floor(trial / open);
      const hazard = Math.log1p(rate / round);
      if (wait >= hazard * (trials - trial)) {
        wait -= hazard * (trials - trial);
        break;
      }
      trial = Math.min(trials - 1, trial + Math.floor(wait / hazard));
      if (rng.uniform() * (rate + seated + Math.floor(trial / open)) < rate + round) tables++;
      wait = drawExponential(rng);
    }
    seated = rows;
  }
  return tables;
}
