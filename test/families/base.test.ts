import { expect, test } from 'vitest';
import { openReferenceAllocator } from '../../src/analyses/mixture/backends/reference.js';
import { describeAtom } from '../../src/families/columns.js';
import { range } from '../../src/math/arrays.js';
import { drawKey } from '../../src/math/counter.js';
import { Rng } from '../../src/math/rng.js';
import { drawNormal } from '../../src/math/variates.js';
import { expectMean, open } from './support.js';

test('draws from the base have the stated moments', () => {
  const scale = [
    [2, -1, 0.5],
    [-1, 3, 0],
    [0.5, 0, 1],
  ];
  const { data, priorAtom } = open(
    { y: { a: [1, 2], b: [3, 5], c: [0, 1], n: [1, 2], label: ['x', 'y'] } },
    {
      type: 'mixed',
      normal: { base: { mean: [1, -2, 30], kappa: 0.5, shape: 5, scale } },
      poisson: { columns: ['n'], base: { shape: 3, rate: 2 } },
      categorical: { base: { concentration: 2 } },
    },
  );
  const rng = new Rng('moments');
  const draws = range(20_000).map(() => describeAtom(data, priorAtom(rng)));
  const deviation = ({ mean }, i) => mean[i] - [1, -2, 30][i];
  for (const i of range(3)) {
    expectMean(
      draws.map((draw) => deviation(draw, i)),
      0,
    );
    expectMean(
      draws.map(({ covariance }) => 1 / covariance[i][i]),
      5 / scale[i][i],
    );
    for (const j of range(3)) {
      expectMean(
        draws.map(({ covariance }) => covariance[i][j]),
        scale[i][j] / 4,
      );
      expectMean(
        draws.map((draw) => deviation(draw, i) * deviation(draw, j)),
        scale[i][j] / 4 / 0.5,
      );
    }
  }
  expectMean(
    draws.map(({ rate }) => rate[0]),
    1.5,
  );
  expectMean(
    draws.map(({ probabilities }) => probabilities[0][0] ** 2),
    0.3,
  );
});

test('records stay finite in f32 under nearly improper bases', () => {
  const { priorAtom } = open(
    { y: { a: [1, 2], b: [3, 5], n: [1, 2], label: ['x', 'y'] } },
    {
      type: 'mixed',
      normal: { base: { shape: 1e-8, scale: 1e-3 } },
      poisson: { columns: ['n'], base: { shape: 1e-8, rate: 1e-3 } },
      categorical: { base: { concentration: 1e-8 } },
    },
  );
  const rng = new Rng('tiny');
  const records = range(1000).flatMap(() => [...Float32Array.from(priorAtom(rng))]);
  expect(records.every(Number.isFinite)).toBe(true);
});

test('sums rounded to f32 far from their atom still give finite atoms', () => {
  const rng = new Rng('rounding');
  const far = (i) => range(200).map((row) => (row < 2 ? 1e6 * (i + 1) : 0) + drawNormal(rng));
  const { kernel, rows, coefficients, priorAtom } = open(
    { y: { a: far(0), b: far(1), c: far(2) } },
    { base: { kappa: 0.03 } },
  );
  for (let trial = 0; trial < 200; trial++) {
    const atom = priorAtom(rng);
    const offsets = range(2).map((row) => rows.parts[0].columns.map((column, i) => column[row] - atom[i]));
    const sums = Float32Array.from([
      ...range(3).map((i) => offsets[0][i] + offsets[1][i]),
      ...range(3).flatMap((i) =>
        range(i + 1).map((j) => offsets[0][i] * offsets[0][j] + offsets[1][i] * offsets[1][j]),
      ),
    ]);
    const statistics = kernel.statistics(2, Float64Array.from(sums), atom, coefficients);
    kernel.updateAtom(rng, statistics, coefficients, atom);
    const halves = kernel.halve(rng, statistics, coefficients).flatMap((half) => [...half]);
    expect([...atom, ...halves, kernel.logEvidence(statistics, coefficients, atom)].every(Number.isFinite)).toBe(true);
    expect(atom[0] / 1e6).toBeCloseTo(1, 0);
  }
});

test.each([
  { columns: 1, covariance: 'full' },
  { columns: 32, covariance: 'full' },
  { columns: 32, covariance: 'diagonal' },
])(
  'shifting and scaling leaves the labels of a chain as they are: $columns, $covariance',
  async ({ columns, covariance }) => {
    const rng = new Rng('invariance');
    const y = range(columns).map(() => range(90).map((row) => 3 * (row % 3) + drawNormal(rng)));
    async function labelsAfterSweeps(change) {
      const named = y.map((column, i) => [`y${i}`, column.map((value) => change(value, i))]);
      const { rows, kernel, coefficients, priorAtom, statisticsOf } = open(
        { y: Object.fromEntries(named) },
        { covariance },
      );
      const allocator = openReferenceAllocator(rows);
      const rng = new Rng('chain');
      let atoms = kernel.halve(rng, statisticsOf(range(90), priorAtom(rng)), coefficients);
      for (let sweep = 0; sweep < 5; sweep++) {
        const mixture = {
          slots: 2,
          logWeights: new Float64Array(2),
          atoms: Float64Array.of(...atoms[0], ...atoms[1]),
          coefficients,
        };
        const [{ counts, sums }] = await allocator.allocate([
          { ...mixture, lane: 0, key: drawKey(rng), typicalLogDensity: -Infinity },
        ]);
        atoms = atoms.map((atom, h) => {
          const statistics = kernel.statistics(counts[h], sums.subarray(h * kernel.sumsSize), atom, coefficients);
          kernel.updateAtom(rng, statistics, coefficients, atom);
          return atom;
        }) as typeof atoms;
      }
      return [...(await allocator.labels(0))];
    }
    const plain = await labelsAfterSweeps((value) => value);
    expect(new Set(plain).size).toBe(2);
    expect(await labelsAfterSweeps((value) => value + 1e9)).toEqual(plain);
    expect(await labelsAfterSweeps((value) => value * 1e9)).toEqual(plain);
    expect(await labelsAfterSweeps((value) => value * 1e-9)).toEqual(plain);
    expect(await labelsAfterSweeps((value, i) => value * (i % 2 ? 1e9 : 1e-9))).toEqual(plain);
  },
);
