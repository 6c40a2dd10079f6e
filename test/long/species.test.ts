import { expect, test } from 'vitest';
import { species } from '../../src/index.js';
import { Rng } from '../../src/math/rng.js';
import { drawGamma, drawPoisson } from '../../src/math/variates.js';
import { kolmogorovZ, Z_LIMIT } from '../support/statistics.js';

const prior = { type: 'dp', concentration: 1, truncation: 20 } as const;
const base = { shape: 2, rate: 1 };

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
