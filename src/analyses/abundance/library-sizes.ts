/**
 * Library sizes that neither a few huge counts nor many changes in one direction can move. Two libraries are compared by
 * the commonest ratio of their well-measured counts: first replicates with each other, and then conditions.
 */
import { quote } from '../../data/columns.js';
import { InputError } from '../../errors.js';
import { mean, sum } from '../../math/arrays.js';
import { counted } from '../../words.js';
import type { CountTable } from './spec.js';
import { pooled, samplesByCondition } from './table.js';

/** A sequence is well measured if it is expected so often in the smaller library. The first that leaves enough is used. */
const LEAST_COUNTS = [20, 5];
const FEWEST_RATIOS = 20;
/** Tukey's biweight ignores what is further than this many lengths of the shortest half: 2.7 sd of a normal law. */
const REACH = 2;
const ITERATIONS = 50;
/** Of the largest library to the smallest. */
const WIDEST_RATIO = 1e6;

/** The centre of the main heap: the middle of the shortest half, refined by the biweight. */
function commonest(values: number[]): number {
  const sorted = Float64Array.from(values).sort();
  const half = sorted.length >> 1;
  const lengthFrom = (i: number): number => sorted[i + half] - sorted[i];
  let first = 0;
  for (let i = 1; i + half < sorted.length; i++) if (lengthFrom(i) < lengthFrom(first)) first = i;
  const reach = REACH * lengthFrom(first);
  let centre = sorted[first] + lengthFrom(first) / 2;
  for (let iteration = 0; reach > 0 && iteration < ITERATIONS; iteration++) {
    const weights = sorted.map((value) => Math.max(0, 1 - ((value - centre) / reach) ** 2) ** 2);
    centre = sum(weights.map((weight, i) => weight * sorted[i])) / sum(weights);
  }
  return centre;
}

/** The size of one library over that of the other, or undefined if too few sequences are well measured and in both. */
function sizeRatio(counts: Float64Array, others: Float64Array): number | undefined {
  const totals = [sum(counts), sum(others)];
  const smallerShare = Math.min(...totals) / sum(totals);
  for (const least of LEAST_COUNTS) {
    const logRatios: number[] = [];
    counts.forEach((count, row) => {
      if (count && others[row] && (count + others[row]) * smallerShare >= least)
        logRatios.push(Math.log(count / others[row]));
    });
    if (logRatios.length >= FEWEST_RATIOS) return Math.exp(commonest(logRatios));
  }
  return undefined;
}

export function estimateLibrarySizes(table: CountTable, warn: (message: string) => void): number[] {
  function ratio(counts: Float64Array, others: Float64Array): number {
    const robust = sizeRatio(counts, others);
    if (robust === undefined)
      warn(
        `Some samples share fewer than ${FEWEST_RATIOS} well-measured sequences, so their library sizes follow their total counts, ` +
          'which a few large changes can distort. If you know the sizes, give them with --library-sizes.',
      );
    return robust ?? sum(counts) / sum(others);
  }
  const groups = samplesByCondition(table);
  const totals = groups.map((samples) => pooled(samples.map((sample) => table.counts[sample])));
  const sizes: number[] = [];
  groups.forEach((samples, condition) => {
    const exposure = condition ? ratio(totals[condition], totals[0]) : 1;
    const shares = samples.map((sample) => (samples.length > 1 ? ratio(table.counts[sample], totals[condition]) : 1));
    samples.forEach((sample, i) => (sizes[sample] = (exposure * shares[i]) / sum(shares)));
  });
  return relativeSizes(sizes);
}

/** The same sizes with a geometric mean of one. */
export function relativeSizes(sizes: number[]): number[] {
  const typical = Math.exp(mean(sizes.map(Math.log)));
  return sizes.map((size) => size / typical);
}

export function checkLibrarySizes(sizes: number[], { samples }: CountTable): void {
  if (sizes.length !== samples.length)
    throw new InputError(
      `The option librarySizes must list one number per sample (${samples.length}), but it has ${counted(sizes.length, 'number')}.`,
    );
  const [smallest, largest] = [Math.min(...sizes), Math.max(...sizes)];
  if (largest > WIDEST_RATIO * smallest)
    throw new InputError(
      `The library of ${quote(samples[sizes.indexOf(largest)])} is over a million times that of ` +
        `${quote(samples[sizes.indexOf(smallest)])}. Leave the small one out.`,
    );
}
