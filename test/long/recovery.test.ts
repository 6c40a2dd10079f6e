// The true clusters from a million rows, in at least 19 of 20 seeds.
import { expect, test } from 'vitest';
import { simulateCorrelated, simulateSeparated, simulateUneven } from '../../src/index.js';
import { judge } from '../sampler/recovery.js';

const ROWS = 1_000_000;
const PRIORS = ['hdp', 'nrmi-py', 'hmfm'] as const;

/** One short chain, which has neither the time nor the company that a default run has to put a bad start right. */
test.each([
  ['five in one column', simulateSeparated],
  ['forty uneven ones', simulateUneven],
  ['ten in eight columns', simulateCorrelated],
] as const)('twenty seeds: %s', async (name, simulate) => {
  const misses = Object.fromEntries(PRIORS.map((type) => [type, [] as object[]]));
  for (let seed = 1; seed <= 20; seed++) {
    const run = judge(simulate(ROWS, seed));
    for (const type of PRIORS) {
      const verdict = await run({ prior: { type }, seed, chains: 1, warmup: 10, draws: 10, threads: 1 });
      if (!verdict.right) misses[type].push({ seed, ...verdict });
    }
  }
  process.stdout.write(`Misses for ${name}: ${JSON.stringify(misses)}\n`);
  for (const type of PRIORS) expect(misses[type].length, type).toBeLessThanOrEqual(1);
});

/** Duplicates grow by a random walk, and are likeliest in one column: they must not appear in a run of full length. */
test.each(PRIORS)('a default run keeps the five clusters: %s', async (type) => {
  expect(await judge(simulateSeparated(ROWS))({ prior: { type } })).toMatchObject({ right: true });
});
