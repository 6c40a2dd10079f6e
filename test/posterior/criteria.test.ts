/** WAIC and LPML against their closed forms for a normal mean with known variance. */
import { expect, it } from 'vitest';
import { mean, range, sum, variance } from '../../src/math/arrays.js';
import { normalQuantile } from '../../src/math/distributions.js';
import { normal, plantedPosterior } from './planted.js';

const scores = (count) => range(count).map((i) => normalQuantile((i + 0.5) / count));
const logPhi = (x, centre, spread) => -((x - centre) ** 2 / spread + Math.log(2 * Math.PI * spread)) / 2;

const n = 200;
const y = scores(n).map((z) => 3 + z);
// Under a flat prior μ ~ N(ȳ, 1 / n). Its quantiles stand in for draws.
const posterior = plantedPosterior(
  { y },
  scores(4000).map((z) => [normal(3 + z / Math.sqrt(n), 1, 1)]),
);

it('LPML is the sum of the leave-one-out log densities', () => {
  const exact = y.map((value) => logPhi(value, (3 * n - value) / (n - 1), 1 + 1 / (n - 1)));
  const { lpml } = posterior.criteria();
  expect(lpml.estimate).toBeCloseTo(sum(exact), 2);
  expect(lpml.standardError).toBeCloseTo(Math.sqrt(n * variance(exact)), 2);
  expect(lpml.subsamplingError).toBe(0);
});

it('WAIC is the penalised deviance', () => {
  const penalty = sum(y.map((value) => (value - 3) ** 2 / n + 0.5 / n ** 2));
  const { waic, effectiveParameters } = posterior.criteria();
  expect(effectiveParameters).toBeCloseTo(penalty, 3);
  expect(waic.estimate).toBeCloseTo(-2 * (sum(y.map((value) => logPhi(value, 3, 1 + 1 / n))) - penalty), 2);
});

it('a subsample is scaled up to all rows, with its error', () => {
  const { waic, rows, totalRows } = posterior.criteria({ rows: 50 });
  expect([rows, totalRows]).toEqual([50, n]);
  expect(waic.estimate).toBeCloseTo(n * mean(waic.pointwise), 9);
  expect(Math.abs(waic.estimate - posterior.criteria().waic.estimate)).toBeLessThan(3 * waic.subsamplingError);
});
