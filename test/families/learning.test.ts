/**
 * Joint-distribution tests of the learners that see atoms. The base comes from its prior, by other formulas than theirs,
 * and atoms from the base. Updates of the base must keep that joint law. test/sampler/learnt-base.ts has whole samplers.
 */
import { describe, expect, test } from 'vitest';
import { withCovariates } from '../../src/families/covariates.js';
import { createKernel } from '../../src/families/kernel.js';
import { range, sum } from '../../src/math/arrays.js';
import { Rng } from '../../src/math/rng.js';
import { drawExponential, drawGamma, drawGammaAbove, drawNormal } from '../../src/math/variates.js';
import { poissonCdf } from '../../src/math/distributions.js';
import { kolmogorovZ, Z_LIMIT } from '../support/statistics.js';
import { expectNoDrift, open } from './support.js';

const REPLICATES = 3000;
const y = { a: [1, 2, 4, 3, 9, 5], b: [0, 2, 1, 7, 3, 3], c: [4, 1, 0, 2, 8, 6] };
/** A factor of the prior mean of the typical covariance. */
const root = [
  [1, 0, 0],
  [0.6, 0.8, 0],
  [-2, 0.5, 3],
];
const outer = (vectors, weight) =>
  vectors[0].map((_, i) => vectors[0].map((_, j) => weight * sum(vectors.map((vector) => vector[i] * vector[j]))));
const typical = outer(
  range(3).map((k) => root.map((row) => row[k])),
  1,
);
const normalBase = {
  mean: [0, 1, -1],
  kappa: 0.5,
  shape: 2,
  scale: typical.map((row) => row.map((entry) => 3 * entry)),
};
const learn = ['kappa', 'shape', 'scale'];

const drawShape = (rng) => 1 + 200 ** rng.uniform() / 2;
const drawKappa = (rng) => 0.5 * (1e-4 + drawExponential(rng));
function drawFull(rng, shape = drawShape(rng)) {
  const vectors = range(4).map(() => {
    const noise = range(3).map(() => drawNormal(rng));
    return root.map((row) => sum(row.map((entry, k) => entry * noise[k])));
  });
  return { shape, scale: outer(vectors, (shape + 1) / 4) };
}
function drawDiagonal(rng, means, shape = drawShape(rng)) {
  return { kappa: drawKappa(rng), shape, scale: means.map((mean) => shape * mean * drawExponential(rng)) };
}
const drawConjugate = (rng) => ({ kappa: drawKappa(rng), ...drawFull(rng) });

const cases = [
  { name: 'normal, full', input: { y }, kernel: { base: { ...normalBase, learn } }, draw: drawConjugate },
  {
    name: 'normal, full, a fixed shape',
    input: { y },
    kernel: { base: { ...normalBase, learn: ['scale'] } },
    draw: (rng) => ({ scale: drawFull(rng, 2).scale }),
  },
  {
    name: 'normal, independent base',
    input: { y },
    kernel: {
      base: { type: 'independent', mean: 0, sd: 2, shape: 2, rate: normalBase.scale, learn: ['shape', 'rate'] },
    },
    draw: (rng, { shape, scale } = drawFull(rng)) => ({ shape, rate: scale }),
  },
  {
    name: 'censored',
    input: { y: { ...y, a: y.a.with(0, '<1') } },
    kernel: { base: { ...normalBase, learn } },
    draw: drawConjugate,
  },
  {
    name: 'student, diagonal',
    input: { y },
    kernel: { type: 'student', covariance: 'diagonal', base: { ...normalBase, scale: [2, 4, 20], learn } },
    draw: (rng) => drawDiagonal(rng, [1, 2, 10]),
  },
  { name: 'normal, full, a covariate', input: { y }, kernel: { base: { ...normalBase, learn } }, draw: drawConjugate },
  {
    name: 'student, diagonal, a covariate',
    input: { y },
    kernel: { type: 'student', covariance: 'diagonal', base: { ...normalBase, scale: [2, 4, 20], learn } },
    draw: (rng) => drawDiagonal(rng, [1, 2, 10]),
  },
  {
    name: 'repeated measures',
    input: { y: y.a, unit: [0, 0, 1, 1, 2, 2] },
    kernel: { type: 'repeated-measures', base: { ...normalBase, mean: 1, scale: 6, learn } },
    draw: (rng) => drawDiagonal(rng, [3]),
  },
  {
    name: 'negative binomial',
    input: { y },
    kernel: { type: 'negative-binomial', base: { median: [1, 5, 30], spread: 1.5, learn: ['median', 'spread'] } },
    draw: (rng) => ({
      median: [1, 5, 30].map((centre) => centre * Math.exp(1.5 * drawNormal(rng))),
      spread: range(3).map(() => (1.5 * drawGamma(rng, 2)) / 2),
    }),
  },
];

