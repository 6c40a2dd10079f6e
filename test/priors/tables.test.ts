/** Stirling numbers and table counts against their plain recurrence. */
import { describe, expect, test } from 'vitest';
import { Rng } from '../../src/math/rng.js';
import { logAdd, logSumExp } from '../../src/math/special.js';
import { logStirling, TABULATED_ROWS } from '../../src/priors/stirling.js';
import { tableCounts } from '../../src/priors/tables.js';
import { chiSquareZ, meanZ, Z_LIMIT } from '../support/statistics.js';

function stirlingRow(rows, discount) {
  const row = new Float64Array(rows + 1).fill(-Infinity);
  row[1] = 0;
  for (let n = 1; n < rows; n++) {
    row[n + 1] = 0;
    for (let m = n; m >= 1; m--) row[m] = logAdd(row[m - 1], Math.log(n - m * discount) + row[m]);
  }
  return row;
}

describe.each([0, 1e-4, 0.25, 0.5, 0.8, 0.99])('discount %d', (discount) => {
  const counts = tableCounts(discount);

  test.each([2, 7, 40, TABULATED_ROWS + 76])('draws, totals and moments for %d rows', (rows) => {
    const rng = new Rng(`${discount} ${rows}`);
    const stirling = stirlingRow(rows, discount);
    for (const rate of [1e-200, 0.3, 4, 0.8 * rows, 30 * rows]) {
      const terms = stirling.map((value, m) => value + m * Math.log(rate));
      const logTotal = logSumExp(terms);
      const law = terms.map((term) => Math.exp(term - logTotal));
      const mean = law.reduce((total, p, m) => total + p * m, 0);
      const variance = law.reduce((total, p, m) => total + p * (m - mean) ** 2, 0);
      const found = counts.law(rows, Math.log(rate));
      expect(found.logTotal).toBeCloseTo(logTotal, 7);
      expect(found.mean).toBeCloseTo(mean, 5);
      expect(found.variance).toBeCloseTo(variance, 1);
      const length = rows < 100 ? 10_000 : discount > 0.9 ? 60 : 600;
      const draws = Array.from({ length }, () => counts.draw(rng, rows, Math.log(rate)));
      expect(chiSquareZ(draws, law), `rate ${rate}`).toBeLessThan(Z_LIMIT);
    }
  });

  test('a million rows', () => {
    const rng = new Rng(discount);
    const logRate = Math.log(0.4 * 1e6 ** discount + 1);
    const { mean, variance } = counts.law(1e6, logRate);
    const draws = Array.from({ length: 1000 }, () => counts.draw(rng, 1e6, logRate));
    expect(Math.abs(meanZ(draws, mean))).toBeLessThan(Z_LIMIT);
    const squares = draws.map((m) => (m - mean) ** 2);
    expect(Math.abs(meanZ(squares, variance))).toBeLessThan(Z_LIMIT);
    // Adding a row multiplies Z by x + n − σ E(m).
    const growth = counts.law(1e6 + 1, logRate).logTotal - counts.law(1e6, logRate).logTotal;
    expect(growth).toBeCloseTo(Math.log(Math.exp(logRate) + 1e6 - discount * mean), 7);
  });

  if (discount === 0) return;
  test('Stirling numbers beyond the table', () => {
    const log = logStirling(discount);
    const rows = TABULATED_ROWS + 1;
    stirlingRow(rows, discount).forEach((value, m) => m > 0 && expect(log(rows, m)).toBeCloseTo(value, 8));
    const n = 1e7;
    for (const m of [2, 3, 50, 4000, 1e6, n - 1000, n - 64, n - 1]) {
      // The logarithms are near 1e8, so doubles hold them to about 1e-7.
      expect(log(n + 1, m)).toBeCloseTo(logAdd(log(n, m - 1), Math.log(n - m * discount) + log(n, m)), 6);
    }
  });
});

test.each([0.8, 0.9, 0.97, 0.99])('rejection is used only where the law is log-concave, at discount %d', (discount) => {
  const log = logStirling(discount);
  const least = discount <= 0.8 ? 9 : Math.ceil((0.5 / (1 - discount) ** 2) ** (1 / discount));
  for (let m = 2; m < least; m++) expect(2 * log(least, m)).toBeGreaterThan(log(least, m - 1) + log(least, m + 1));
});
