// A million steps, on every fast backend.
import { expect, test } from 'vitest';
import { adjustedRandIndex, segment } from 'stickbreak';
import { plantRegimes } from '../segment/planted.js';
import { backends } from '../support/backends.js';

const { y, truth } = plantRegimes(1e6, 5, 3);

test.each(backends.filter(({ name }) => name !== 'reference' && name !== 'swiftshader'))(
  '$name finds five regimes in a million steps',
  async ({ options }) => {
    const result = await segment({ y }, { ...options, chains: 1, warmup: 100, draws: 20 });
    expect(result.run.backend.type).toBe(options.backend);
    expect(result.trace('mainStates')[0]).toEqual(new Array(20).fill(5));
    expect(adjustedRandIndex(result.states().state, truth)).toBeGreaterThan(0.99);
    // A unit normal's log density has a mean of −½ log 2πe, and a variance of ½.
    for (const logLikelihood of result.trace('logLikelihood')[0])
      expect(Math.abs(logLikelihood + 5e5 * Math.log(2 * Math.PI * Math.E))).toBeLessThan(4.5 * Math.sqrt(5e5));
  },
);
