import { beforeAll, describe, expect, test } from 'vitest';
import { fit } from '../../src/index.js';
import { pairsWithPlanes, settle } from '../../src/analyses/mixture/posterior/populations/borders/borders.js';
import { Placements } from '../../src/analyses/mixture/posterior/populations/borders/placements.js';
import { Division } from '../../src/analyses/mixture/posterior/populations/division.js';
import { crossBorders } from '../../src/analyses/mixture/posterior/populations/borders/shares.js';
import { gapIn } from '../../src/analyses/mixture/posterior/populations/gaps.js';
import { argMax, mean, range, sum } from '../../src/math/arrays.js';
import { normalQuantile } from '../../src/math/distributions.js';
import { Rng } from '../../src/math/rng.js';
import { drawExponential, drawNormal } from '../../src/math/variates.js';
import { CPU } from '../shapes/support.js';
import { Z_LIMIT } from '../support/statistics.js';

const normal = (count, centre) => range(count).map((i) => centre + normalQuantile((i + 0.5) / count));

describe('a border', () => {
  const pointsOf = (byGroup, shifted = false) => {
    const rows = byGroup.flat();
    return {
      rows: Int32Array.from(range(rows.length)),
      width: [rows[0]].flat().length,
      values: Float64Array.from(rows.flat()),
      weights: new Float64Array(rows.length).fill(1),
      groups: Int32Array.from(byGroup.flatMap((own, group) => own.map(() => group))),
      clusters: new Uint16Array(rows.length),
      groupCount: byGroup.length,
      shifted,
    };
  };
  /** Each group's largest value in the first population, from a start that cuts it at its `edges`. */
  function settled(byGroup, edges, shifted = false) {
    const points = pointsOf(byGroup, shifted);
    const labels = Uint16Array.from(points.values, (value, at) => (value < edges[points.groups[at]] ? 1 : 2));
    const borders = settle(points, labels, 2, [[1, 2]]);
    const last = (group) =>
      Math.max(...points.values.filter((_, at) => labels[at] === 1 && points.groups[at] === group));
    return { borders, ends: range(byGroup.length).map(last) };
  }

  test.each([0.5, 3.5])('moves from %f to the lowest point of the density', (edge) => {
    // 3 φ(x) + φ(x − 4) is least where 3 x exp(8 − 4x) = 4 − x. The kernel widens both normals by 9%, which moves that by 0.05.
    const lowest = 2.367;
    expect(3 * lowest * Math.exp(8 - 4 * lowest)).toBeCloseTo(4 - lowest, 2);
    expect(Math.abs(settled([[...normal(3000, 0), ...normal(1000, 4)]], [edge]).ends[0] - lowest)).toBeLessThan(0.1);
  });

  test('gives the odds of the two normals, and even ones in the valley', () => {
    const { borders } = settled([[...normal(2000, 0), ...normal(2000, 6)]], [2]);
    for (const value of [2.5, 3.001, 3.3]) {
      expect(borders.place(Float64Array.of(value), 0, 0, 1)).toBe(value < 3 ? 1 : 2);
      expect(borders.probability).toBeCloseTo(1 / (1 + Math.exp(-6 * Math.abs(value - 3))), 2);
    }
  });

  test("follows each group's shift", () => {
    const shifts = [-1, 0, 1.5];
    const byGroup = shifts.map((shift) => [...normal(1000, shift), ...normal(1000, shift + 4)]);
    expect(settled(byGroup, [2, 2, 2], true).ends).toEqual(shifts.map((shift) => expect.closeTo(shift + 2, 1)));
  });

  test('gives a group no rows of a population that it lacks', () => {
    const lacking = normal(2000, 0);
    expect(lacking.at(-1)).toBeGreaterThan(3);
    expect(settled([[...normal(2000, 0), ...normal(2000, 4)], lacking], [2, 9]).ends[1]).toBe(lacking.at(-1));
  });

  test('gives a group the population that the components missed in it', () => {
    const both = [...normal(2000, 0), ...normal(2000, 4)];
    expect(settled([both, both, both], [2, 2, 9], true).ends).toEqual(range(3).fill(expect.closeTo(2, 1)));
  });

  test('has no depth in one body', () => {
    expect(settled([normal(4000, 0)], [0.5]).borders.planes[0].depth).toBe(0);
  });

  test('is not drawn through a curved gap that the components follow', () => {
    const rng = new Rng('moons');
    const moons = range(4000).map((i) => {
      const [angle, side] = [Math.PI * rng.uniform(), i % 2 ? 1 : -1];
      return [side * (Math.cos(angle) - 0.5), side * (Math.sin(angle) - 0.25)].map((x) => x + 0.1 * drawNormal(rng));
    });
    const labels = Uint16Array.from(moons, (_, i) => 1 + (i % 2));
    const withConfusion = (rows) => pairsWithPlanes(pointsOf([moons]), labels, 2, [[1, 2]], () => rows);
    expect([withConfusion(20), withConfusion(400)]).toEqual([[], [[1, 2]]]);
  });

  test.each([
    [
      5,
      [
        [1, 2],
        [3, 4],
      ],
    ],
    [3, undefined],
  ])('inside a population parts its clusters if two normals lie %i apart: %j', (distance, gap) => {
    const points = pointsOf([[...normal(2000, 0), ...normal(2000, distance)]]);
    points.clusters = points.clusters.map((_, at) => 1 + Math.floor(at / 1000));
    // The only branch within it is half of one normal.
    const [whole, part] = [[1, 2, 3, 4], [1]].map((clusters) => ({ clusters, body: { size: 1000 * clusters.length } }));
    expect(gapIn(points, whole, [whole, part])).toEqual(gap);
  });

  describe('over two chains of 64 draws', () => {
    /** The first population's size in each draw, whose components give it the first `edgeOf(index)` of 1,000 rows. */
    function sizes(edgeOf) {
      const points = pointsOf([range(1000)]);
      const labels = Uint16Array.from(range(1000), (at) => (at < 500 ? 1 : 2));
      const chains = range(2).map((chain) => range(64).map((index) => ({ chain, index })));
      const fitted = {
        data: { rows: { groupStart: [0, 1000] }, groups: ['a'] },
        draws: chains.flat(),
        chainOf: ({ chain, index }) => ({ draws: chains[chain], index }),
        responsibilities: (draw) => ({ edge: edgeOf(draw.index) }),
        tallies: ({ laws: [{ edge }] }, places) => [
          { places, values: range(1000).flatMap((at) => (at < edge ? [0, 1, 0] : [0, 0, 1])) },
        ],
      };
      const division = { borders: { points }, labels, pairs: [], slotsOf: () => [] };
      const placements = new Placements({ fitted, division, members: { labels }, branches: [{}, {}] });
      return chains[1].map((draw) => placements.of(draw).all[1]);
    }

    test('follows the draws more closely where it moves', () => {
      expect(sizes((index) => 470 + index)).toEqual(range(64).map((index) => 470 + (index | 7)));
    });

    test('is found only a few times where it rests', () => {
      expect(sizes((index) => 500 + (index >> 4))).toEqual(range(64).map((index) => (index < 32 ? 501 : 503)));
    });
  });

  test("moves a draw's weight with the rows, and keeps its total", () => {
    const weights = Float64Array.of(0.01, 0.5, 0.29, 0.1, 0.1);
    crossBorders(weights, Float64Array.of(0, 499, 301, 100, 100), Float64Array.of(0, 399, 376, 125, 7), [1, 2, 3]);
    expect([...weights]).toEqual([0.01, 0.4, 0.365, 0.125, 0.1].map((weight) => expect.closeTo(weight, 12)));
  });
});

