// Every backend on a million rows, and on numbers and sizes that f32 or a device's limits would get wrong.
import { describe, expect, test } from 'vitest';
import { range } from '../../src/math/arrays.js';
import { counterUniform } from '../../src/math/counter.js';
import { Rng } from '../../src/math/rng.js';
import { drawNormal } from '../../src/math/variates.js';
import { problem } from '../cpu/problems.js';
import { backends } from '../support/backends.js';
import { differences, expectRestricted, expectSweep, largestTwo, univariate, withAllocator } from './support.js';

/** Rows drawn from [weight, mean, sd] components, and a request with those components. */
function drawn(count: number, components: number[][]) {
  const rng = new Rng(count);
  const values = new Float64Array(count).map(() => {
    let u = rng.uniform();
    const [, mean, sd] = components.find(([weight]) => (u -= weight) < 0) ?? components[0];
    return mean + sd * drawNormal(rng);
  });
  return univariate(values, components);
}

const three = (origin = 0, unit = 1) =>
  [
    [0.3, -2, 1],
    [0.5, 0, 0.5],
    [0.2, 3, 2],
    [1e-4, 1, 1],
  ].map(([weight, mean, sd]) => [weight, origin + unit * mean, unit * sd]);

const million = drawn(1e6, [[0.01, 9.87654321, 2e-3], [2e-5, -9, 1e-3], ...three()]);
const outlier = drawn(10_000, [...three(), [1e-4, 1e6 + 0.1, 0.3]]);
outlier.rows.parts[0].columns[0][77] = 1e6;
const stranded = drawn(10_000, three());
stranded.rows.parts[0].columns[0].set([1e6, -3e6, 1e12]);
const repeated = drawn(10_000, three());
repeated.rows.parts[0].columns[0].fill(0.1).fill(0.7, 5000);

const hard = {
  'a million rows, with clusters 10,000 times narrower than the range': million,
  'an offset of 1e9': drawn(10_000, three(1e9)),
  'a scale of 1e9': drawn(10_000, three(0, 1e9)),
  'a scale of 1e-9': drawn(10_000, three(0, 1e-9)),
  'an outlier at 1e6 sd, with its own component': outlier,
  'rows millions of sd from every component': stranded,
  'two values, repeated': repeated,
  'weights of zero and atoms at the edge of f64': {
    rows: drawn(10_000, three()).rows,
    request: univariate(new Float64Array(0), [[0, 0, 1], [1e-300, 1e300, 1e-300], [0.1, -1e200, 1e200], ...three()])
      .request,
  },
};

describe.each(backends)('$name', ({ options }) => {
  test.each(Object.entries(hard))('%s', (_, { rows, request }) =>
    withAllocator(rows, 1, options, (allocator) => expectSweep(allocator, rows, request)),
  );

  test('draws a component of probability 1e-8 for just the rows whose uniform is below that', async () => {
    // This key gives row 8,346 a uniform that small. A 24-bit uniform could not tell it from 5e-8.
    const key = [370685433, 7] as const;
    const u = counterUniform(key, 8346, 0);
    expect(u).toBeLessThan(2e-8);
    const zeros = new Float64Array(10_000);
    await withAllocator(univariate(zeros, []).rows, 1, options, async (allocator) => {
      for (const [weight, count] of [
        [1.01 * u, 1],
        [0.99 * u, 0],
      ]) {
        const { request } = univariate(zeros, [
          [1, 0, 1],
          [weight, 0, 1],
        ]);
        const [{ counts }] = await allocator.allocate([{ ...request, key, typicalLogDensity: -100 }]);
        expect(counts[1]).toBe(count);
      }
    });
  });

  test.each([
    ['one row', [1]],
    ['10,000 groups of up to two rows', range(10_000).map((group) => group % 3)],
  ])('%s', async (_, sizes) => {
    const { rows, request } = problem({ normal: 1 }, sizes);
    await withAllocator(rows, 1, options, (allocator) => expectSweep(allocator, rows, request(12)));
  });

  test('1 to 4,096 slots, heavy or light, changing between calls', async () => {
    const { rows, request } = problem({ normal: 1 }, [600]);
    await withAllocator(rows, 1, options, async (allocator) => {
      await expectSweep(allocator, rows, request(1));
      // Every component is heavy at the first of these densities, and every row is deferred at the second.
      for (const typicalLogDensity of [-100, 100]) {
        const flat = { ...request(4096), logWeights: new Float64Array(4096).fill(-8), typicalLogDensity };
        // An f32 running sum of 4,096 terms is off by up to 1e-6, which moves each of 4,096 boundaries.
        await expectSweep(allocator, rows, flat, 4096 * 1e-6);
      }
      await expectRestricted(allocator, rows, request(2), largestTwo(await expectSweep(allocator, rows, request(3))));
    });
  });

  test('a lane gives the same result again, alone or among others', async () => {
    const { rows, request } = problem({ normal: 1 }, [7000, 3000]);
    const requests = [request(300, 2), request(20, 0), request(1, 3)];
    const pairs = requests.map(({ lane }) => ({ ...request(2, lane), among: [0, 1], mode: lane ? 'try' : 'commit' }));
    const run = (lanes, pick) =>
      withAllocator(rows, lanes, options, async (allocator) => ({
        allocation: (await allocator.allocate(pick(requests))).find(({ counts }) => counts.length === 40),
        division: (await allocator.restrict(pick(pairs))).at(lanes > 1 ? 1 : 0),
        labels: await allocator.labels(0),
      }));
    const [together, alone] = [await run(4, (all) => all), await run(1, (all) => [all[1]])];
    expect(alone.allocation).toEqual(together.allocation);
    expect(alone.division).toEqual(together.division);
    expect(differences(alone.labels, together.labels)).toBe(0);
  });
});
