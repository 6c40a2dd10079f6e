/** The prior calculator against the papers and against enumeration. */
import { describe, expect, test } from 'vitest';
import { calibratePrior, describePrior, logPartitionProbability } from '../../src/priors/index.js';
import { enumerate, partitionPrior } from '../support/enumerate.js';
import { Z_LIMIT } from '../support/statistics.js';
import { groupColumn } from './chains.js';

const SIZES = [750, 50, 750, 200, 750];
const quick = { simulations: 1 };
const paper = (jumps, concentration, rootConcentration, rootDiscount, truncation = 250) => ({
  type: 'nrmi-py',
  jumps,
  concentration,
  rootConcentration,
  rootDiscount,
  truncation,
});
const exact = (prior, sizes) => enumerate({ y: groupColumn(sizes), group: groupColumn(sizes), prior });
const varianceOf = ({ clusterCount, expectedClusters }) =>
  Object.entries(clusterCount).reduce((total, [k, p]) => total + p * (Number(k) - expectedClusters) ** 2, 0);

test.each([
  [paper('gamma', 18, 13, 0), 0.5938, 8.99e-9, 41],
  [paper('gamma', 7, 5, 0.5), 0.4277, 0.04215, 40],
  [paper('stable', 1, 7, 0.5), 0.124, 0.0566, 39],
  [paper('inverse-gaussian', 2.5, 2, 0.5), 0.5028, 0.01961, 40],
])('Table 2 of Lijoi et al.: %j', (prior, correlation, error, clusters) => {
  const found = describePrior(prior, SIZES, { simulations: 2000 });
  expect(found.correlation).toBeCloseTo(correlation, 4);
  expect(found.truncationError.mean / error).toBeCloseTo(1, 3);
  // The table rounds to whole clusters.
  expect(Math.abs(found.expectedClusters - clusters)).toBeLessThan(0.5 + Z_LIMIT * Math.sqrt(varianceOf(found) / 2000));
});

test('Section 6 and Example 4 of Lijoi et al.', () => {
  expect(describePrior(paper('inverse-gaussian', 0.5, 0, 0.3, 150), SIZES, quick).correlation).toBeCloseTo(0.8646, 4);
  const [c, c0, H] = [2, 3, 6];
  const variance = (c * (c0 / (c0 + 2)) ** H - (c + 1) * (c0 / (c0 + 1)) ** (2 * H) + (c0 / (c0 + 1)) ** H) / (c + 1);
  expect(describePrior(paper('gamma', c, c0, 0, H), SIZES, quick).truncationError.sd ** 2).toBeCloseTo(variance, 12);
});

const root = { rootConcentration: 1, rootDiscount: 0.4, truncation: 5 };
const grouped = [
  { type: 'hdp', concentration: 2, rootConcentration: 1.5, truncation: 4 },
  { type: 'nrmi-py', jumps: 'generalized-gamma', concentration: 0.7, discount: 0.25, ...root },
  { type: 'hpy', concentration: -0.2, discount: 0.6, ...root },
  { type: 'hmfm', lambda: 5, gamma: 0.4 },
];

test.each(grouped)('the correlation is the ratio of the chances of ties: %j', (prior) => {
  const { similarity } = exact(prior, [2, 1]);
  expect(describePrior(prior, [2, 1], quick).correlation).toBeCloseTo(similarity[0][2] / similarity[0][1], 5);
});

test.each([
  ...grouped.map((prior) => [prior, [3, 2, 1]]),
  [{ type: 'py', concentration: 1, discount: 0.4, truncation: 4 }, [6]],
  [{ type: 'ngg', concentration: 1, discount: 0.4 }, [6]],
])('the simulated law of K is the enumerated one: %j', (prior, sizes) => {
  const { clusterCount } = describePrior(prior, sizes, { simulations: 20_000 });
  for (const [k, p] of Object.entries(exact(prior, sizes).clusterCount)) {
    expect(Math.abs(clusterCount[k] - p)).toBeLessThan(Z_LIMIT * Math.sqrt((p * (1 - p)) / 20_000));
  }
});

test('many groups, of which a hundred stand for all', () => {
  // With a huge concentration every row has a table, so the root sees them all as one sample.
  const sizes = Array.from({ length: 3000 }, (_, i) => 1 + (i % 9));
  const prior = { type: 'hdp', concentration: 1e8, rootConcentration: 2, truncation: 100 };
  const found = describePrior(prior, sizes, { simulations: 1500 });
  const expected = groupColumn(sizes).reduce((total, _, i) => total + 2 / (2 + i), 0);
  expect(Math.abs(found.expectedClusters - expected)).toBeLessThan(Z_LIMIT * Math.sqrt(varianceOf(found) / 1500));
});

