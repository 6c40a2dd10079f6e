import { describe, expect, test } from 'vitest';
import { range, sum } from '../../src/math/arrays.js';
import { Rng } from '../../src/math/rng.js';
import { drawNormal } from '../../src/math/variates.js';
import { open } from './support.js';

const rng = new Rng('defaults');
const noise = (count) => range(count).map(() => drawNormal(rng));

/** The log Bayes factor of a partition against one cluster, under the default numbers of a fixed base. */
function logBayesFactor(y, labels) {
  const { kernel, coefficients, priorAtom, statisticsOf } = open({ y }, { base: { learn: [] } });
  const atom = priorAtom(new Rng(1));
  const evidence = (members) => kernel.logEvidence(statisticsOf(members, atom), coefficients, atom);
  const all = range(labels.length);
  return sum([...new Set(labels)].map((h) => evidence(all.filter((row) => labels[row] === h)))) - evidence(all);
}

test('one outlier at 1e6 sd hardly moves the base', () => {
  for (const size of [20, 100_000]) {
    const y = noise(size);
    const clean = open({ y }).spec.base;
    const { mean, scale } = open({ y: [1e6, ...y] }).spec.base;
    expect(Math.abs(mean - clean.mean)).toBeLessThan(0.05);
    expect(scale / clean.scale).toBeCloseTo(1, 1);
  }
});

test.each([1, 4, 32])('in %i columns the base tells two clusters from one', (columns) => {
  const labels = range(200).map((row) => row % 2);
  const table = (gap) =>
    Object.fromEntries(range(columns).map((i) => [i, noise(200).map((z, row) => z + gap * labels[row])]));
  // Any prior charges about log 2 per row for an even split.
  expect(logBayesFactor(table(8), labels)).toBeGreaterThan(200 * Math.LN2);
  const single = table(0);
  expect(
    logBayesFactor(
      single,
      single[0].map((value) => value > 0),
    ),
  ).toBeLessThan(200 * Math.LN2);
});

test('a constant or duplicated column is named, and has next to no say', () => {
  const labels = range(1000).map((row) => row % 2);
  const a = noise(1000).map((z, row) => z + 4 * labels[row]);
  const alone = logBayesFactor({ a }, labels);
  for (const [b, cause] of [
    [a.map(() => 7), /"b" is constant/],
    [a.map((value) => 1 - 2 * value), /"b" is a copy/],
  ]) {
    expect(open({ y: { a, b } }).warnings).toEqual([expect.stringMatching(cause)]);
    // Taken as exact, the column would charge the split ½ log 2 per row, or 347 in all.
    expect(Math.abs(logBayesFactor({ a, b }, labels) - alone)).toBeLessThan(30);
  }
});

test('one row, two rows and more columns than rows get a finite base', () => {
  for (const y of [[3], [3, 4], Object.fromEntries(range(40).map((i) => [i, noise(3)]))])
    expect(open({ y }).priorAtom(rng).every(Number.isFinite)).toBe(true);
});

describe('rounding', () => {
  const whole = noise(2000).map((z) => Math.round(3 * z));
  const resolutionOf = (y, options?) => open({ y }, options).spec.resolution;

  test('is found whatever the origin and the unit, and said', () => {
    expect(open({ y: whole }).warnings).toEqual([expect.stringContaining('"y" to steps of 1')]);
    expect(resolutionOf(whole.map((value) => value / 10 + 1e9))).toBe(0.1);
    expect(resolutionOf(whole.map((value) => value * 1e-9))).toBe(1e-9);
    expect(resolutionOf(Float32Array.from(whole, (value) => value / 100 + 50))).toBeCloseTo(0.01, 5);
    expect(resolutionOf([...whole, 0.37, 0.37, 1.5])).toBe(1);
  });

  test('needs both a grid and heavy ties, and can be overruled', () => {
    expect(resolutionOf([-2.1, -1.6, 0.3, 0.1, 1.9, 2.6])).toBe(0);
    expect(resolutionOf(range(500))).toBe(0);
    expect(resolutionOf(whole.map((value) => Math.exp(value / 3)))).toBe(0);
    expect(resolutionOf(range(1000).map((row) => row % 2))).toBe(0);
    expect(resolutionOf(whole, { resolution: 0 })).toBe(0);
  });

  test('stops a cluster per value from winning', () => {
    const shares = [...new Set(whole)].map((value) => whole.filter((other) => other === value).length / whole.length);
    const costOfLabels = -whole.length * sum(shares.map((share) => share * Math.log(share)));
    expect(logBayesFactor(whole, whole)).toBeLessThan(costOfLabels);
  });
});
