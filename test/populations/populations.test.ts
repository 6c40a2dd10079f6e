import { beforeAll, describe, expect, test } from 'vitest';
import { adjustedRandIndex, findings, fit, plots } from '../../src/index.js';
import { Tree } from '../../src/analyses/mixture/posterior/populations/tree.js';
import { mean, range, sum, variance } from '../../src/math/arrays.js';
import { normalQuantile, studentCdf } from '../../src/math/distributions.js';
import { Rng } from '../../src/math/rng.js';
import { drawGamma, drawNormal, drawPoisson } from '../../src/math/variates.js';
import { awkwardRows, CPU, fitCase, notFinite, pick, SHORT } from '../shapes/support.js';
import { skewedClasses } from './support.js';

describe('the tree', () => {
  const treeOf = (clusters, labels = [], groupOf = () => 0, gaps = []) => {
    const values = Float64Array.from(clusters.flat());
    let next = 0;
    return new Tree(
      {
        members: clusters.map((own) => own.map(() => next++)),
        weights: values.map(() => 1),
        groups: Int32Array.from(values, (_, i) => groupOf(i)),
        numeric: labels.length ? [] : [{ name: 'y', standard: values, values }],
        labels,
      },
      undefined,
      gaps,
    );
  };
  const normal = range(4000).map((i) => normalQuantile((i + 0.5) / 4000));
  const halves = [normal.slice(0, 2000), normal.slice(2000)];
  const parts = (tree, count) => tree.cut(count).map(({ clusters }) => clusters.toSorted());

  test('has the exact separations, and is cut at a valley', () => {
    const tree = treeOf([...halves, normal.map((z) => 5 + z)]);
    expect(tree.joins).toEqual([
      {
        first: 1,
        second: 2,
        separation: expect.closeTo((2 * Math.sqrt(2 / Math.PI)) / Math.sqrt(1 - 2 / Math.PI), 2),
        apart: false,
      },
      { first: 3, second: 4, separation: expect.closeTo(5, 2), apart: true },
    ]);
    expect(parts(tree, 'auto')).toEqual([[3], [1, 2]]);
    expect([1, 2, 3, 9].map((count) => tree.cut(count).length)).toEqual([1, 2, 3, 3]);
  });

  test('keeps the sides of a known gap apart', () => {
    const quarters = range(4).map((k) => normal.slice(1000 * k, 1000 * (k + 1)));
    expect(treeOf(quarters).cut('auto')).toHaveLength(1);
    expect(parts(treeOf(quarters, [], undefined, [[[1], [2, 3, 4]]]), 'auto')).toEqual([[1], [2, 3, 4]]);
  });

  test('joins a far tail, which no valley parts from its body', () => {
    const values = range(4000).map((i) => -Math.log((i + 0.5) / 4000));
    const [join] = treeOf([values.filter((value) => value < 3), values.filter((value) => value >= 3)]).joins;
    expect(join.separation).toBeGreaterThan(3.5);
    expect(join.apart).toBe(false);
  });

  test('keeps a shallow valley between large bodies, but joins a small bump to its neighbour', () => {
    const cutAt = (values, edge) => [values.filter((value) => value < edge), values.filter((value) => value >= edge)];
    const bump = normal.filter((_, i) => i % 50 === 25).map((z) => 3 + 0.15 * z);
    const [large, small] = [
      cutAt([...normal, ...normal.map((z) => 3 + z)], 1.5),
      [normal.filter((z) => z < 2.6), bump],
    ];
    expect(treeOf(large).joins[0]).toMatchObject({ apart: true });
    expect(treeOf([small[0], bump.map((value) => value - 0.7)]).joins[0]).toMatchObject({ apart: false });
    expect(treeOf(small).joins[0]).toMatchObject({ apart: true });
  });

  test('joins bodies whose valley is only between the groups, unless no group has much of both', () => {
    const twoPeaks = (offset) => [...normal, ...normal.map((z) => offset + z)];
    const apart = (values, edge, groupOf) => {
      const order = range(values.length).sort((a, b) => values[a] - values[b]);
      const sorted = order.map((i) => values[i]);
      const clusters = [sorted.filter((value) => value < edge), sorted.filter((value) => value >= edge)];
      return treeOf(clusters, [], (at) => groupOf(order[at])).joins[0].apart;
    };
    const between = normal.filter((_, i) => i % 2 === 0).map((z) => 1.7 + 1.5 * z);
    const byPeak = (i) => Math.floor(i / 4000);
    expect(apart([...twoPeaks(3.4), ...between], 1.7, (i) => i % 3)).toBe(true);
    expect(apart([...twoPeaks(3.4), ...between], 1.7, byPeak)).toBe(false);
    expect(apart(twoPeaks(3.4), 1.7, byPeak)).toBe(true);
  });

  test('seldom cuts a flat body at its chance dips', () => {
    const rng = new Rng('flat');
    const cuts = range(40).filter(() => {
      const values = range(3000).map(() => rng.uniform());
      return treeOf(range(6).map((k) => values.filter((value) => Math.floor(6 * value) === k))).cut('auto').length > 1;
    });
    // At a rate of 5%, more than 7 of 40 come less than once in a thousand times.
    expect(cuts.length).toBeLessThanOrEqual(7);
  });

  test('gives a wild row to its nearest body, without widening that', () => {
    expect(parts(treeOf([normal, normal.map((z) => 5 + z), [1e6]]), 'auto')).toEqual([[1], [2, 3]]);
  });

  test('measures labels by their overlap', () => {
    const codes = Int32Array.from(range(4000), (i) => Number(i < 2000 ? i % 10 === 0 : i % 10 > 0));
    const [{ separation }] = treeOf(halves, [{ name: 'y', levels: ['a', 'b'], codes }]).joins;
    expect(separation).toBeCloseTo(Math.sqrt(-8 * Math.log(0.6)), 1);
  });
});

