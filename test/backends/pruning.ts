/** Holds pruned passes to the reference, on rows that lie about their components. */
import { describe, expect, test } from 'vitest';
import { tiledRows } from '../../src/analyses/mixture/backends/tiled.js';
import { likelihoodOf } from '../../src/families/likelihood.js';
import { range } from '../../src/math/arrays.js';
import { drawKey } from '../../src/math/counter.js';
import { Rng } from '../../src/math/rng.js';
import { problem } from '../cpu/problems.js';
import { backends } from '../support/backends.js';
import { meanZ, Z_LIMIT } from '../support/statistics.js';
import { expectByGroup, expectRestricted, expectSweep, largestTwo, univariate, withAllocator } from './support.js';

export const fastBackends = backends.slice(1);

export const PRUNED_SHAPES = {
  'one column': { normal: 1 },
  'three correlated columns': { normal: 3 },
  'five correlated columns, too close for their boxes': { normal: 5, separation: 1.5 },
  'diagonal columns with gaps, beside counts': { normal: 2, covariance: 'diagonal', missing: 0.05, counts: 1 },
  'diagonal columns with gaps': { normal: 3, covariance: 'diagonal', missing: 0.05 },
  'columns far from the origin': { normal: 2, origin: 1e9, unit: 1e-3, outliers: [1e7, -1e12] },
  'eleven correlated columns': { normal: 11 },
  'eight correlated columns, close and far from the origin': { normal: 8, separation: 1, origin: 1e9, unit: 1e-3 },
  'Student columns': { student: 2, freedom: [5, 1e6], rounded: true },
  'diagonal Student columns with gaps': { student: 2, freedom: [5, 100], covariance: 'diagonal', missing: 0.05 },
  'columns with holes': { censored: 2, missing: 0.05 },
};

const [SLOTS, CLUSTERS, SEPARATION] = [24, 8, 9];

/** Moves the rows and the components of a problem apart, into clusters that overlap in pairs. */
function apart(shape, sizes) {
  const { rows, request } = problem(shape, sizes);
  const { recordSize, parts } = likelihoodOf(rows);
  const { columns, mean } = parts.find((part) => part.places)!.places!;
  const rng = new Rng(1);
  const step = (shape.separation ?? SEPARATION) * (shape.unit ?? 1);
  const shifts = range(CLUSTERS).map(() => columns.map(() => step * rng.below(CLUSTERS)));
  columns.forEach((column, j) => column.forEach((value, row) => (column[row] = value + shifts[row % CLUSTERS][j])));
  const sweep = request(SLOTS);
  for (const slot of range(SLOTS))
    for (const j of range(columns.length)) sweep.atoms[slot * recordSize + mean + j] += shifts[slot % CLUSTERS][j];
  const recordOf = (slot) => [...sweep.atoms.subarray(slot * recordSize, (slot + 1) * recordSize)];
  const pairOf = (among) => ({ ...request(2), atoms: Float64Array.from(among.flatMap(recordOf)) });
  return { rows: tiledRows(rows), sweep, pairOf };
}

/** A row's part of the log likelihood has at most the variance of whether it takes a pruned component, which is under e⁻⁴. */
const logSlack = (rows: number): number => 4 * Math.sqrt(rows * Math.exp(-4));

export function testPruning(shapes: Record<string, Record<string, unknown>>, sizes: number[], among): void {
  describe.each(Object.entries(shapes))('pruning on %s', (_, shape) => {
    let made;
    test.each(among)('on $name', async ({ options }) => {
      const { rows, sweep, pairOf } = (made ??= apart(shape, sizes));
      expect(rows.tiled).toBe(true);
      await withAllocator(rows, 1, options, async (allocator) => {
        const labels = await expectSweep(
          allocator,
          rows,
          sweep,
          options.backend === 'cpu' ? 0 : 1e-4,
          logSlack(rows.count),
        );
        await expectRestricted(allocator, rows, pairOf(largestTwo(labels)), largestTwo(labels));
        await expectByGroup(allocator, rows, sweep);
        expect(allocator.info.type).toBe(options.backend);
      });
    });
  });
}

export function testMakeUp(among): void {
  describe.each(among)('on $name', ({ options }) => {
    test('a wide, rare component that is pruned everywhere keeps its rows and its part of the log likelihood', async () => {
      const rng = new Rng(2);
      // Equal rows leave no slack in the bound, and make the exact values plain.
      const { rows, request } = univariate(new Float64Array(2 ** 12), [
        [1, 0, 1],
        [0.008, 0, 2],
      ]);
      const share = 0.004 / 1.004;
      const exact = rows.count * Math.log(1.004 / Math.sqrt(2 * Math.PI));
      const [counts, logs]: number[][] = [[], []];
      await withAllocator(tiledRows(rows), 1, options, async (allocator) => {
        for (let i = 0; i < 200; i++) {
          const [own] = await allocator.allocate([{ ...request, typicalLogDensity: -50, key: drawKey(rng) }]);
          counts.push(own.counts[1]);
          logs.push(own.logLikelihood);
        }
      });
      expect(Math.abs(meanZ(counts, share * rows.count))).toBeLessThan(Z_LIMIT);
      expect(Math.abs(meanZ(logs, exact))).toBeLessThan(Z_LIMIT);
      // Without pruning it would not vary.
      expect(Math.max(...logs) - Math.min(...logs)).toBeGreaterThan(5);
    });
  });
}