test.each(cases)('updates of the base keep the joint law: $name', ({ name, input, kernel: options, draw }) => {
  const { spec, data } = open(input, options);
  const time = { name: 'time', centre: 2, scale: 0.7, values: Float64Array.from(range(6)) };
  const kernel = createKernel(spec, name.includes('a covariate') ? withCovariates(data, [time]) : data);
  const rng = new Rng(name);
  const changes = range(REPLICATES).map(() => {
    const drawn = draw(rng);
    let present = { ...spec, base: { ...spec.base, ...drawn } };
    const clusters = range(3).map(() => ({ atom: new Float64Array(kernel.recordSize) }));
    for (const { atom } of clusters) kernel.under(present).drawPriorAtom(rng, atom);
    /** The unknowns, their squares, and their products with each other and with an atom's first parameters. */
    function measure() {
      const values = Object.keys(drawn)
        .flatMap((field) => [present.base[field]].flat(2))
        .map(Math.asinh);
      const others = [
        values[0],
        values[1] ?? 1,
        ...clusters[0].atom
          .filter(Boolean)
          .slice(0, 6)
          .map((value) => Math.log(Math.abs(value))),
      ];
      return values.flatMap((value) => [value, value * value, ...others.map((other) => value * other)]);
    }
    const before = measure();
    for (let update = 0; update < 3; update++) present = kernel.under(present).learn(rng, clusters);
    return measure().map((value, i) => value - before[i]);
  });
  expectNoDrift(changes);
});

test.each([0.5, 4, 30])('a gamma variate above %d has its law', (least) => {
  const rng = new Rng(least);
  // Gamma(3) exceeds x as often as Poisson(x) is at most 2.
  const cdf = (x) => 1 - poissonCdf(2, x) / poissonCdf(2, least);
  expect(
    kolmogorovZ(
      range(20_000).map(() => drawGammaAbove(rng, 3, least)),
      cdf,
    ),
  ).toBeLessThan(Z_LIMIT);
});

describe('what is learnt', () => {
  const learntOf = (base) => open({ y }, { base }).spec.base.learn;

  test('is what the user left out, or listed', () => {
    expect(learntOf({})).toEqual(learn);
    expect(learntOf({ kappa: 1 })).toEqual(['shape', 'scale']);
    expect(learntOf({ scale: 1 })).toEqual(['kappa']);
    expect(learntOf({ scale: 1, learn: ['scale'] })).toEqual(['scale']);
    expect(learntOf({ learn: [] })).toBeUndefined();
    expect(() => learntOf({ learn: ['shape'] })).toThrow('kernel.base.learn has "shape", so it must have "scale" too');
  });

  test.each(['normal', 'student', 'poisson', 'negative-binomial', 'categorical'])(
    'survives in the spec: %s',
    (type) => {
      for (const base of [{}, { learn: [] }]) {
        const { spec, kernel } = open({ y }, { type, base });
        expect(kernel.learn === undefined).toBe('learn' in base);
        expect(open({ y }, JSON.parse(JSON.stringify(spec))).spec).toEqual(spec);
      }
    },
  );
});

test('the default base turns with the columns', () => {
  const rng = new Rng('rotation');
  const rows = range(60)
    .map(() => [5 + drawNormal(rng), 3 * drawNormal(rng)])
    .map(([u, v]) => [u, v + 2 * u]);
  const turn = ([u, v]) => [0.6 * u - 0.8 * v, 0.8 * u + 0.6 * v];
  const baseOf = (points) => open({ y: { u: points.map(([u]) => u), v: points.map(([, v]) => v) } }).spec.base;
  const [plain, turned] = [baseOf(rows), baseOf(rows.map(turn))];
  const half = plain.scale.map(turn);
  const expected = [turn(plain.mean), ...range(2).map((i) => turn([half[0][i], half[1][i]]))].flat();
  [turned.mean, ...turned.scale].flat().forEach((value, i) => expect(value).toBeCloseTo(expected[i], 6));
});
