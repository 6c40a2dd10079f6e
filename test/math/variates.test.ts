/** Every random-variate generator against its distribution. */
import { describe, expect, test } from 'vitest';
import { normalCdf } from '../../src/math/distributions.js';
import { Rng } from '../../src/math/rng.js';
import { sliceSample } from '../../src/math/slice.js';
import { logBeta, logGamma, logSumExp } from '../../src/math/special.js';
import { drawLogTiltedStable } from '../../src/math/stable.js';
import * as variates from '../../src/math/variates.js';
import { chiSquareZ, kolmogorovZ, meanZ, Z_LIMIT } from '../support/statistics.js';

function sample(draw, length = 40_000) {
  const rng = new Rng(expect.getState().currentTestName);
  return Array.from({ length }, () => draw(rng));
}
const expectCdf = (draws, cdf) => expect(kolmogorovZ(draws, cdf)).toBeLessThan(Z_LIMIT);
const expectLaw = (draws, law) => expect(chiSquareZ(draws, law)).toBeLessThan(Z_LIMIT);
const expectMean = (draws, mean) => expect(Math.abs(meanZ(draws, mean))).toBeLessThan(Z_LIMIT);

/** 1 + r(0) + r(0) r(1) + … */
function series(ratio) {
  let total = 1;
  for (let k = 0, term = 1; term > 1e-12 * total; k++) total += term *= ratio(k);
  return total;
}

const logGammaCdf = (shape) => (logX) => {
  const x = Math.exp(logX);
  return Math.exp(shape * logX - x - logGamma(shape + 1)) * series((k) => x / (shape + k + 1));
};

/** The law of a beta variate's log odds. */
const logOddsCdf = (a, b) => (z) => {
  const logX = -logSumExp([0, -z]);
  const logRest = -logSumExp([0, z]);
  if (z > Math.log((a + 1) / (b + 1))) return 1 - logOddsCdf(b, a)(-z);
  const front = Math.exp(a * logX + b * logRest - logBeta(a, b)) / a;
  return front * series((k) => (Math.exp(logX) * (a + b + k)) / (a + 1 + k));
};

test('the checks reject a law that is slightly off', () => {
  const draws = sample((rng) => variates.drawLogGamma(rng, 2.1));
  expect(kolmogorovZ(draws, logGammaCdf(2))).toBeGreaterThan(Z_LIMIT);
  expect(meanZ(draws.map(Math.exp), 2)).toBeGreaterThan(Z_LIMIT);
  const faces = sample((rng) => rng.below(3));
  expect(chiSquareZ(faces, [0.35, 0.33, 0.32])).toBeGreaterThan(Z_LIMIT);
});

test('uniform', () =>
  expectCdf(
    sample((rng) => rng.uniform()),
    (x) => x,
  ));
test('whole numbers', () =>
  expectLaw(
    sample((rng) => rng.below(7)),
    Array(7).fill(1 / 7),
  ));
test('words, low and high bits', () => {
  const words = sample((rng) => rng.word());
  for (const shift of [0, 24])
    expectLaw(
      words.map((word) => (word >>> shift) & 255),
      Array(256).fill(1 / 256),
    );
});
test('a stored state continues the stream', () => {
  const rng = new Rng(3);
  variates.drawNormal(rng);
  expect(variates.drawGamma(new Rng(structuredClone(rng.state())), 2)).toBe(variates.drawGamma(rng, 2));
});
test('exponential', () => expectCdf(sample(variates.drawExponential), (x) => -Math.expm1(-x)));
test('normal', () => {
  const draws = sample(variates.drawNormal, 200_000);
  expectCdf(draws, normalCdf);
  expectMean(
    draws.map((x) => x ** 4),
    3,
  );
});

describe('gamma', () => {
  test.each([1e-8, 1e-4, 0.02, 0.099, 0.1, 0.6, 1, 2.5, 300])('as a logarithm, at shape %d', (shape) =>
    expectCdf(
      sample((rng) => variates.drawLogGamma(rng, shape)),
      logGammaCdf(shape),
    ),
  );
  test.each([0.05, 0.7, 1, 12])('at shape %d', (shape) =>
    expectCdf(
      sample((rng) => Math.log(variates.drawGamma(rng, shape))),
      logGammaCdf(shape),
    ),
  );
  test('the rare large values of a small shape', () =>
    expectMean(
      sample((rng) => variates.drawGamma(rng, 0.01), 500_000),
      0.01,
    ));
  test('at shape 1e9', () =>
    expectCdf(
      sample((rng) => (variates.drawGamma(rng, 1e9) - 1e9) / 1e9 ** 0.5),
      normalCdf,
    ));
  test('at the edges', () => {
    expect(variates.drawLogGamma(new Rng(1), 0)).toBe(-Infinity);
    for (const shape of [NaN, -1, Infinity]) expect(() => variates.drawLogGamma(new Rng(1), shape)).toThrow(RangeError);
  });
});

