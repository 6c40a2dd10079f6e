/** Point estimates from draws with a known answer: switched labels, duplicates, slivers and outliers. */
import { describe, expect, it } from 'vitest';
import { range, sum } from '../../src/math/arrays.js';
import { Rng } from '../../src/math/rng.js';
import { adjustedRandIndex } from '../../src/index.js';
import { simulateSeparated, simulateUneven } from '../../src/simulate/index.js';
import { normal, plantedPosterior, trueComponents } from './planted.js';

const rotated = (values, by) => values.map((_, i) => values[(i + by) % values.length]);
const scaled = (component, factor) => ({ ...component, weights: component.weights.map((weight) => weight * factor) });

describe('big data', () => {
  const data = simulateUneven(100_000, 3);
  const { y1, y2 } = data.y;
  [y1[777], y2[777], data.labels[777]] = [1e6, 1e6, 40];
  const outlier = {
    mean: [1e6, 1e6],
    covariance: [
      [1, 0],
      [0, 1],
    ],
    weights: [4e-5, 1e-30, 1e-30, 1e-30],
  };
  const [largest, second, ...rest] = trueComponents(data);
  // In a third of the draws the largest cluster is in two halves; in all of them the next has lost a sliver.
  const draws = range(24).map((t) =>
    rotated(
      [
        ...(t % 3 ? [largest] : [scaled(largest, 0.5), scaled(largest, 0.5)]),
        scaled(second, 0.99),
        scaled(second, 0.01),
        ...rest,
        outlier,
      ],
      t,
    ),
  );
  const posterior = plantedPosterior(data, draws);

  it('keeps 40 clusters down to 0.2% and one outlier, and absorbs duplicates and slivers', () => {
    const { clusters, labels, probability, searchRows } = posterior.partition();
    expect(searchRows).toBeLessThan(3100);
    expect(clusters).toHaveLength(41);
    expect(labels[777]).toBe(41);
    expect(adjustedRandIndex(labels, data.labels)).toBeGreaterThan(0.999);
    expect(sum(clusters.map(({ size }) => size))).toBe(100_000);
    expect(clusters[0].weights.mean[0]).toBeCloseTo(largest.weights[0], 12);
    expect(probability[data.labels.indexOf(0)]).toBeCloseTo(1, 4);
    expect(probability[data.labels.indexOf(1)]).toBeCloseTo(0.99, 4);
  });

  it('labels chosen rows for a quick look, with estimated sizes', () => {
    const rows = range(500).map((i) => 99_999 - 199 * i);
    const { labels, clusters } = posterior.partition({ rows, draws: 8, searchRows: 600 });
    expect(
      adjustedRandIndex(
        labels,
        rows.map((row) => data.labels[row]),
      ),
    ).toBeGreaterThan(0.999);
    expect(Math.abs(clusters[0].share - 0.2)).toBeLessThan(4 * Math.sqrt(0.16 / 6000));
  });

  it('counts clusters above a share', () => {
    expect(posterior.summary().clustersAbove['0.001']).toEqual({ 41: 2 / 3, 42: 1 / 3 });
    expect(() => posterior.similarity()).toThrow(/5,000 rows, not 100,000/);
  });
});

it('describes clusters in spite of label switching', () => {
  const data = simulateSeparated(2000);
  const shifts = range(41).map((t) => (t - 20) / 200);
  const draws = shifts.map((shift, t) =>
    rotated(
      trueComponents(data).map((c) => ({ ...c, mean: [c.mean[0] + shift] })),
      t,
    ),
  );
  const posterior = plantedPosterior(data, draws);
  const { clusters } = posterior.partition();
  expect(clusters.map(({ size }) => size)).toEqual(clusters.map(({ size }) => size).sort((a, b) => b - a));
  expect(clusters).toHaveLength(5);
  for (const { parameters, weights, presence, sharedBy, support } of clusters) {
    const h = Math.round(parameters[0].mean / 6) + 2;
    expect(parameters[0].lower).toBeCloseTo(data.means[h][0] - 0.095, 10);
    expect(parameters[0].upper).toBeCloseTo(data.means[h][0] + 0.095, 10);
    expect(parameters[1].mean ** 2).toBeCloseTo(data.covariances[h][0][0], 10);
    data.weights.forEach((group, g) => expect(weights.mean[g]).toBeCloseTo(group[h], 10));
    expect(presence).toEqual(data.weights.map((group) => Number(group[h] > 0)));
    expect(sharedBy).toEqual(['1', '2', '3', '4'].filter((_, g) => data.weights[g][h] > 0));
    expect(support).toBe(1);
  }
  const counts = posterior.clusterCounts(0.25);
  expect(counts.groups.map(({ law }) => law)).toEqual([{ 2: 1 }, { 2: 1 }, { 1: 1 }, { 2: 1 }]);
  expect(counts.shared).toEqual({ 2: 1 });
});

it('answers in input order, with rows left out and frequencies', () => {
  const input = {
    y: [5, null, -5, 5.2, 0.1, -5.1],
    group: ['b', 'a', 'a', 'b', 'a', 'b'],
    frequency: [1, 1, 7, 1, 1, 1],
  };
  const posterior = plantedPosterior(input, range(200).fill([normal(5, 1, 0.5, 0.5), normal(-5, 1, 0.5, 0.5)]));
  const { header, columns } = posterior.tables()['clusters.csv']();
  const cells = columns.map((column) =>
    'codes' in column ? Array.from(column.codes, (code) => column.levels[code]) : [...column],
  );
  expect(header).toEqual(['row', 'group', 'cluster', 'probability']);
  // At 0.1 the odds of the upper component are e.
  expect(cells).toEqual([
    [1, 2, 3, 4, 5, 6],
    input.group,
    ['2', undefined, '1', '2', '2', '1'],
    [1, NaN, 1, 1, 0.7311, 1],
  ]);
  expect(posterior.partition().clusters.map(({ groupSizes }) => groupSizes)).toEqual([
    [1, 7],
    [2, 1],
  ]);
  expect(posterior.summary()).toMatchObject({ rows: 5, rowsLeftOut: 1 });
  expect(posterior.similarity().rows).toEqual([0, 2, 3, 4, 5]);
  expect(posterior.similarity([4, 0]).matrix[0][1]).toBeCloseTo(Math.E / (1 + Math.E), 10);
  expect(() => posterior.similarity([1])).toThrow(/Row 1 .* left out/);
  expect(() => posterior.partition({ rows: [6] })).toThrow(/from 0 to 5, but has 6/);
  expect(() => posterior.partition({ loss: 'squared' })).toThrow(/loss must be one of "vi", "binder"/);
});

it('handles 10,000 groups, and says what density.csv covers', () => {
  const rng = new Rng('groups');
  const group = range(20_001).map((i) => Math.min(9999, i >> 1));
  const y = group.map((_, i) => (i % 2 ? 5 : -5) + rng.uniform());
  const halves = new Array(10_000).fill(0.5);
  const posterior = plantedPosterior(
    { y, group },
    range(3).fill([
      { ...normal(5, 1), weights: halves },
      { ...normal(-5, 1), weights: halves },
    ]),
  );
  expect(posterior.partition().clusters.map(({ size }) => size)).toEqual([10_001, 10_000]);
  const covered = posterior.density()[0].groups.map((band) => band.group);
  expect(covered).toHaveLength(200);
  expect(covered).toContain('9999');
  expect(posterior.summary().warnings.join()).toMatch(/200 largest of the 10,000 groups/);
});
