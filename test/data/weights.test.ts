/** Survey weights as whole copies of rows. */
import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { wholeCopies } from '../../src/data/weights.js';
import { range, sum } from '../../src/math/arrays.js';
import { Rng } from '../../src/math/rng.js';
import { read } from '../files/support.js';

function scaled(weights) {
  const total = sum(weights);
  return Float64Array.from(weights, (weight: number) => (weight * weights.length) / total);
}
const inOneGroup = (columns, weights) => wholeCopies(columns, Uint32Array.of(0, weights.length), scaled(weights));

test('copies are rounded weights, keep every total, and do not depend on the scale of the weights', () => {
  const cell = fc.oneof(fc.double(), fc.constantFrom(0, 1, NaN));
  const row = fc.record({ a: cell, b: cell, weight: fc.nat(8) });
  const groups = fc.array(fc.array(row, { maxLength: 80, size: 'max' }), { maxLength: 5 });
  const property = fc.property(groups, (grouped) => {
    const rows = grouped.flat();
    fc.pre(rows.some(({ weight }) => weight > 0));
    const starts = Uint32Array.from(range(grouped.length + 1), (group) => grouped.slice(0, group).flat().length);
    const columns = [rows.map(({ a }) => a), rows.map(({ b }) => b)];
    const [weights, rescaled] = [1, 0.137].map((unit) => scaled(rows.map(({ weight }) => weight * unit)));
    const copies = wholeCopies(columns, starts, weights);
    expect(sum(copies)).toBe(rows.length);
    expect(copies.every((count, i) => Math.abs(count - weights[i]) < 1)).toBe(true);
    for (const group of range(grouped.length)) {
      const total = (values) => sum(values.subarray(starts[group], starts[group + 1]));
      expect(Math.abs(total(copies) - total(weights))).toBeLessThan(1);
    }
    expect(wholeCopies(columns, starts, rescaled)).toEqual(copies);
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});

test('equal weights give one copy each', () => {
  expect(inOneGroup([range(1000)], Array(1000).fill(0.1))).toEqual(new Uint32Array(1000).fill(1));
});

test('without columns the rows keep their order, and sums that land on a half are not decided by noise', () => {
  for (const noise of [0, 1e-15, -1e-15])
    expect([...inOneGroup([], [0.5 + noise, 0.5, 1.5, 0.25, 2.25])]).toEqual([0, 1, 1, 1, 2]);
});

test('sampling weights and population weights give the same copies', async () => {
  const { data } = await read(readFileSync(new URL('../fixtures/weights/weights.csv', import.meta.url)));
  expect(inOneGroup([data.y], data.popwt)).toEqual(inOneGroup([data.y], data.wt));
});

// Independent rounding would be off by about 0.4 standard errors.
test.each([
  [1, 0.03],
  [3, 0.1],
])('weighted means of %d columns are kept to %d standard errors', (width, errors) => {
  const rng = new Rng('weights');
  const rows = range(20_000);
  const units = range(width).map((column) => 1000 ** column);
  const columns = units.map((unit) => rows.map(() => (rng.uniform() < 0.05 ? NaN : unit * rng.uniform())));
  const weights = scaled(rows.map((row) => 0.1 + rng.uniform() + (columns[0][row] || 0)));
  const copies = inOneGroup(columns, weights);
  columns.forEach((column, i) => {
    const gap = sum(rows.map((row) => (copies[row] - weights[row]) * (column[row] / units[i] - 0.5 || 0)));
    expect(Math.abs(gap) / Math.sqrt(rows.length / 12)).toBeLessThan(errors);
  });
});
