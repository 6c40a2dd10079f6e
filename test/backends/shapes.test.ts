// Every backend against the f64 reference, for every kind of row.
import { describe, expect, test } from 'vitest';
import { problem, SHAPES } from '../cpu/problems.js';
import { backends } from '../support/backends.js';
import { expectRestricted, expectSweep, largestTwo, open } from './support.js';

const shapes = {
  ...SHAPES,
  'eight correlated columns': { normal: 8 },
  'nineteen correlated columns': { normal: 19 },
  'eleven diagonal columns with gaps': { normal: 11, covariance: 'diagonal', missing: 0.1 },
  'nine count columns': { counts: 9 },
  'many levels': { levels: [40, 2, 3, 2, 17], missing: 0.1 },
  'repeated measures without covariates': { measures: 1 },
};

describe.each(Object.entries(shapes))('%s', (_, shape) => {
  const { rows, request } = problem(shape, [9001, 0, 1, 2500, 10_000, 0]);
  const [sweep, pair] = [request(24), request(2)];

  test.each(backends)('on $name', async ({ options }) => {
    const allocator = await open(rows, 1, options);
    try {
      const labels = await expectSweep(allocator, rows, sweep);
      await expectRestricted(allocator, rows, pair, largestTwo(labels));
      expect(allocator.info.type).toBe(options.backend);
    } finally {
      allocator.close();
    }
  });
});
