import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { species } from '../../src/index.js';
import { Rng } from '../../src/math/rng.js';
import { drawGamma, drawPoisson } from '../../src/math/variates.js';
import { PRIORS, testMoves } from '../species/joint.js';
import { testTotal } from '../species/total.js';
import { kolmogorovZ, meanZ, Z_LIMIT } from '../support/statistics.js';

const prior = { type: 'dp', concentration: 1, truncation: 20 } as const;
const base = { shape: 2, rate: 1 };

for (const prior of PRIORS) for (const names of [['trade'], ['split', 'merge']]) testMoves(prior, names, 40_000);

testTotal(prior, 150_000);
testTotal({ type: 'py', concentration: 0.5, discount: 0.3, truncation: 4 }, 150_000);
testTotal({ type: 'mfm', lambda: 2, gamma: 0.5 }, 150_000);

test.each([
  ['dp', 'concentration', { truncation: 20 }],
  ['py', 'concentration', { truncation: 20 }],
  ['ngg', 'concentration', {}],
  ['mfm', 'lambda', {}],
])('when all rates are the same, %s keeps the prior of its %s', async (type, name, rest) => {
  const prior = { type, [name]: { shape: 2, rate: 0.2 }, ...rest };
  const options = { prior, base: { shape: 5e7, rate: 1e8 }, chains: 1, draws: 20_000, thin: 1, drawMegabytes: 1 };
  const posterior = await species({ y: [1, 1, 2] }, options);
  expect(Math.abs(meanZ(posterior.trace(name)[0], 10))).toBeLessThan(Z_LIMIT);
});

test('825 types with counts up to 66,056 converge, and the interval holds their true total', async () => {
  const [, ...y] = readFileSync(new URL('../species/many-species.csv', import.meta.url), 'utf8')
    .trim()
    .split('\n');
  const summary = (await species({ y: y.map(Number) })).summary();
  expect(summary).toMatchObject({ converged: true, stoppedBy: 'goal', warnings: [] });
  expect(summary.total.lower).toBeLessThan(1000);
  expect(summary.total.upper).toBeGreaterThan(1000);
});

test('intervals are calibrated on data from the prior', async () => {
  const rng = new Rng('species');
  const total = { shape: 10, rate: 0.2 };
  const ranks = [];
  for (let seed = 0; seed < 200; seed++) {
    const rates: number[] = [];
    const types = drawPoisson(rng, drawGamma(rng, total.shape) / total.rate);
    while (rates.length < types) rates.push(rates[rng.below(rates.length + 1)] ?? drawGamma(rng, base.shape));
    const y = rates.map((rate) => drawPoisson(rng, rate)).filter(Boolean);
    if (!y.length) continue;
    const posterior = await species({ y }, { prior, base, total, seed, chains: 1, warmup: 100, draws: 99, thin: 5 });
    const ties = posterior.trace('total')[0].filter((value) => value === types).length;
    const less = posterior.trace('total')[0].filter((value) => value < types).length;
    ranks.push((less + rng.uniform() * (ties + 1)) / 100);
  }
  expect(kolmogorovZ(ranks, (x) => x)).toBeLessThan(Z_LIMIT);
  const covered = ranks.filter((rank) => rank > 0.05 && rank < 0.95).length / ranks.length;
  expect(Math.abs(covered - 0.9)).toBeLessThan(Z_LIMIT * Math.sqrt(0.09 / ranks.length));
});
