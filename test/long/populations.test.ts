import { expect, test } from 'vitest';
import { adjustedRandIndex, fit } from '../../src/index.js';
import { range } from '../../src/math/arrays.js';
import { Rng } from '../../src/math/rng.js';
import { drawExponential, drawNormal } from '../../src/math/variates.js';
import { CPU } from '../shapes/support.js';

const OPTIONS = { ...CPU, chains: 2, warmup: 200, draws: 100 };

test('a skewed class that moves far in half of the groups is one population with effects, and two without', async () => {
  const rng = new Rng('turns');
  const group = range(12_000).map((row) => row % 8);
  const truth = group.map(() => rng.below(4));
  const a = truth.map((k) => 30 * k + drawExponential(rng) + 0.3 * drawNormal(rng));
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