test.each([
  [1e-8, 1e-8],
  [1e-8, 3],
  [0.5, 1e-5],
  [0.3, 0.7],
  [40, 2],
])('beta(%d, %d) as logarithms', (a, b) => {
  const draws = sample((rng) => variates.drawLogBeta(rng, a, b));
  expectCdf(
    draws.map(([logX, logRest]) => logX - logRest),
    logOddsCdf(a, b),
  );
  expect(Math.max(...draws.map((pair) => Math.abs(logSumExp(pair))))).toBeLessThan(1e-7);
});
test('beta', () =>
  expectCdf(
    sample((rng) => variates.drawBeta(rng, 3, 1)),
    (x) => x ** 3,
  ));

test.each([[[1e-8, 2e-8, 1e-8]], [[1e-8, 0.4, 5]]])('Dirichlet %j, within a longer array', (shapes) => {
  const draws = sample((rng) => {
    const values = Float64Array.of(7, ...shapes, 7);
    variates.drawLogDirichlet(rng, values, 1, 4);
    return values;
  });
  expect([draws[0][0], draws[0][4]]).toEqual([7, 7]);
  expect(logSumExp(draws[0], 1, 4)).toBeCloseTo(0, 7);
  expectCdf(
    draws.map((x) => x[1] - logSumExp(x, 2, 4)),
    logOddsCdf(shapes[0], shapes[1] + shapes[2]),
  );
  expectCdf(
    draws.map((x) => x[2] - x[3]),
    logOddsCdf(shapes[1], shapes[2]),
  );
});

test('indices', () => {
  const law = [0.1, 0, 0.6, 0.3, 0];
  expectLaw(
    sample((rng) => variates.drawIndex(rng, [1, 0, 6, 3, 0, 99], 5)),
    law,
  );
  expectLaw(
    sample((rng) =>
      variates.drawLogIndex(
        rng,
        law.map((p) => Math.log(p) - 2000),
      ),
    ),
    law,
  );
  expect(() => variates.drawIndex(new Rng(1), [0, 0])).toThrow(RangeError);
});

test.each([
  [5, 0.3],
  [17, 0.9],
  [1000, 0.5],
  [1e7, 1e-6],
])('binomial(%d, %d)', (trials, p) => {
  const law = Array.from(
    { length: Math.min(trials, 1000) + 1 },
    (_, k) => Math.exp(k * Math.log(p) + (trials - k) * Math.log1p(-p) - logBeta(k + 1, trials - k + 1)) / (trials + 1),
  );
  expectLaw(
    sample((rng) => variates.drawBinomial(rng, trials, p), 20_000),
    law,
  );
});
test('binomial at the edges', () => {
  expect([0, 1].map((p) => variates.drawBinomial(new Rng(1), 1000, p))).toEqual([0, 1000]);
});

test.each([0.01, 3, 16.5, 2000])('Poisson(%d)', (rate) => {
  const law = Array.from({ length: 3000 }, (_, k) => Math.exp(k * Math.log(rate) - rate - logGamma(k + 1)));
  expectLaw(
    sample((rng) => variates.drawPoisson(rng, rate)),
    law,
  );
});

describe('tilted stable', () => {
  test.each([1e-8, 0.05, 2, 9])('is inverse Gaussian at discount ½, for mean %d', (mean) => {
    const cdf = (logX) => {
      const [x, root] = [Math.exp(logX), Math.SQRT2 * Math.exp(-logX / 2)];
      return normalCdf(root * (x - mean)) + Math.exp(4 * mean) * normalCdf(-root * (x + mean));
    };
    // Just off ½ the general methods are used.
    for (const discount of [0.5, 0.5 + 1e-9]) {
      expectCdf(
        sample((rng) => drawLogTiltedStable(rng, discount, Math.log(mean))),
        cdf,
      );
    }
  });

  const cases = [0.02, 0.25, 0.5, 0.9, 0.99].flatMap((discount) => [1e-8, 0.8, 2, 30, 1e6].map((t) => [discount, t]));
  test.each(cases)('has its Laplace transform at discount %d and tilt %d', (discount, tilt) => {
    const mean = discount * tilt;
    const draws = sample((rng) => drawLogTiltedStable(rng, discount, Math.log(mean)), 20_000);
    if (tilt > 1e3) {
      const standard = draws.map((logX) => (Math.exp(logX) - mean) / Math.sqrt(mean * (1 - discount)));
      expectMean(standard, 0);
      expectMean(
        standard.map((z) => z * z),
        1,
      );
      return;
    }
    for (const exponent of [0.1, 0.7, 2.5]) {
      // The λ at which E exp(−λX) = exp(−tilt ((1 + λ)^σ − 1)) is exp(−exponent).
      const logOnePlus = Math.log1p(exponent / tilt) / discount;
      const logLambda = logOnePlus + Math.log(-Math.expm1(-logOnePlus));
      expectMean(
        draws.map((logX) => Math.exp(-Math.exp(logLambda + logX))),
        Math.exp(-exponent),
      );
    }
  });

  test('stays finite where its mean underflows', () => {
    for (const discount of [0.3, 0.5])
      expect(drawLogTiltedStable(new Rng(1), discount, -5000) * discount).toBeCloseTo(-5000, -2);
  });
});

test.each([0.05, 1, 30])('slice sampling at width %d leaves its target invariant', (width) => {
  const step = (rng) => sliceSample(rng, variates.drawLogGamma(rng, 0.7), (x) => 0.7 * x - Math.exp(x), width);
  expectCdf(sample(step), logGammaCdf(0.7));
});
