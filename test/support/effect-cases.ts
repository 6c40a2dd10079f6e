/**
 * Six rows in two groups under group effects, with exact marginal likelihoods. These come from the rows' whole covariance
 * matrix, and so share nothing with the sampler's pooled statistics.
 */
import { range, sum } from '../../src/math/arrays.js';
import { logGamma, logSumExp } from '../../src/math/special.js';
import { labelEvidence, marginalBase, normalEvidence, studentEvidence } from './family-evidence.js';

const group = [0, 0, 0, 1, 1, 1];

/** Gaussian elimination of the rows from `from` up to `to`, in place. Returns the product of the pivots. */
function eliminate(matrix, from, to) {
  let product = 1;
  for (let k = from; k < to; k++) {
    product *= matrix[k][k];
    for (let i = k + 1; i < matrix.length; i++)
      for (let j = k + 1; j < matrix.length; j++) matrix[i][j] -= (matrix[i][k] * matrix[k][j]) / matrix[k][k];
  }
  return product;
}

/** The matrix t density of complete rows, whose covariance in units of Σ is diag(1 / w) + ratio [same group] + 1 / κ. */
function matrixT(columns, { mean, kappa, shape, scale }, rows, ratio) {
  const [n, p] = [rows.length, columns.length];
  const [centre, spread] = p === 1 ? [[mean], [[scale]]] : [mean, scale];
  const power = shape + (p - 1) / 2;
  const logGammas = sum(range(p).map((i) => logGamma(power + (n - i) / 2) - logGamma(power - i / 2)));
  const constant =
    (Math.exp(logGammas) * eliminate(structuredClone(spread), 0, p) ** power) / (2 * Math.PI) ** ((n * p) / 2);
  const matrix = range(n + p).map(() => range(n + p).fill(0));
  return (w) => {
    for (let i = 0; i < n; i++) {
      for (let j = 0; j < n; j++)
        matrix[i][j] = (i === j ? 1 / w[rows[i]] : 0) + (group[rows[i]] === group[rows[j]] ? ratio : 0) + 1 / kappa;
      for (let a = 0; a < p; a++) matrix[i][n + a] = matrix[n + a][i] = columns[a][rows[i]] - centre[a];
    }
    for (let a = 0; a < p; a++) for (let b = 0; b < p; b++) matrix[n + a][n + b] = -2 * spread[a][b];
    const ofRows = eliminate(matrix, 0, n);
    return constant * ofRows ** (-p / 2) * (Math.abs(eliminate(matrix, n, n + p)) / 2 ** p) ** -(power + n / 2);
  };
}

/** A model for `normalEvidence` and `studentEvidence`. Under a full covariance only the first column may have missing cells. */
const shifted = (ratio) => (columns, base, rows) => {
  const seen = (i) => rows.filter((row) => columns[i][row] !== null);
  if (columns.length === 1) return matrixT(columns, base, seen(0), ratio);
  const single = (i, at) => matrixT([columns[i]], marginalBase(base, i), at, ratio);
  const [first, second, given] = Array.isArray(base.scale[0])
    ? [matrixT(columns, base, seen(0), ratio), single(1, rows), single(1, seen(0))]
    : [single(0, seen(0)), single(1, seen(1)), () => 1];
  return (w) => (first(w) * second(w)) / given(w);
};

const RATIO = 2;
const effects = { ratio: RATIO, covariance: 0 };
const fullBase = {
  mean: [0, 0.5],
  kappa: 0.2,
  shape: 4,
  scale: [
    [0.8, 0.3],
    [0.3, 0.6],
  ],
};
const diagonalBase = { ...fullBase, scale: [0.8, 0.6] };
const scalarBase = marginalBase(fullBase, 0);
const a = [-1.1, -0.8, 1.2, 0.3, 0.6, 2.4];
const b = [0.2, 0.5, 1.4, -0.7, -0.5, 0.9];
const covarianceOf = (base) => (base === diagonalBase ? 'diagonal' : 'full');

