import { describe, expect, test } from 'vitest';
import { withIncompleteRows } from '../../src/analyses/mixture/backends/incomplete.js';
import { planner } from '../../src/analyses/mixture/backends/plan.js';
import { openReferenceAllocator } from '../../src/analyses/mixture/backends/reference.js';
import { range, sum } from '../../src/math/arrays.js';
import { drawKey } from '../../src/math/counter.js';
import { Rng } from '../../src/math/rng.js';
import { expectMean, open } from './support.js';

const normal = (y, mean, sd) => Math.exp(-0.5 * ((y - mean) / sd) ** 2) / (sd * Math.sqrt(2 * Math.PI));
const coefficients = new Float64Array(0);
const expectCount = (count, trials, probability) =>
  expect(Math.abs(count - trials * probability)).toBeLessThanOrEqual(
    4.5 * Math.sqrt(trials * probability * (1 - probability)),
  );

describe('one column', () => {
  // Each group repeats one value, so its counts are multinomial.
  const values = [0.4, 3];
  const size = 40_000;
  const { rows } = open({ y: values, group: [0, 1], frequency: [size, size] }, { resolution: 0 });
  const components = [
    [0, 1],
    [1, 2],
    [3, 0.5],
    [-1, 1],
    [2, 1],
  ];
  const atoms = Float64Array.from(components.flatMap(([mean, sd]) => [mean, 1 / sd, Math.log(normal(0, 0, sd))]));
  const weights = [
    [0.6, 0.37, 0.02, 0.01, 0],
    [0.2, 0.76, 0.01, 0, 0.03],
  ];
  const terms = values.map((y, l) => components.map(([mean, sd], h) => weights[l][h] * normal(y, mean, sd)));
  const request = { slots: 5, logWeights: Float64Array.from(weights.flat(), Math.log), atoms, coefficients, lane: 0 };

  test.each([
    { typicalLogDensity: -50, light: [0, 0] },
    { typicalLogDensity: 1, light: [2, 2] },
    { typicalLogDensity: 10, light: [3, 3] },
  ])('labels and log likelihood are exact with $light light components', async ({ typicalLogDensity, light }) => {
    const rng = new Rng(typicalLogDensity);
    const allocator = openReferenceAllocator(rows);
    const asked = { ...request, typicalLogDensity, key: drawKey(rng) };
    expect([...planner(rows)(asked).light]).toEqual(light);
    const [{ counts }] = await allocator.allocate([asked]);
    terms.forEach((term, l) => term.forEach((value, h) => expectCount(counts[5 * l + h], size, value / sum(term))));

    const few = openReferenceAllocator(open({ y: values, group: [0, 1], frequency: [10, 10] }, { resolution: 0 }).rows);
    const results = await few.allocate(range(1000).map((lane) => ({ ...asked, lane, key: drawKey(rng) })));
    expectMean(
      results.map((result) => result.logLikelihood),
      10 * sum(terms.map((term) => Math.log(sum(term)))),
    );
  });

  test('a row far beyond every heavy component goes to the light one that holds it', async () => {
    const far = openReferenceAllocator(open({ y: [1e6] }).rows);
    const pair = { slots: 2, logWeights: Float64Array.of(0, -200), atoms: Float64Array.of(0, 1, -1, 1e6, 1, -1) };
    const [result] = await far.allocate([{ ...request, ...pair, key: [1, 2], typicalLogDensity: 0 }]);
    expect([...result.counts]).toEqual([0, 1]);
    expect(result.logLikelihood).toBeCloseTo(-201, 9);
  });

  test('restricted passes draw, keep, store and score parts', async () => {
    const allocator = openReferenceAllocator(rows);
    const [{ counts }] = await allocator.allocate([{ ...request, key: [3, 4], typicalLogDensity: -50 }]);
    const before = await allocator.labels(0);
    const pair = { ...request, slots: 2, logWeights: Float64Array.of(0.3, 0.7, 0.9, 0.1).map(Math.log) };
    const pass = async (mode) => (await allocator.restrict([{ ...pair, key: [5, 6], among: [1, 7], mode }]))[0];

    const tried = await pass('try');
    let logProposal = 0;
    values.forEach((y, l) => {
      const [first, second] = [0, 1].map((h) => Math.exp(pair.logWeights[2 * l + h]) * normal(y, ...components[h]));
      const probability = second / (first + second);
      expect(tried.counts[2 * l] + tried.counts[2 * l + 1]).toBe(counts[5 * l + 1]);
      expectCount(tried.counts[2 * l + 1], counts[5 * l + 1], probability);
      logProposal += tried.counts[2 * l] * Math.log(1 - probability) + tried.counts[2 * l + 1] * Math.log(probability);
    });
    expect(tried.logProposal).toBeCloseTo(logProposal, 5);
    expect((await allocator.labels(0)).join()).toBe(before.join());

    expect(await pass('commit')).toEqual(tried);
    expect(await pass('score')).toEqual(tried);
    expect((await allocator.labels(0)).map((label) => (label === 7 ? 1 : label)).join()).toBe(before.join());
  });
});

