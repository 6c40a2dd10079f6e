/** The variates of the counter-based generator against their distributions. */
import { expect, test } from 'vitest';
import { range } from '../../src/math/arrays.js';
import { counterGamma, counterNormal } from '../../src/math/counter.js';
import { normalCdf, poissonCdf } from '../../src/math/distributions.js';
import { kolmogorovZ, Z_LIMIT } from '../support/statistics.js';

const key = [0x1234567, 0x89abcdef] as const;
const expectCdf = (draw, cdf) => expect(kolmogorovZ(range(40_000).map(draw), cdf)).toBeLessThan(Z_LIMIT);

test('normal numbers, which are independent two draws apart', () => {
  expectCdf((row) => counterNormal(key, row, 1), normalCdf);
  expectCdf((row) => (counterNormal(key, row, 1) + counterNormal(key, row, 3)) / Math.SQRT2, normalCdf);
});

test.each([1, 2, 7, 500])('gamma numbers of shape %d', (shape) => {
  expectCdf(
    (row) => counterGamma(key, row, 2, shape),
    (x) => 1 - poissonCdf(shape - 1, x),
  );
});

test('a gamma number of an impossible shape is NaN', () => {
  for (const shape of [NaN, Infinity, 0]) expect(counterGamma(key, 0, 0, shape)).toBeNaN();
});
