/** Densities, quantiles, regressions and functionals of draws with closed forms. */
import { describe, expect, it } from 'vitest';
import { range, sum } from '../../src/math/arrays.js';
import { normalCdf, normalQuantile } from '../../src/math/distributions.js';
import { normal, plantedPosterior, trapezoid } from './planted.js';

const phi = (x, mean, sd) => Math.exp(-(((x - mean) / sd) ** 2) / 2) / (sd * Math.sqrt(2 * Math.PI));
const y = range(1000).map(Math.sin);

describe('one column in two groups', () => {
  const shares = range(41).map((t) => 0.3 + t / 100);
  const posterior = plantedPosterior(
    { y, group: y.map((_, i) => (i % 2 ? '__proto__' : 'a')) },
    shares.map((p) => [normal(0, 1, p, 1), normal(20, 2, 1 - p, 0)]),
  );

  it('has the mean and pointwise band of the draws', () => {
    const [{ groups }] = posterior.density({ x: [0.5, 19], groups: ['__proto__', 'a', null], level: 0.9 });
    expect(groups.map(({ group }) => group)).toEqual(['__proto__', 'a', null]);
    expect(groups[0].lower[0]).toBeCloseTo(phi(0.5, 0, 1), 12);
    for (const { mean, lower, upper } of groups.slice(1)) {
      expect(mean[1]).toBeCloseTo(0.5 * phi(19, 20, 2), 12);
      expect(lower[0]).toBeCloseTo(0.32 * phi(0.5, 0, 1), 12);
      expect(upper[0]).toBeCloseTo(0.68 * phi(0.5, 0, 1), 12);
    }
  });

  it('has distribution functions and quantiles', () => {
    expect(posterior.cdf({ x: [22] })[0].groups[0].mean[0]).toBeCloseTo(0.5 + 0.5 * normalCdf(1), 12);
    const [{ groups }] = posterior.quantiles([0.1, 0.9]);
    expect(groups[1].mean[1]).toBeCloseTo(1.2815515655446, 8);
    expect(groups[0].lower[0]).toBeCloseTo(normalQuantile(0.1 / 0.69), 8);
    expect(groups[0].upper[1]).toBeCloseTo(20 - 2 * normalQuantile(0.1 / 0.69), 8);
  });

  it('gives functionals, also across groups', () => {
    const meanOf = ({ weights, atoms }) => sum(weights.map((weight, h) => weight * atoms[h].mean[0]));
    const [gap] = posterior.functional((own, other) => meanOf(other('a')) - meanOf(own), { groups: ['__proto__'] });
    gap.values.forEach((value, t) => expect(value).toBeCloseTo(20 * (1 - shares[t]), 10));
    expect(gap.lower).toBeCloseTo(6.2, 10);
    expect(() => posterior.functional(() => NaN)).toThrow(/returned NaN for the group "a"/);
  });

  it('names what is wrong with a request', () => {
    expect(() => posterior.density({ groups: ['c'] })).toThrow('There is no group "c". Choose from "a", "__proto__".');
    expect(() => posterior.density({ columns: ['x'] })).toThrow('There is no column "x". Choose from "y".');
    expect(() => posterior.density({ level: 95 })).toThrow(/level must be a number above 0 and below 1/);
    expect(() => posterior.density({ group: 'a' })).toThrow(/no option "group"/);
    expect(() => posterior.density({ groups: [] })).toThrow(/groups must be/);
    expect(() => posterior.quantiles([0.5, 1])).toThrow(/probabilities.1 must be/);
  });
});

describe.each([
  [0, 1],
  [1e9, 1],
  [0, 1e-9],
])('the grid, shifted by %d and scaled by %d', (shift, scale) => {
  const at = (mean, sd, weight) => normal(shift + scale * mean, scale * sd, weight);

  it('resolves a cluster 10,000 times narrower than the range, beside an outlier at 1e6 sd', () => {
    const draw = [at(0, 1, 0.599), at(6, 1, 0.3), at(2.345, 1e-3, 0.1), at(1e6, 1, 0.001)];
    const [{ x, range: plotted, groups }] = plantedPosterior({ y }, [draw]).density();
    expect(x).toHaveLength(256);
    expect(trapezoid(x, groups[0].mean)).toBeCloseTo(1, 2);
    expect(Math.max(...groups[0].mean) * scale).toBeGreaterThan(0.99 * 0.1 * phi(0, 0, 1e-3));
    expect(x.at(-1)).toBeGreaterThan(shift + 1e6 * scale);
    expect((plotted[1] - plotted[0]) / scale).toBeLessThan(15);
  });
});

describe('three correlated columns', () => {
  const covariance = [
    [4, 1.2, 0.4],
    [1.2, 1, 0.5],
    [0.4, 0.5, 1],
  ];
  const identity = range(3).map((i) => range(3).map((j) => Number(i === j)));
  const input = { y: { a: y, b: y.map(Math.exp), c: y.map(Math.cos) } };
  const posterior = plantedPosterior(input, [
    [
      { mean: [1, 2, 3], covariance, weights: [0.7] },
      { mean: [-4, 0, 3], covariance: identity, weights: [0.3] },
    ],
  ]);

  it('regress one on another, with weights that follow the predictor', () => {
    const { x, groups } = posterior.regression('a', 'b');
    expect(x).toHaveLength(64);
    x.forEach((b, i) => {
      const [first, second] = [0.7 * phi(b, 2, 1), 0.3 * phi(b, 0, 1)];
      expect(groups[0].mean[i]).toBeCloseTo((first * (1 + 1.2 * (b - 2)) - 4 * second) / (first + second), 10);
    });
  });

  it('have conditional densities that are ratios of predictive densities', () => {
    const [{ column, groups }] = posterior.density({ given: { c: 2.5, b: 1 }, x: [-1] });
    const { logDensity } = posterior.predict({ y: { a: [-1, null], b: [1, 1], c: [2.5, 2.5] } });
    expect(column).toBe('a');
    expect(Math.log(groups[0].mean[0])).toBeCloseTo(logDensity[0] - logDensity[1], 10);
    expect(() => posterior.density({ columns: ['a'], given: { a: 1 } })).toThrow(/both asked for and given/);
  });

  it('have pair densities that equal the predictive density without the third', () => {
    const { x, y: other, groups } = posterior.pairDensity('c', 'a', { points: 10 });
    const { logDensity } = posterior.predict({ y: { a: [other[7]], b: [null], c: [x[4]] } });
    expect(Math.log(groups[0].mean[74])).toBeCloseTo(logDensity[0], 10);
  });
});