describe('missing cells under a full covariance', () => {
  // Σ = [[1, ρ], [ρ, 1]] with ρ = 0.6, about (0, 0) and about (2, 2).
  const record = (mean) => [mean, mean, 1, -0.75, 1.25, Math.log(normal(0, 0, 1)), Math.log(normal(0, 0, 0.8))];
  const atoms = Float64Array.of(...record(0), ...record(2));
  const request = { slots: 2, logWeights: new Float64Array(4).fill(Math.log(0.5)), atoms, coefficients, lane: 0 };
  const size = 20_000;
  const input = { y: { a: [null, 5], b: [0.5, 5] }, group: ['gaps', 'whole'], frequency: [size, 3] };
  const { rows, kernel } = open(input, { resolution: 0 });

  test('labels follow the observed cells, and imputations the conditional normal', async () => {
    const allocator = await withIncompleteRows(rows, openReferenceAllocator);
    const [{ counts, sums, logLikelihood }] = await allocator.allocate([
      { ...request, key: [1, 2], typicalLogDensity: -50 },
    ]);
    const terms = [normal(0.5, 0, 1), normal(0.5, 2, 1)];
    expectCount(counts[0], size, terms[0] / sum(terms));
    const whole = (normal(5, 0, 1) * normal(5, 3, 0.8) + normal(5, 2, 1) * normal(5, 3.8, 0.8)) / 2;
    expect(logLikelihood).toBeCloseTo(size * Math.log(sum(terms) / 2) + 3 * Math.log(whole), 6);

    expect([...counts.subarray(2)]).toEqual([0, 3]);
    const [count, mean, , scatter] = kernel.statistics(counts[0], sums, atoms, coefficients).subarray(1);
    expect(Math.abs(mean - 0.3)).toBeLessThan((4.5 * 0.8) / Math.sqrt(count));
    expect(Math.abs(scatter / count / 0.64 - 1)).toBeLessThan(4.5 * Math.sqrt(2 / count));

    const labels = await allocator.labels(0);
    expect(sum(labels.subarray(0, size))).toBe(counts[1]);
    expect([...labels.subarray(size)]).toEqual([1, 1, 1]);
  });

  test("a restricted pass sees its own lane's last imputations", async () => {
    const allocator = await withIncompleteRows(rows, openReferenceAllocator);
    const requests = [0, 1].map((lane) => ({ ...request, lane, key: [lane, 9] as const, typicalLogDensity: -50 }));
    const allocations = await allocator.allocate(requests);
    const scored = await allocator.restrict(requests.map((r) => ({ ...r, among: [0, 1], mode: 'score' })));
    expect(allocations[0].sums).not.toEqual(allocations[1].sums);
    allocations.forEach(({ counts, sums }, lane) => {
      expect(scored[lane].counts).toEqual(counts);
      sums.forEach((value, i) => expect(scored[lane].sums[i]).toBeCloseTo(value, 6));
    });
  });

  test('it works when no row is complete, and the plain backend refuses such rows', async () => {
    const none = open({ y: { a: [1, null], b: [null, 2] }, group: [0, 1] }).rows;
    const allocator = await withIncompleteRows(none, () => expect.unreachable());
    const [{ counts }] = await allocator.allocate([{ ...request, key: [1, 2], typicalLogDensity: 0 }]);
    expect(sum(counts)).toBe(2);
    expect(() => openReferenceAllocator(none)).toThrow(/withIncompleteRows/);
  });
});
