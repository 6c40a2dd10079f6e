/** The partition search against brute force, and the comparison of labellings. */
import { describe, expect, it } from 'vitest';
import { range } from '../../src/math/arrays.js';
import { Rng } from '../../src/math/rng.js';
import { adjustedRandIndex, matchComponents } from '../../src/results/match.js';
import { searchPartition } from '../../src/analyses/mixture/posterior/search.js';
import { allPartitions, expectedLoss } from './partitions.js';

describe.each(['vi', 'binder'])('the search under %s loss', (loss) => {
  it.each([false, true])('equals brute force on 100 random problems (weighted: %s)', (weighted) => {
    const rng = new Rng(`${loss} ${weighted}`);
    for (let problem = 0; problem < 100; problem++) {
      const size = 1 + rng.below(8);
      // Noisy copies of two rival partitions make local optima.
      const rivals = range(2).map(() => range(size).map(() => rng.below(3)));
      const noise = 0.6 * rng.uniform();
      const draws = range(1 + rng.below(12)).map(() =>
        rivals[rng.below(2)].map((label) => (rng.uniform() < noise ? rng.below(6) : label)),
      );
      const weights = range(size).map(() => (weighted ? 1 + rng.below(10) ** 4 : 1));
      const least = Math.min(...allPartitions(size).map((labels) => expectedLoss(loss, labels, draws, weights)));
      const found = searchPartition(draws, { loss, weights: Uint32Array.from(weights) });
      expect(expectedLoss(loss, [...found.labels], draws, weights)).toBeCloseTo(least, 9);
      expect(found.expectedLoss).toBeCloseTo(least, 9);
    }
  });

  it('recovers planted clusters from draws that are all wrong', () => {
    const rng = new Rng(loss);
    const truth = range(300).map((i) => i % 6);
    const draws = range(60).map((t) => truth.map((label) => (rng.uniform() < 0.2 ? rng.below(8) : (label + t) % 8)));
    expect([...searchPartition(draws, { loss }).labels]).toEqual(truth);
  });
});

it('matching joins duplicates, and leaves out small and empty components', () => {
  const overlap = [
    [0, 60, 38, 2, 0],
    [50, 1, 0, 0, 0],
    [9, 0, 0, 0, 0],
  ];
  const { clusterOf, parts, host } = matchComponents(overlap.map((row) => Float64Array.from(row)));
  expect([...clusterOf]).toEqual([1, 0, 0, -1, -1]);
  expect(parts).toEqual([[1, 2], [0], []]);
  expect(host).toEqual([1, 0, 0]);
});

it('the adjusted Rand index has its textbook values', () => {
  expect(adjustedRandIndex([0, 0, 1, 2], ['a', 'a', 'b', 'b'])).toBeCloseTo(4 / 7, 12);
  expect(adjustedRandIndex([0, 0, 1, 1], [0, 1, 0, 1])).toBeCloseTo(-0.5, 12);
  expect(adjustedRandIndex([0, 0, 0], [0, 1, 2])).toBe(0);
  expect(adjustedRandIndex([5, 5, 5], [1, 1, 1])).toBe(1);
  expect(() => adjustedRandIndex([1], [1, 2])).toThrow(/same length/);
});