describe('the HMFM', () => {
  const prior = { type: 'hmfm', lambda: 5, gamma: [0.5, 2] };
  test('correlation', () => expect(describePrior(prior, [9, 9]).correlation).toBeCloseTo(0.6041, 4));
  test.each([
    [prior, [4, 3]],
    [{ type: 'mfm', lambda: 3, gamma: 0.5 }, [6]],
  ])('Theorem 3.2: %j', (options, sizes) => {
    const { clusterCount } = describePrior(options, sizes);
    for (const [k, p] of Object.entries(exact(options, sizes).clusterCount)) expect(clusterCount[k]).toBeCloseTo(p, 11);
  });
  test('Theorem 3.2 sums to one for large groups', () => {
    expect(Object.values(describePrior(prior, [900, 2000]).clusterCount).reduce((a, b) => a + b)).toBeCloseTo(1, 8);
  });
  test('pEPPF', () => {
    const wanted = partitionPrior(prior)([
      [3, 1],
      [0, 4],
      [2, 0],
    ]);
    expect(
      logPartitionProbability(prior, [
        [3, 0, 2],
        [1, 4, 0],
      ]),
    ).toBeCloseTo(Math.log(wanted), 10);
    expect(() => logPartitionProbability({ type: 'hmfm' }, [[1]])).toThrow('numbers for lambda and gamma');
    expect(() =>
      logPartitionProbability(prior, [
        [1, 0],
        [2, 0],
      ]),
    ).toThrow('some rows in every cluster');
  });
});

test('hyperpriors are averaged over', () => {
  // For an exponential c, E 1/(1 + c) is the Euler-Gompertz constant.
  const tie = 0.596347362323194;
  const unit = { shape: 1, rate: 1 };
  const found = describePrior(
    { type: 'hdp', concentration: unit, rootConcentration: unit, truncation: 250 },
    [5, 5],
    quick,
  );
  expect(found.correlation).toBeCloseTo(1 / (2 - tie), 5);
  // As γ vanishes the correlation is E (1 − e^−Λ)/Λ, which for an exponential Λ is log 2.
  expect(describePrior({ type: 'hmfm', lambda: unit, gamma: 1e-8 }, [5, 5], quick).correlation).toBeCloseTo(
    Math.LN2,
    5,
  );
});

test.each(['hdp', 'nrmi-py', 'hpy', 'hmfm', 'dp', 'py', 'ngg', 'mfm'])('%s is finite at any size', (type) => {
  const single = ['dp', 'py', 'ngg', 'mfm'].includes(type);
  for (const sizes of [[1], [1e7], ...(single ? [] : [Array(10_000).fill(1000)])]) {
    const { correlation, truncationError, expectedClusters } = describePrior({ type }, sizes, { simulations: 20 });
    expect(single ? correlation === null : correlation > 0 && correlation < 1).toBe(true);
    expect(/mfm|ngg/.test(type) ? truncationError === null : truncationError.sd >= 0).toBe(true);
    expect(expectedClusters).toBeGreaterThanOrEqual(1);
  }
});

describe('the inverse', () => {
  test.each([
    [{ type: 'hdp' }, SIZES],
    [{ type: 'hmfm', lambda: 1, gamma: 0.1 }, [60, 40]],
    [{ type: 'py', concentration: 1 }, [500]],
  ])('%j', (options, sizes) => {
    const found = describePrior(calibratePrior(options, sizes, 4, { simulations: 2000 }), sizes, {
      simulations: 2000,
      seed: 2,
    });
    expect(Math.abs(found.expectedClusters - 4)).toBeLessThan(Z_LIMIT * Math.sqrt(varianceOf(found) / 1000));
  });
  test('says what cannot be reached', () => {
    const few = { simulations: 200 };
    expect(() => calibratePrior({ type: 'dp', truncation: 10 }, [500], 40, few)).toThrow('Raise the truncation');
    expect(() => calibratePrior({ type: 'ngg', discount: 0.5 }, [500], 2, few)).toThrow('Lower the discount');
    expect(() => calibratePrior(undefined, [5], 9)).toThrow('below the 5 rows');
    expect(() => describePrior(undefined, [5, 0])).toThrow('sizes.1 must be a whole number from 1');
  });
});
