/** The special functions against SciPy's values and against plain sums. */
import { expect, test } from 'vitest';
import { digamma, logAdd, logBeta, logGamma, logRising, logSumExp, normaliseLogs } from '../../src/math/special.js';

const expectNear = (value, wanted) => expect(Math.abs(value - wanted)).toBeLessThan(1e-13 * (1 + Math.abs(wanted)));

test.each([
  [1e-8, 18.42068073818021, -100000000.57721564],
  [0.1, 2.252712651734206, -10.423754940411076],
  [0.5, 0.5723649429247, -1.9635100260214235],
  [1, 0.0, -0.5772156649015329],
  [2.5, 0.2846828704729192, 0.7031566406452432],
  [9.99, 12.779315214350195, 2.250700372831201],
  [10, 12.801827480081469, 2.251752589066721],
  [123.4, 469.3360974421906, 4.8113737751162775],
  [10000000.0, 151180949.36947393, 16.11809560095832],
])('log Γ and ψ at %d', (x, wantedLogGamma, wantedDigamma) => {
  expectNear(logGamma(x), wantedLogGamma);
  expectNear(digamma(x), wantedDigamma);
});

test.each([1e-100, 1e-8, 0.5, 9.5, 10, 1e4, 1e15])('the rising factorial of %d', (x) => {
  for (let n = 0, total = 0; n < 60; total += Math.log(x + n++)) expectNear(logRising(x, n), total);
});

test('the beta function', () => {
  expectNear(logBeta(0.5, 0.5), Math.log(Math.PI));
  expectNear(logBeta(3, 4), -Math.log(60));
  expectNear(logBeta(1e15, 1), -Math.log(1e15));
});

test('sums of logarithms', () => {
  expectNear(logAdd(-2000, -2000 + Math.log(3)), -2000 + Math.log(4));
  expect([logAdd(-Infinity, -Infinity), logAdd(-Infinity, 2)]).toEqual([-Infinity, 2]);
  expectNear(logSumExp([9, 800, 800, -Infinity, 9], 1, 4), 800 + Math.LN2);
  expect([logSumExp([]), logSumExp([-Infinity])]).toEqual([-Infinity, -Infinity]);
  const values = Float64Array.of(5, 700, 700, -Infinity);
  normaliseLogs(values, 1);
  expect([values[0], values[3]]).toEqual([5, -Infinity]);
  expectNear(values[1], -Math.LN2);
});
