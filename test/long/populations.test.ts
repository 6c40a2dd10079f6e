import { expect, test } from 'vitest';
import { adjustedRandIndex, fit } from '../../src/index.js';
import { range, sum } from '../../src/math/arrays.js';
import { Rng } from '../../src/math/rng.js';
import { drawExponential, drawNormal } from '../../src/math/variates.js';
import { CPU } from '../shapes/support.js';
import { Z_LIMIT } from '../support/statistics.js';

const OPTIONS = { ...CPU, chains: 2, warmup: 200, draws: 100 };

test('a skewed class that moves far in half of the groups is one population with effects, and two without', async () => {
  const rng = new Rng('turns');
  const group = range(12_000).map((row) => row % 8);
  const truth = group.map(() => rng.below(4));
  const a = truth.map((k) => 100 * k + Math.exp(0.8 * drawNormal(rng)));
  const b = truth.map((k, row) => drawNormal(rng) + (k === 0 && group[row] < 4 ? 5 : 0));
  const foundWith = async (effects) => (await fit({ y: { a, b }, group }, { ...OPTIONS, effects })).populations();
  expect(adjustedRandIndex((await foundWith(true)).labels, truth)).toBeGreaterThan(0.99);
  expect((await foundWith(false)).populations).toHaveLength(5);
});

test('borders do not hide a chain with other weights from the R-hat of the shares', async () => {
  const rng = new Rng('elsewhere');
  const y = range(6000).map((row) => 4 + (row % 2 ? 1 : -1) * (4 - 0.4 * drawNormal(rng) - 1.2 * drawExponential(rng)));
  const posterior = await fit({ y }, OPTIONS);
  expect(posterior.answerChecks().populationShares.rhat).toBeLessThan(1.05);
  const { run } = posterior;
  // The second chain's weights now disagree with its own counts.
  const tilted = run.chains[1].draws.map((draw) => {
    const size = draw.atoms.length / draw.slots;
    return {
      ...draw,
      logWeights: draw.logWeights.map((log, slot) => log + (draw.atoms[slot * size] < 4 ? 0.05 : -0.05)),
    };
  });
  const other = new posterior.constructor({ ...run, chains: [run.chains[0], { ...run.chains[1], draws: tilted }] });
  expect(other.answerChecks().populationShares.rhat).toBeGreaterThan(1.2);
});

/** Two skewed classes that mirror each other at 0, with these sides. */
const mirrored = (rng, sides) => sides.map((side) => side * (4 - 0.4 * drawNormal(rng) - 1.2 * drawExponential(rng)));

test.each([0.01, 0.25])(
  'rows that are censored among the others, at a rate of %f, are left to the components',
  async (rate) => {
    const rng = new Rng('censored');
    const y = mirrored(
      rng,
      range(8000).map((row) => (row % 2 ? 1 : -1)),
    ).map((value) => {
      const limit = rng.uniform() < rate ? -6 + rng.uniform() : Infinity;
      return value > limit ? `>${limit}` : value;
    });
    const posterior = await fit({ y }, OPTIONS);
    const { populations, probability } = posterior.populations({ populations: 2 });
    // Such a limit says next to nothing, so a row's probability is about its population's share, and no more.
    const [share] = populations[0].groupShares.mean;
    expect(Math.max(...probability.filter((_, row) => typeof y[row] === 'string'))).toBeLessThan(share + 0.05);
    // With many such rows there are no borders, and whole components can be further off.
    if (rate < 0.02) expect(Math.abs(share - 0.5)).toBeLessThan((Z_LIMIT * 0.5) / Math.sqrt(8000));
    expect(posterior.predict({ y: ['>-7'] }, { populations: 2 }).populationProbability[0]).toBeLessThan(0.6);
  },
);

test("borders keep the prior's pull on small groups, and a look at unfair rows keeps the shares", async () => {
  const rng = new Rng('small');
  const y = mirrored(
    rng,
    range(8000).map(() => (rng.uniform() < 0.5 ? 1 : -1)),
  );
  const prior = { type: 'hdp', concentration: 200 };
  const posterior = await fit({ y, group: y.map((_, row) => row % 2000) }, { ...OPTIONS, prior });
  const rows = range(y.length).filter((row) => y[row] > -3);
  // Four rows move a share by at most 2 / 204, and a valley or a mean of 100 draws by about as much again.
  for (const options of [{}, { rows }])
    for (const { groupShares } of posterior.populations({ populations: 2, ...options }).populations)
      expect(Math.max(...groupShares.mean) - Math.min(...groupShares.mean)).toBeLessThan(0.06);
});

test('a coarser cut keeps its clusters whole', async () => {
  const rng = new Rng('peaks');
  const y = range(8000).map((row) => 4 * (row % 4) + drawNormal(rng));
  const posterior = await fit({ y }, OPTIONS);
  const { clusters } = posterior.partition();
  for (const count of [2, 3])
    for (const own of posterior.populations({ populations: count }).populations)
      expect(own.share).toBeCloseTo(sum(own.clusters.map((cluster) => clusters[cluster - 1].share)), 1);
});
