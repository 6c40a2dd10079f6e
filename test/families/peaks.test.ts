// A backend skips components by their `logPeak`, so a density above it would bias the labels without a sign.
import { expect, test } from 'vitest';
import { likelihoodOf } from '../../src/families/likelihood.js';
import { range } from '../../src/math/arrays.js';
import { EVERY_FAMILY, LATENT_SHAPES, problem, SHAPES } from '../cpu/problems.js';

const shapes = {
  ...SHAPES,
  ...LATENT_SHAPES,
  'every family': EVERY_FAMILY,
  'diagonal censored columns': { censored: 2, covariance: 'diagonal', missing: 0.2, reach: 3 },
  'Student columns with few degrees of freedom': { student: 4, covariance: 'diagonal', missing: 0.3, freedom: [1, 2] },
  'correlated Student columns': { student: 3, freedom: [1, 2] },
  'counts that are mostly zero': { overdispersed: 1, rate: 0.01 },
};

test.each(Object.entries(shapes))('no density exceeds its peak: %s', (_, shape) => {
  // A hole raises the density of a wide component, and lowers that of a narrow one.
  for (const unit of [1e-3, 1, 1e3]) {
    const { rows, request } = problem({ ...shape, unit }, [500]);
    const { slots, atoms, coefficients } = request(12);
    const { logDensity, logPeak } = likelihoodOf(rows);
    for (const slot of range(slots)) {
      const highest = Math.max(...range(rows.count).map((row) => logDensity(row, 0, atoms, slot, coefficients)));
      expect(highest).toBeLessThanOrEqual(logPeak(atoms, slot) + 1e-12);
    }
  }
});
