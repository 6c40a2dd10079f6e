/** The quadrature behind the family cases, where it must reduce to the closed forms of the kernel cases. */
import { expect, test } from 'vitest';
import { logAdd } from '../../src/math/special.js';
import { negativeBinomialEvidence, normalEvidence, studentEvidence } from '../support/family-evidence.js';
import { kernelCases } from '../support/kernel-cases.js';

const rows = [0, 1, 2, 4, 5];
const base = {
  mean: [0, 0.5],
  kappa: 0.2,
  shape: 2,
  scale: [
    [1, 0.4],
    [0.4, 0.8],
  ],
};
const a = [-2.1, null, 0.3, 0.1, 1.9, 2.6];
const b = [0.4, -0.9, 1.2, 0.2, 1.1, 2.9];

test.each(['normal, one column', 'normal, diagonal, missing cells'])('the closed form of %s', (name) => {
  const { input, kernel, logEvidence } = kernelCases.find((known) => known.name === name);
  const columns = Array.isArray(input.y) ? [input.y] : Object.values(input.y);
  expect(normalEvidence(columns, kernel['base'])(rows)).toBeCloseTo(logEvidence(rows), 10);
});

test('Student rows with huge degrees of freedom are normal', () => {
  expect(studentEvidence([a, b], base, 1e7)(rows)).toBeCloseTo(normalEvidence([a, b], base)(rows), 3);
});

test('the two sides of a bound add up to a missing cell', () => {
  const [below, above, missing] = ['<-1', '>-1', null].map((cell) =>
    normalEvidence([[a[0], cell, ...a.slice(2)], b], base)(rows),
  );
  expect(logAdd(below, above)).toBeCloseTo(missing, 5);
});

test('the probabilities of a count add up to one', () => {
  let total = -Infinity;
  for (let count = 0; count < 100; count++)
    total = logAdd(total, negativeBinomialEvidence([count], [2], { median: 1, spread: 0.5 }, 0.4)([0]));
  expect(total).toBeCloseTo(0, 5);
});
