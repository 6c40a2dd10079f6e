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

/** Counts below its length are tallied in it, and larger ones are sorted. It is clear between calls. */
const tallies = new Uint32Array(4096);

/** Of every `stride`th count, from `first` on. */
export function histogramOf(counts: ArrayLike<number>, first = 0, stride = 1): Histogram {
  const large: number[] = [];
  let most = 0;
  for (let at = first; at < counts.length; at += stride) {
    const count = counts[at];
    if (count >= tallies.length) large.push(count);
    else {
      tallies[count]++;
      if (count > most) most = count;
    }
  }
  const [values, times]: number[][] = [[], []];
  let total = large.length;
  for (let count = 1; count <= most; count++) {
    if (!tallies[count]) continue;
    values.push(count);
    times.push(tallies[count]);
    total += tallies[count];
  }
  tallies.fill(0, 0, most + 1);
  for (const count of Uint32Array.from(large).sort()) {
    values.push(count);
    times.push(1);
  }
  return { values, times, total };
}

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