describe('a skewed class and a normal one', () => {
  const shares = [0.1, 0.2, 0.15, 0.25, 0.3, 0.45, 0.35, 0.5];
  const { input, truth } = skewedClasses(shares, 500);
  const observed = range(8).map((g) => mean(truth.slice(500 * g, 500 * (g + 1))));
  let posterior;
  beforeAll(async () => {
    posterior = await fit(input, { ...CPU, chains: 2, warmup: 80, draws: 60 });
  });

  test('are two populations of more clusters, each of whole clusters', () => {
    const { labels, probability, populations, tree } = posterior.populations();
    const partition = posterior.partition();
    expect(partition.clusters.length).toBeGreaterThan(2);
    expect(adjustedRandIndex(labels, truth)).toBe(1);
    expect(tree).toHaveLength(partition.clusters.length - 1);
    expect(labels.every((k, row) => populations[k - 1].clusters.includes(partition.labels[row]))).toBe(true);
    expect(mean(partition.probability)).toBeLessThan(0.95);
    expect(mean(probability)).toBeGreaterThan(0.999);
    expect(populations.map(({ nearest }) => nearest)).toEqual([2, 1]);
    expect(posterior.summary().populations).toBe(2);
  });

  test('have their shares, with binomial intervals, and their profiles', () => {
    const [skewed, { groupShares, profile }] = posterior.populations().populations;
    // The prior counts for as many rows as its concentration, at about the groups' mean share.
    const pull = mean(
      posterior
        .trace('concentration')
        .flat()
        .map((rows) => rows / (rows + 500)),
    );
    observed.forEach((share, g) => {
      const error = Math.sqrt((share * (1 - share)) / 500);
      expect(Math.abs(groupShares.mean[g] - share - pull * (mean(observed) - share))).toBeLessThan(error);
      expect((groupShares.upper[g] - groupShares.lower[g]) / (3.92 * error)).toBeCloseTo(1, 0);
    });
    const sorted = input.y.a.filter((_, row) => truth[row]).sort((a, b) => a - b);
    expect(profile[0]).toMatchObject({ column: 'a', median: expect.closeTo(sorted[sorted.length >> 1], 1) });
    expect(profile[0].score * sum(truth) + skewed.profile[0].score * skewed.size).toBeCloseTo(0, 6);
  });

  test('can be cut again, and leave the partition as it is', () => {
    const { clusters, labels } = posterior.partition();
    expect(posterior.populations({ populations: 3 }).populations).toHaveLength(3);
    expect(posterior.populations({ populations: clusters.length }).labels).toEqual(labels);
    expect(posterior.describe({ populations: 999 })[1]).toContain('999 were asked for');
    expect(() => posterior.populations({ populations: 0 })).toThrow('populations');
  });

  test('are predicted', () => {
    const { populations, populationProbability } = posterior.predict({
      y: { a: [1, 25], b: [0, 3] },
      group: ['g0', 'new'],
    });
    expect([...populations]).toEqual([1, 2]);
    expect(Math.min(...populationProbability)).toBeGreaterThan(0.99);
  });

  test('differ between sets of groups, by no less than the variation between groups allows', () => {
    const difference = posterior.shareDifferences(['g4', 'g5', 'g6', 'g7'])[1];
    const [first, second] = [observed.slice(4), observed.slice(0, 4)];
    expect(difference.mean).toBeCloseTo(mean(first) - mean(second), 1);
    // The interval of Behrens and Fisher lies between those of Student laws of 6 and of 3 degrees of freedom, or near the latter.
    const t = (difference.upper - difference.lower) / 2 / Math.sqrt((variance(first) + variance(second)) / 4);
    expect(studentCdf(t, 6)).toBeGreaterThan(0.975);
    expect(studentCdf(t, 3)).toBeLessThan(0.985);
    expect(() => posterior.shareDifferences(['g0'])).toThrow('at least two groups');
    expect(() => posterior.shareDifferences(['g0', 'g1'], ['g1', 'g2'])).toThrow('"g1" is in both');
    expect(() => posterior.shareDifferences(['g0', 'g9'])).toThrow('g9');
  });

  test('lead the summary and the report, also in a quick look', async () => {
    expect(posterior.describe()[1]).toBe('Populations: 2, with their medians.');
    for (const quick of [false, true])
      expect(findings(posterior, { quick }).headline).toMatch(/^2 populations in 4,000 rows/);
    expect(Object.keys(await plots(posterior))).toEqual(
      expect.arrayContaining(['population-tree.svg', 'population-profiles.svg']),
    );
    expect(posterior.tables()['populations.csv']().header).toEqual(['row', 'group', 'population', 'probability']);
  });
});

