/** What draws the tables, weights and plans of many groups, against exact values. test/long has whole chains. */
import { afterAll, describe, expect, test } from 'vitest';
import { ManyGroups } from '../../src/analyses/mixture/backends/many-groups.js';
import { planner } from '../../src/analyses/mixture/backends/plan.js';
import { range, sum } from '../../src/math/arrays.js';
import { drawBinomialByRejection } from '../../src/math/binomial.js';
import { Rng } from '../../src/math/rng.js';
import { digamma, logGamma, logSumExp, trigamma } from '../../src/math/special.js';
import { drawAllTables, histogramOf } from '../../src/priors/histogram.js';
import { failOnWarning, problem } from '../cpu/problems.js';
import { chiSquareZ, frequencyZ, kolmogorovZ, meanZ, outliers, Z_LIMIT } from '../support/statistics.js';
import { testExactness } from './suites.js';

const single = await ManyGroups.open(1, { warn: failOnWarning });
afterAll(() => single.close());

test.each([
  [1, 0.3],
  [40, 0.2],
  [21, 0.5],
  [100, 0.1],
  [1000, 0.93],
  [100_000, 0.00002],
  [100_000, 0.4],
])('binomial draws of %d trials at %d have their law', (trials, p) => {
  const rng = new Rng(trials);
  const logChoose = (k) => logGamma(trials + 1) - logGamma(k + 1) - logGamma(trials - k + 1);
  const law = range(trials + 1).map((k) => Math.exp(logChoose(k) + k * Math.log(p) + (trials - k) * Math.log1p(-p)));
  const draws = range(200_000).map(() => drawBinomialByRejection(rng, trials, p));
  expect(chiSquareZ(draws, law)).toBeLessThan(Z_LIMIT);
});

test.each([
  [[0, 1, 1, 2, 7, 7, 30], 0.05],
  [[3, 0, 5000, 4100, 4100], 1.5],
  [range(150).map((i) => i % 40), 2],
  [[20, 90, 90], 300],
])('the tables of many restaurants have the law of a sum of coin tosses: case %#', (rows, rate) => {
  const law = new Float64Array(Math.min(sum(rows), 1500) + 1);
  law[0] = 1;
  for (const seated of rows.flatMap((count) => range(count))) {
    const p = rate / (rate + seated);
    for (let m = law.length - 1; m >= 0; m--) law[m] = law[m] * (1 - p) + (m ? law[m - 1] * p : 0);
  }
  const [rng, histogram] = [new Rng(rate), histogramOf(rows)];
  const draws = range(30_000).map(() => drawAllTables(rng, histogram, rate));
  expect(chiSquareZ(draws, law)).toBeLessThan(Z_LIMIT);
});

describe('jumps in SIMD', () => {
  const groups = 200_001;
  function logJumps(shape: number): Float64Array {
    const counts = { groups, slots: 1, cells: new Uint32Array(groups).fill(Math.floor(shape % 1000)) };
    let jumps!: Float64Array;
    single.logWeights(
      [1, 2],
      { counts, bySlot: Float64Array.of(shape - counts.cells[0]) },
      (all) => (jumps = all.slice()),
    );
    return jumps;
  }

  test.each([1e-100, 1e-7, 0.02, 0.7, 1, 1.3, 12.5, 1e7])('have the moments of a log gamma of shape %d', (shape) => {
    const scores = logJumps(shape).map((log) => (log - digamma(shape)) / Math.sqrt(trigamma(shape)));
    const squares = scores.map((z) => z * z);
    expect(outliers({ mean: meanZ(scores, 0), variance: meanZ(squares, 1) })).toEqual({});
  });

  test('have the law of a sum of two exponentials at shape 2', () => {
    const cdf = (log: number) => 1 - Math.exp(-Math.exp(log)) * (1 + Math.exp(log));
    expect(kolmogorovZ(logJumps(2), cdf)).toBeLessThan(Z_LIMIT);
  });

  test('are as seldom large at a tiny shape as they should be', () => {
    // P(G < x) is xᵃ / Γ(a + 1) for a small x.
    const [shape, log] = [1e-4, -20];
    const hits = logJumps(shape).map((value) => Number(value > log));
    expect(Math.abs(frequencyZ(hits, -Math.expm1(shape * log - logGamma(shape + 1))))).toBeLessThan(Z_LIMIT);
  });

  test('give weights that sum to one, and none to a slot without jumps or of shape zero', () => {
    const counts = { groups: 3, slots: 2, cells: Uint32Array.of(1, 0, 5, 900, 0, 2) };
    const law = { counts, bySlot: Float64Array.of(0.3, 1e-9, NaN, 0, 2), byGroup: Float64Array.of(0, 0.5, 1e200) };
    const logs = single.logWeights([3, 4], law);
    for (const group of range(3)) expect(logSumExp(logs, 5 * group, 5 * group + 5)).toBeCloseTo(0, 13);
    expect([logs[2], logs[3], logs[7]]).toEqual([-Infinity, -Infinity, -Infinity]);
    expect(logs[13]).toBeCloseTo(-Math.log(4), 12);
  });
});

test('plans in SIMD are the plain ones, and threads change no bit of them or of the weights', async () => {
  const groups = 1101;
  const { rows, request } = problem({ normal: 1 }, Array(groups).fill(1));
  const asked = request(13);
  const counts = { groups, slots: 13, cells: new Uint32Array(13 * groups).map((_, cell) => (cell % 7) % 3) };
  const law = { counts, bySlot: Float64Array.from(range(13), (slot) => (slot === 4 ? NaN : 3 ** -slot)) };
  const work = (draws: ManyGroups) => {
    const logWeights = draws.logWeights([5, 6], law, (logs) => logs.fill(0, 0, 13));
    return { logWeights, plan: draws.planner(rows)({ ...asked, logWeights }) };
  };
  const expected = work(single);
  const { logBound, ...plain } = planner(rows)({ ...asked, logWeights: expected.logWeights });
  expect(sum(plain.light)).toBeGreaterThan(groups);
  expect(expected.plan).toMatchObject(plain);
  expect(
    logBound.filter(
      (log, i) => log !== expected.plan.logBound[i] && !(Math.abs(log - expected.plan.logBound[i]) < 1e-12),
    ),
  ).toHaveLength(0);

  const threaded = await ManyGroups.open(groups, { threads: 3, warn: failOnWarning });
  let result;
  while (threaded.pool.helped < 100) result = work(threaded);
  threaded.close();
  expect(result).toEqual(expected);
});

describe('enumeration', () => testExactness(0.5, single));
