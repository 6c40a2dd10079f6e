// The probability of a row with several censored cells, against quadrature.
import { expect, it } from 'vitest';
import { likelihoodOf } from '../../src/families/likelihood.js';
import { NO_COEFFICIENTS } from '../../src/families/types.js';
import { range, sum } from '../../src/math/arrays.js';
import { normalCdf } from '../../src/math/distributions.js';
import { plantedPosterior } from '../posterior/planted.js';

/** The error in the log probability, for standard normals with one correlation, which a single factor then explains. */
function logError(correlation, cells) {
  const indices = range(cells.length);
  const y = Object.fromEntries(
    cells.map(([side, bound], i) => [`c${i}`, [`${side < 0 ? '<' : '>'}${bound}`, i, -1, i * i + 2]]),
  );
  const covariance = indices.map((i) => indices.map((j) => (i === j ? 1 : correlation)));
  const { run } = plantedPosterior({ y }, [[{ mean: indices.map(() => 0), covariance, weights: [1] }]]);
  const found = likelihoodOf(run.data.rows).logDensity(0, 0, run.chains[0].draws[0].atoms, 0, NO_COEFFICIENTS);
  const terms = range(2401).map((node) => {
    const factor = (node - 1200) / 100;
    const tails = cells.map(([side, bound]) =>
      normalCdf((side * (Math.sqrt(correlation) * factor - bound)) / Math.sqrt(1 - correlation)),
    );
    return tails.reduce((product, tail) => product * tail, Math.exp(-(factor ** 2) / 2) / Math.sqrt(2 * Math.PI) / 100);
  });
  return Math.abs(found - Math.log(sum(terms)));
}

const PATTERNS = [() => [1, -1], () => [1, 0], () => [1, 2], (i) => [-1, i / 2 - 1], (i) => [i % 2 ? 1 : -1, 0.5]];

// These are the bounds that docs/results.md states. Without correlation the rule is exact.
it.each([
  [2, 0.005],
  [4, 0.03],
  [6, 0.06],
  [10, 0.25],
])('weighs %d censored cells to within %d', (count, bound) => {
  for (const correlation of [0, 0.3, 0.6, 0.9])
    for (const cell of PATTERNS)
      expect(logError(correlation, range(count).map(cell))).toBeLessThan(correlation ? bound : 1e-12);
});
