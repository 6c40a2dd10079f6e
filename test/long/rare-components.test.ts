// A component of probability 1e-8 per row lies far below f32's resolution, yet is drawn at its right rate.
import { describe, expect, test } from 'vitest';
import { drawKey } from '../../src/math/counter.js';
import { Rng } from '../../src/math/rng.js';
import { univariate, withAllocator } from '../backends/support.js';
import { backends } from '../support/backends.js';

const ROWS = 1e6;
const RARE = 8;

describe.each(backends.filter(({ name }) => name !== 'reference'))('$name', ({ name, options }) => {
  // Equal atoms make each row's probabilities the weights. A low typical density makes every component heavy.
  test.each([
    ['light', -2],
    ['heavy', -100],
  ])('draws %s components of probability 1e-8', async (kind, typicalLogDensity) => {
    const rare = Array.from({ length: RARE }, () => [1e-8, 0, 1]);
    const values = new Float64Array(ROWS).map((_, row) => Math.sin(row));
    const { rows, request } = univariate(values, [...rare, [1 - RARE * 1e-8, 0, 1]]);
    const sweeps = name === 'swiftshader' ? 400 : 1500;
    const rng = new Rng(kind);
    const drawn = new Array(RARE).fill(0);
    await withAllocator(rows, 1, options, async (allocator) => {
      for (let sweep = 0; sweep < sweeps; sweep++) {
        const [{ counts }] = await allocator.allocate([{ ...request, typicalLogDensity, key: drawKey(rng) }]);
        for (let slot = 0; slot < RARE; slot++) drawn[slot] += counts[slot];
      }
    });
    const each = sweeps * ROWS * 1e-8;
    const total = drawn.reduce((a, b) => a + b);
    expect(Math.abs(total - RARE * each)).toBeLessThan(4 * Math.sqrt(RARE * each));
    for (const count of drawn) expect(Math.abs(count - each)).toBeLessThan(4.5 * Math.sqrt(each));
  });
});