describe('every kind of column has populations', () => {
  const rows = awkwardRows();
  const rng = new Rng('kinds');
  const classes = range(240).map((row) => row % 2);
  const answers = () => classes.map((k) => (rng.uniform() < 0.9 ? 'ab'[k] : 'c'));
  const unit = range(240).map((row) => row % 40);
  test.each([
    ['transformed and missing', { y: pick(rows, 'income', 'marker') }, { log: ['income'], asinh: ['marker'] }],
    [
      'censored, zeros and weights',
      { y: pick(rows, 'level', 'spend', 'heavy'), weights: rows.weight },
      { zeros: ['spend'], log: ['spend'] },
    ],
    ['student', { y: rows.heavy }, { kernel: { type: 'student' } }],
    [
      'overdispersed counts',
      { y: classes.map((k) => drawPoisson(rng, drawGamma(rng, 10) * (k ? 40 : 2))) },
      { kernel: { type: 'poisson' } },
    ],
    ['categories', { y: { p: answers(), q: answers(), r: answers() } }, {}],
    ['units', { y: unit.map((u) => 6 * (u % 2) + drawNormal(rng)), unit }, {}],
  ])('%s', async (_, input, options) => {
    const found = (await fit(input, { ...SHORT, ...options })).populations();
    expect(notFinite(found)).toEqual([]);
    expect(adjustedRandIndex(found.labels, classes)).toBeGreaterThan(0.8);
  });
});

test('heavy-tails.csv has two populations under the normal kernel', async () => {
  expect((await fitCase('heavy-tails.csv', { y: ['a', 'b'] }, SHORT)).populations().populations).toHaveLength(2);
});
