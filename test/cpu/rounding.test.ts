import { describe, expect, test } from 'vitest';
import { openCpuAllocator } from '../../src/analyses/mixture/backends/cpu.js';
import { counterUniform } from '../../src/math/counter.js';
import { expectReference, failOnWarning, problem, SHAPES } from './problems.js';

const SIZES = [0, 1, 9000, 0, 17, 256, 3000, 0];

describe('f32 arithmetic changes no label', () => {
  test.each(Object.entries(SHAPES))('%s', async (_, options) => {
    const { rows, request } = problem(options, SIZES);
    await expectReference(rows, [request(1), request(40), request(3)], request(2));
  });

  describe.each([{ normal: 1 }, { normal: 3 }, { normal: 2, covariance: 'diagonal' }])('%o', (shape) => {
    test.each([{ origin: 1e9 }, { unit: 1e9 }, { unit: 1e-9 }, { unit: 1e60 }, { unit: 1e-60 }])(
      '%o',
      async (frame) => {
        const { rows, request } = problem({ ...shape, ...frame }, [3000]);
        await expectReference(rows, [request(12)], request(2));
      },
    );

    test('components a billion standard deviations from the middle of the data', async () => {
      const { rows, request } = problem({ ...shape, origin: 1e9 }, [3000]);
      for (const column of rows.parts[0].columns) for (let row = 0; row < 2000; row++) column[row] -= 1e9;
      await expectReference(rows, [request(5)], request(2));
    });

    test('rows far from two equal components follow their weights', async () => {
      const { rows, request } = problem(shape, [3000]);
      rows.parts[0].columns[0].forEach((_, row) => (rows.parts[0].columns[0][row] += 10 ** ((4 * row) / 3000)));
      const [sweep, pair] = [request(3), request(2)];
      for (const { atoms, slots } of [sweep, pair]) atoms.copyWithin(atoms.length / slots, 0, atoms.length / slots);
      await expectReference(rows, [sweep], pair);
    });
  });

  test.each([{ normal: 32 }, { normal: 200, covariance: 'diagonal', missing: 0.1 }])('wide rows: %o', async (shape) => {
    const { rows, request } = problem(shape, [700, 30]);
    await expectReference(rows, [request(12)], request(2));
  });

  test('no rows', async () => {
    const { rows, request } = problem({ normal: 2 }, [0, 0]);
    const cpu = await openCpuAllocator(rows, 1, { warn: failOnWarning });
    const nothing = { counts: new Uint32Array(6), sums: new Float64Array(15), logLikelihood: 0 };
    expect(await cpu.allocate([request(3)])).toEqual([nothing]);
    expect(await cpu.allocate([])).toEqual([]);
    cpu.close();
  });

  test('4,096 slots', async () => {
    const { rows, request } = problem({ normal: 1 }, [300, 5]);
    const flat = { ...request(4096), typicalLogDensity: -100 };
    await expectReference(rows, [request(2), flat, request(4096), request(4)], request(2));
  });

  test('10,000 groups of up to two rows', async () => {
    const { rows, request } = problem(
      { normal: 1 },
      Array.from({ length: 10_000 }, (_, group) => group % 3),
    );
    await expectReference(rows, [request(12)], request(2));
  });

  test('weights of zero', async () => {
    const { rows, request } = problem({ normal: 2 }, [500, 500]);
    const sweep = request(4);
    sweep.logWeights[0] = sweep.logWeights[6] = -Infinity;
    await expectReference(rows, [sweep], request(2));
  });

  test('a term of 1e-8 between two large ones is drawn when the uniform lands on it', async () => {
    const { rows, request } = problem({ normal: 1 }, [64]);
    rows.parts[0].columns[0].fill(0);
    const sweep = request(3);
    const cpu = await openCpuAllocator(rows, 1, { warn: failOnWarning });
    for (let row = 0; row < rows.count; row++) {
      const below = counterUniform(sweep.key, row, 0) - 0.5e-8;
      const atoms = Float64Array.from([below, 1e-8, 1 - below - 1e-8].flatMap((term) => [0, 1, Math.log(term)]));
      await cpu.allocate([{ ...sweep, atoms, logWeights: new Float64Array(3), typicalLogDensity: -100 }]);
      expect((await cpu.labels(0))[row]).toBe(1);
    }
    cpu.close();
  });
});