const normal = (name, y, base, ratio = RATIO) => ({
  name,
  input: { y, group },
  kernel: { type: 'normal', covariance: covarianceOf(base), base, effects },
  logEvidence: normalEvidence(Object.values(y), base, shifted(ratio)),
});
const student = (name, y, base, degreesOfFreedom) => ({
  name,
  input: { y, group },
  kernel: { type: 'student', covariance: covarianceOf(base), base, degreesOfFreedom, effects },
  logEvidence: studentEvidence(Object.values(y), base, degreesOfFreedom, shifted(RATIO)),
});

function withLabels(own) {
  const kind = ['u', 'u', 'v', 'u', 'v', 'v'];
  const ofLabels = labelEvidence(kind, 2, 1);
  const { base, effects } = own.kernel;
  return {
    ...own,
    input: { y: { ...own.input.y, kind }, group },
    kernel: { type: 'mixed', normal: { base, effects }, categorical: { base: { concentration: 1 } } },
    logEvidence: (rows) => own.logEvidence(rows) + ofLabels(rows),
  };
}

/** A χ²₁ variable times `mean`, as nodes of the midpoint rule on its root. */
const chiSquareNodes = (mean, count) =>
  range(count)
    .map((i) => ({ z: (4.5 * (i + 0.5)) / count }))
    .map(({ z }) => ({ value: mean * z * z, logWeight: (-z * z) / 2 }));

/** The groups' common shifts are ±b. Given the level, b √2 is a t on 3 degrees of freedom whose variance is level × covariance. */
function learnt(ratio, covariance) {
  const levels = chiSquareNodes(covariance, 400);
  const nodes = () =>
    range(41).flatMap((i) => {
      // The steps are finest near 0, where the density has a peak.
      const t = (i - 20) / 4 + 1 / 8;
      const shift = 0.05 * Math.sinh(t) * Math.abs(Math.tanh(t));
      const slope = Math.abs(Math.sinh(t)) * (1 + Math.cosh(t) ** -2);
      const logDensity = logSumExp(
        Float64Array.from(
          levels,
          ({ value, logWeight }) => logWeight - Math.log(value) / 2 - 2 * Math.log1p((2 * shift * shift) / value),
        ),
      );
      const column = a.map((value, row) => value + (group[row] ? shift : -shift));
      return chiSquareNodes(ratio, 16).map(({ value, logWeight }) => ({
        logWeight: logWeight + logDensity + Math.log(slope),
        evidence: normalEvidence([column], scalarBase, shifted(value)),
      }));
    });
  let made;
  return {
    name: 'a learnt ratio and common shift',
    input: { y: { a }, group },
    kernel: { base: scalarBase, effects: { ratio, covariance, learn: ['ratio', 'covariance'] } },
    logJoint: (clusters) =>
      logSumExp(
        Float64Array.from((made ??= nodes()), ({ logWeight, evidence }) => logWeight + sum(clusters.map(evidence))),
      ),
  };
}

export const effectCases = [
  normal('one column', { a }, scalarBase),
  normal('full', { a, b }, fullBase),
  normal('full, missing cells', { a: a.with(1, null).with(3, null), b }, fullBase),
  normal('diagonal, missing cells', { a: a.with(1, null), b: b.with(4, null) }, diagonalBase),
  normal('censored', { a: a.with(0, '<-1').with(5, '>2'), b: b.with(5, '>0.5') }, fullBase),
  student('student, one column', { a }, scalarBase, { median: 3, spread: 0.8 }),
  student('student, full', { a, b }, fullBase, 3),
  student('student, diagonal, missing cells', { a: a.with(1, null), b }, diagonalBase, 3),
  withLabels(normal('with labels', { a }, scalarBase)),
  learnt(0.5, 2),
];

/** The first case, with the exact values of a ratio that is somewhat off. */
export const wrongRatioCase = normal('one column', { a }, scalarBase, RATIO / 2);