test('a component keeps its weight in a population when most of its rows are in a cluster that won none', () => {
  const overlap = [Float64Array.of(90, 3, 0), Float64Array.of(0, 7, 0)];
  const point = { partition: { clusters: [{}] }, numbers: [1, 0], estimate: { match: () => ({ overlap }) } };
  const division = new Division(point, [{ clusters: [1] }], undefined);
  expect([...division.slotsOf({ slots: 3 })]).toEqual([1, 1, 0]);
});

describe('two skewed classes whose tails overlap', () => {
  // Each is a normal plus an exponential. They mirror each other at 4, and so do the two groups, so the valley lies there.
  const rng = new Rng('tails');
  const shares = [0.45, 0.55];
  const size = 2500;
  const group = shares.flatMap((_, g) => range(size).fill(g));
  const y = group.map(
    (g) => 4 + (rng.uniform() < shares[g] ? 1 : -1) * (4 - 0.4 * drawNormal(rng) - 1.2 * drawExponential(rng)),
  );
  let posterior;
  beforeAll(async () => {
    posterior = await fit({ y, group }, { ...CPU, chains: 2, warmup: 80, draws: 80 });
  });

  test('are parted at the valley, also in a prediction and for some of the rows', () => {
    const { labels, probability, populations } = posterior.populations();
    expect(populations).toHaveLength(2);
    const high = labels[y.indexOf(Math.max(...y))];
    const misplaced = (rows, found) =>
      rows.filter((row, i) => Math.abs(y[row] - 4) > 0.5 && y[row] > 4 !== (found[i] === high));
    expect(misplaced(range(y.length), labels)).toEqual([]);
    const predicted = posterior.predict({ y, group });
    expect(predicted.populations).toEqual(labels);
    expect(
      Math.max(...probability.map((own, row) => Math.abs(own - predicted.populationProbability[row]))),
    ).toBeLessThan(0.01);
    const rows = range(y.length).filter((row) => row % 5);
    const quick = posterior.populations({ rows }).labels;
    const top = quick[argMax(rows.map((row) => y[row]))];
    expect(
      misplaced(
        rows,
        quick.map((label) => (label === top ? high : 0)),
      ),
    ).toEqual([]);
  });

  test('have the shares of the two sides, with binomial intervals, and the chains agree on them', () => {
    const { populations, labels } = posterior.populations();
    const { groupShares, groupSizes } = populations[labels[y.indexOf(Math.max(...y))] - 1];
    const error = 0.5 / Math.sqrt(size);
    shares.forEach((share, g) => {
      expect(Math.abs(groupShares.mean[g] - share)).toBeLessThan(Z_LIMIT * error);
      expect(Math.abs(groupShares.mean[g] - groupSizes[g] / size)).toBeLessThan((Z_LIMIT * error) / Math.sqrt(160));
      expect((groupShares.upper[g] - groupShares.lower[g]) / (3.92 * error)).toBeCloseTo(1, 0);
    });
    expect(sum(populations.map(({ groupShares }) => mean(groupShares.mean)))).toBeCloseTo(1, 2);
    expect(posterior.answerChecks().populationShares.rhat).toBeLessThan(1.05);
  });
});
