import { expect, test } from 'vitest';
import { InputError } from '../../src/errors.js';
import { mean, range } from '../../src/math/arrays.js';
import * as workloads from '../../src/simulate/index.js';

const { simulateLijoi, simulateMixture, simulateUneven } = workloads;

test.each(['simulateLijoi', 'simulateSeparated', 'simulateCorrelated', 'simulateUneven'])(
  '%s draws from the truth that it reports',
  (name) => {
    const { y, group, labels, weights, means, covariances } = workloads[name](40_000);
    const columns = Object.values(y);
    const all = range(labels.length);
    weights.forEach((shares, l) => {
      const rows = all.filter((row) => group.codes[row] === l);
      shares.forEach((share, h) => {
        const error = Math.abs(mean(rows.map((row) => +(labels[row] === h))) - share);
        expect(error).toBeLessThanOrEqual(5 * Math.sqrt(share / rows.length));
      });
    });
    covariances.forEach((covariance, h) => {
      const rows = all.filter((row) => labels[row] === h);
      const offsets = columns.map((column, i) => rows.map((row) => column[row] - means[h][i]));
      offsets.forEach((a, i) => {
        expect(Math.abs(mean(a))).toBeLessThan(5 * Math.sqrt(covariance[i][i] / rows.length));
        offsets.forEach((b, j) => {
          const error = Math.abs(mean(a.map((x, row) => x * b[row])) - covariance[i][j]);
          expect(error).toBeLessThan(5 * Math.sqrt((2 * covariance[i][i] * covariance[j][j]) / rows.length));
        });
      });
    });
  },
);

test("the five groups have the paper's sizes", () => {
  const { codes } = simulateLijoi().group;
  expect(range(5).map((l) => codes.filter((code) => code === l).length)).toEqual([750, 50, 750, 200, 750]);
});

test('forty shares fall from 20% to 0.2%', () => {
  const [shares] = simulateUneven(1).weights;
  expect(shares).toHaveLength(40);
  expect(shares[0]).toBeCloseTo(0.2, 4);
  expect(shares[39]).toBeCloseTo(0.002, 6);
});

test('means keep their distance, and a seed fixes everything', () => {
  const options = { rows: 50, columns: 2, components: 30, groups: 3, separation: 5 };
  const { means } = simulateMixture(options);
  means.forEach((a, h) => {
    for (const b of means.slice(0, h)) expect(Math.hypot(a[0] - b[0], a[1] - b[1])).toBeGreaterThanOrEqual(5);
  });
  expect(simulateMixture(options)).toEqual(simulateMixture(options));
  expect(simulateMixture({ ...options, seed: 2 }).y).not.toEqual(simulateMixture(options).y);
});

test.each([{ rows: 0 }, { rows: 1.5 }, { rows: 1e12 }, { rows: 9, groups: NaN }, { rows: 9, separation: 0 }])(
  'refuses %o',
  (options) => expect(() => simulateMixture(options)).toThrow(InputError),
);
