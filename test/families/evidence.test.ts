import { describe, expect, test } from 'vitest';
import { likelihoodOf } from '../../src/families/likelihood.js';
import { mean, range, sum } from '../../src/math/arrays.js';
import { Rng } from '../../src/math/rng.js';
import { logGamma } from '../../src/math/special.js';
import { kernelCases } from '../support/kernel-cases.js';
import { partOf } from '../support/rows.js';
import { expectMean, open, standardError } from './support.js';

const subsets = range(63).map((mask) => range(6).filter((row) => ((mask + 1) >> row) & 1));

describe.each(kernelCases)('$name', ({ name, input, kernel: options, logEvidence }) => {
  const { rows, kernel, coefficients, groupOf, priorAtom, statisticsOf } = open(input, options);
  const rng = new Rng(name);
  const normal = partOf(rows, 'normal');
  const imputed = normal?.settings.covariance === 'full' && normal.columns.some((column) => column.includes(NaN));

  test('the prior mean of the likelihood is the exact evidence', () => {
    const density = likelihoodOf(rows).logDensity;
    const atoms = range(20_000).map(() => priorAtom(rng));
    for (const members of [[1], [4], [2, 3], [4, 5]]) {
      const logLikelihood = (atom) => sum(members.map((row) => density(row, groupOf(row), atom, 0, coefficients)));
      const exact = logEvidence(members);
      expectMean(
        atoms.map((atom) => Math.exp(logLikelihood(atom) - exact)),
        1,
        `rows ${members}`,
      );
    }
  });

  // Statistics of imputed rows are random, and the joint-distribution tests cover them.
  if (imputed) return;

  if (kernel.conjugate)
    test('logEvidence is exact for every set of rows', () => {
      // The terms of single rows that the kernel leaves out.
      const { columns: counts = [], extras: [exposure] = [] } = partOf(rows, 'poisson') ?? {};
      const own = (row) =>
        sum(counts.map(({ [row]: y }) => (y ? y * Math.log(exposure?.[row] ?? 1) - logGamma(y + 1) : 0)));
      for (const members of subsets) {
        const atom = priorAtom(rng);
        const found = kernel.logEvidence(statisticsOf(members, atom), coefficients, atom);
        expect(found + sum(members.map(own))).toBeCloseTo(logEvidence(members), 7);
      }
    });
  else
    test('logEvidence averages, over proposals, to the exact evidence', () => {
      for (const members of [[0], [0, 1], [1, 2, 5], range(6)]) {
        const atom = priorAtom(rng);
        const statistics = statisticsOf(members, atom);
        const exact = logEvidence(members);
        const ratios = range(10_000).map(() => {
          kernel.proposeAtom(rng, statistics, coefficients, atom);
          return Math.exp(kernel.logEvidence(statistics, coefficients, atom) - exact);
        });
        expectMean(ratios, 1, `rows ${members}`);
      }
    });

  test('merged statistics are those of the rows together, whatever atoms the sums were taken under', () => {
    const whole = statisticsOf(range(6), priorAtom(rng));
    for (const members of subsets) {
      const others = range(6).filter((row) => !members.includes(row));
      const merged = kernel.merge(statisticsOf(others, priorAtom(rng)), statisticsOf(members, priorAtom(rng)));
      merged.forEach((value, i) => expect(value).toBeCloseTo(whole[i], 8));
    }
  });

  test('halves are finite and differ, even for one row', () => {
    for (const members of subsets) {
      const [first, second] = kernel.halve(rng, statisticsOf(members, priorAtom(rng)), coefficients);
      expect([...first, ...second].every(Number.isFinite)).toBe(true);
      expect(first).not.toEqual(second);
    }
  });
});

test('under an independent base with a full covariance, weighted proposals have the posterior law', () => {
  const { rows, kernel, coefficients, priorAtom, statisticsOf } = open(
    { y: { a: [0.2, 1.1, 0.7], b: [-0.3, 0.9, 1.4] } },
    {
      base: {
        type: 'independent',
        mean: [0, 1],
        sd: [0.8, 1.2],
        shape: 3,
        rate: [
          [2, 0.9],
          [0.9, 1.5],
        ],
      },
    },
  );
  const rng = new Rng('weighted proposals');
  const density = likelihoodOf(rows).logDensity;
  const statistics = statisticsOf(range(3), priorAtom(rng));
  const fromPrior = range(60_000).map(() => {
    const atom = priorAtom(rng);
    return { atom, weight: Math.exp(sum(range(3).map((row) => density(row, 0, atom, 0, coefficients)))) };
  });
  const proposed = range(20_000).map(() => {
    const atom = new Float64Array(kernel.recordSize);
    kernel.proposeAtom(rng, statistics, coefficients, atom);
    return { atom, weight: Math.exp(kernel.logEvidence(statistics, coefficients, atom)) };
  });
  // The entry past the record's end stands for the constant 1.
  for (const entry of range(kernel.recordSize + 1)) {
    const [first, second] = [fromPrior, proposed].map((draws) => draws.map((d) => d.weight * (d.atom[entry] ?? 1)));
    expect(Math.abs(mean(first) - mean(second))).toBeLessThan(
      4.5 * Math.hypot(standardError(first), standardError(second)),
    );
  }
});

test('with a resolution, a log density is the mean log density over the rounding cell', () => {
  const base = {
    mean: 0,
    kappa: 1,
    shape: 2,
    scale: [
      [1, 0.7],
      [0.7, 1],
    ],
  };
  const rounded = open({ y: { a: [1], b: [2] } }, { base, resolution: [1, 0.5] });
  // Two-point Gauss rules integrate a quadratic exactly.
  const node = 1 / Math.sqrt(12);
  const a = [1 - node, 1 - node, 1 + node, 1 + node];
  const b = [2 - node / 2, 2 + node / 2, 2 - node / 2, 2 + node / 2];
  const exact = open({ y: { a, b } }, { base, resolution: 0 });
  const densities = ({ rows, priorAtom, coefficients }) =>
    range(rows.count).map((row) => likelihoodOf(rows).logDensity(row, 0, priorAtom(new Rng(1)), 0, coefficients));
  expect(densities(rounded)[0]).toBeCloseTo(mean(densities(exact)), 10);
});
