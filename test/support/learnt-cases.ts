/**
 * Tiny data sets under a learnt base, each with the marginal likelihood of a whole partition. The base's unknowns are
 * integrated out over Halton points, by formulas that share no code with the kernels.
 */
import { range, sum } from '../../src/math/arrays.js';
import { normalQuantile } from '../../src/math/distributions.js';
import { logGamma, logSumExp } from '../../src/math/special.js';
import { labelEvidence } from './family-evidence.js';

const POINTS = 8192;
const PRIMES = [2, 3, 5, 7, 11, 13];

function halton(index, prime) {
  let value = 0;
  for (let unit = 1 / prime; index; index = Math.floor(index / prime), unit /= prime) value += unit * (index % prime);
  return value;
}

/** `evidenceAt` turns uniform numbers into a base from the prior, and returns the evidence of a cluster under it. */
function integrated(evidenceAt) {
  let points;
  const known = new Map();
  function evidences(rows) {
    points ??= range(POINTS).map((i) => evidenceAt(PRIMES.map((prime) => halton(i + 1, prime))));
    if (!known.has(rows.join()))
      known.set(
        rows.join(),
        Float64Array.from(points, (at) => (rows.length ? at(rows) : 0)),
      );
    return known.get(rows.join());
  }
  return (clusters) => {
    const totals = new Float64Array(POINTS);
    for (const own of clusters.map(evidences)) for (let i = 0; i < POINTS; i++) totals[i] += own[i];
    return logSumExp(totals) - Math.log(POINTS);
  };
}

const exponential = (u) => -Math.log(u);
/** Gamma(2) with mean one. */
const gammaTwo = (u, v) => (exponential(u) + exponential(v)) / 2;
const shapeAt = (u) => 1 + 200 ** u / 2;
const kappaAt = (u, centre) => centre * (1e-3 + exponential(u));

/** Normal-inverse-Wishart evidence of one or two columns about a prior mean of zero. `typical` is (E Σ⁻¹)⁻¹. */
function normalEvidence(columns, kappa, shape, typical, rows) {
  const [p, n] = [columns.length, rows.length];
  const nu = 2 * shape + p - 1;
  const totals = columns.map((column) => sum(rows.map((row) => column[row])));
  const before = (i, j) => nu * typical[i][j];
  const after = (i, j) =>
    before(i, j) + sum(rows.map((row) => columns[i][row] * columns[j][row])) - (totals[i] * totals[j]) / (kappa + n);
  const logDeterminant = (at) => Math.log(p === 1 ? at(0, 0) : at(0, 0) * at(1, 1) - at(0, 1) ** 2);
  return (
    sum(range(p).map((i) => logGamma((nu + n - i) / 2) - logGamma((nu - i) / 2))) +
    (nu * logDeterminant(before) - (nu + n) * logDeterminant(after)) / 2 +
    (p / 2) * (Math.log(kappa / (kappa + n)) - n * Math.log(Math.PI))
  );
}

function poissonEvidence(counts, shape, rate, rows) {
  const events = sum(rows.map((row) => counts[row]));
  return (
    logGamma(shape + events) -
    logGamma(shape) +
    shape * Math.log(rate) -
    (shape + events) * Math.log(rate + rows.length)
  );
}

const group = [0, 0, 0, 1, 1, 1];
const a = [-2.1, -1.9, 0.3, 0.1, 2.2, 2.6];
const b = [0.4, 0.1, 1.2, 1.1, 2.1, 2.9];
const counts = [0, 1, 7, 2, 9, 15];
const colour = ['red', 'red', 'blue', 'green', 'blue', 'blue'];
const answer = ['no', 'no', 'no', 'yes', 'yes', 'yes'];
const learn = ['kappa', 'shape', 'scale'];

/** The specs' numbers put the mean of the typical covariance at the identity. */
export const learntCases = [
  {
    name: 'normal, one column',
    input: { y: a, group },
    kernel: { base: { mean: 0, kappa: 0.3, shape: 2, scale: 2, learn }, resolution: 0 },
    logJoint: integrated(
      ([u, v, w]) =>
        (rows) =>
          normalEvidence([a], kappaAt(v, 0.3), shapeAt(w), [[exponential(u)]], rows),
    ),
  },
  {
    name: 'normal, diagonal',
    input: { y: { a, b }, group },
    kernel: { covariance: 'diagonal', base: { mean: 0, kappa: 0.3, shape: 2, scale: 2, learn }, resolution: 0 },
    logJoint: integrated(
      (u) => (rows) =>
        sum([a, b].map((y, i) => normalEvidence([y], kappaAt(u[2], 0.3), shapeAt(u[3]), [[exponential(u[i])]], rows))),
    ),
  },
  {
    name: 'normal, full',
    input: { y: { a, b }, group },
    kernel: { base: { mean: 0, kappa: 0.3, shape: 2, scale: 2.5, learn }, resolution: 0 },
    logJoint: integrated((u) => {
      // Wishart with three degrees of freedom, from χ² variates of three and of two and a normal one.
      const [first, across] = [2 * exponential(u[1]) + normalQuantile(u[5]) ** 2, normalQuantile(u[2])];
      const covariance = (Math.sqrt(first) * across) / 3;
      const typical = [
        [first / 3, covariance],
        [covariance, (across ** 2 + 2 * exponential(u[0])) / 3],
      ];
      return (rows) => normalEvidence([a, b], kappaAt(u[3], 0.3), shapeAt(u[4]), typical, rows);
    }),
  },
  {
    name: 'poisson',
    input: { y: counts, group },
    kernel: { type: 'poisson', base: { shape: 0.5, rate: 1, learn: ['shape', 'rate'] } },
    logJoint: integrated((u) => {
      const shape = 0.5 * gammaTwo(u[0], u[1]);
      return (rows) => poissonEvidence(counts, shape, shape * 2 * gammaTwo(u[2], u[3]), rows);
    }),
  },
  {
    name: 'categorical',
    input: { y: { colour, answer }, group },
    kernel: { type: 'categorical', base: { concentration: 0.4, learn: ['concentration'] } },
    logJoint: integrated(
      (u) => (rows) =>
        labelEvidence(colour, 3, 0.4 * gammaTwo(u[0], u[1]))(rows) +
        labelEvidence(answer, 2, 0.4 * gammaTwo(u[2], u[3]))(rows),
    ),
  },
];
