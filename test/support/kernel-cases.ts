/**
 * Tiny data sets for every kernel, each with the exact log marginal likelihood of any set of its rows. The formulas
 * are products of predictive densities, or quadrature, and share no code with the kernels.
 */
import type { MixtureInput } from '../../src/data/types.js';
import { range, sum } from '../../src/math/arrays.js';
import { logGamma } from '../../src/math/special.js';
import type { KernelOptions } from '../../src/families/spec.js';

export interface KernelCase {
  name: string;
  /** Six rows (or units) in two groups of three, already in order of group. */
  input: MixtureInput;
  kernel: KernelOptions;
  /** With every constant. */
  logEvidence(rows: number[]): number;
}

const group = [0, 0, 0, 1, 1, 1];
const a = [-2.1, -1.6, 0.3, 0.1, 1.9, 2.6];
const b = [0.4, -0.9, 1.2, 0.2, 1.1, 2.9];
const c = [10.5, 11.9, 9.1, 10.2, 12.4, 9.9];
const events = [0, 1, 7, 2, 9, 15];
const exposure = [0.5, 1, 2, 0.7, 1.5, 4];
const colour = ['red', 'red', 'blue', 'green', 'blue', 'blue'];
const answer = ['no', 'no', 'no', 'yes', 'yes', 'yes'];
const without = (column, ...rows) => column.map((value, row) => (rows.includes(row) ? null : value));
const seen = (column, rows) => rows.filter((row) => column[row] !== null);

function determinant(matrix) {
  if (!matrix.length) return 1;
  const minor = (j) => matrix.slice(1).map((row) => row.filter((_, k) => k !== j));
  return sum(matrix[0].map((entry, j) => (-1) ** j * entry * determinant(minor(j))));
}

/** Normal-inverse-Wishart, in the usual terms ν and Ψ, as a chain of multivariate t densities. */
function normalEvidence(columns, { mean, kappa, shape, scale }, rows) {
  const p = columns.length;
  let nu = 2 * shape + p - 1;
  let psi = scale.map((row) => row.map((entry) => 2 * entry));
  let total = 0;
  for (const row of rows) {
    const d = columns.map((column, i) => column[row] - mean[i]);
    const df = nu - p + 1;
    const spread = psi.map((line) => line.map((entry) => (entry * (kappa + 1)) / (kappa * df)));
    const stretched = spread.map((line, i) => line.map((entry, j) => entry + (d[i] * d[j]) / df));
    total +=
      logGamma((df + p) / 2) -
      logGamma(df / 2) -
      (p / 2) * Math.log(df * Math.PI) -
      Math.log(determinant(spread)) / 2 -
      ((df + p) / 2) * Math.log(determinant(stretched) / determinant(spread));
    psi = psi.map((line, i) => line.map((entry, j) => entry + (kappa / (kappa + 1)) * d[i] * d[j]));
    mean = mean.map((value, i) => value + d[i] / (kappa + 1));
    kappa++;
    nu++;
  }
  return total;
}

const base = {
  mean: [0, 0.5, 10],
  kappa: 0.2,
  shape: 2,
  scale: [
    [1, 0.4, -0.2],
    [0.4, 0.8, 0.1],
    [-0.2, 0.1, 1.5],
  ],
};
/** The base of some of the columns, which is their marginal under `base`. */
const baseOf = (...columns) => ({
  ...base,
  mean: columns.map((i) => base.mean[i]),
  scale: columns.map((i) => columns.map((j) => base.scale[i][j])),
});
const oneColumn = (column, i, rows) => normalEvidence([column], baseOf(i), seen(column, rows));

/** Gaps that nest: the last columns of all rows, times each earlier column given the later ones where it is seen. */
function nestedEvidence(columns, rows) {
  const from = (first, at) => normalEvidence(columns.slice(first), baseOf(...range(columns.length).slice(first)), at);
  return sum(columns.map((column, i) => from(i, seen(column, rows)) - from(i + 1, seen(column, rows))));
}

/** The factor exp(−n Σ δᵢ² (Σ⁻¹)ᵢᵢ / 24) turns the base into one of a larger scale, but for its normalising constant. */
function roundedEvidence(columns, steps, rows) {
  const own = baseOf(...range(columns.length));
  const scale = own.scale.map((line, i) => line.map((x, j) => (i === j ? x + (rows.length * steps[i] ** 2) / 24 : x)));
  const power = own.shape + (columns.length - 1) / 2;
  return (
    normalEvidence(columns, { ...own, scale }, rows) + power * Math.log(determinant(own.scale) / determinant(scale))
  );
}

const independent = { type: 'independent' as const, mean: 0.3, sd: 2, shape: 2, rate: 1 };

/** Given the precision τ the rows are a chain of normal densities; log τ is integrated by the trapezoid rule. */
function independentEvidence(rows) {
  const { shape, rate } = independent;
  const step = 0.1;
  const terms = range(300).map((i) => {
    const precision = Math.exp(-22 + i * step);
    let [mean, variance] = [independent.mean, independent.sd ** 2];
    let density = Math.exp(shape * Math.log(rate * precision) - rate * precision - logGamma(shape));
    for (const row of rows) {
      const spread = variance + 1 / precision;
      density *= Math.exp(-((a[row] - mean) ** 2) / (2 * spread)) / Math.sqrt(2 * Math.PI * spread);
      mean += (variance / spread) * (a[row] - mean);
      variance /= precision * spread;
    }
    return density;
  });
  return Math.log(sum(terms) * step);
}

const gamma = { shape: 1.5, rate: 0.25 };

/** A chain of negative binomial probabilities. */
function countEvidence(column, exposures, rows) {
  let { shape, rate } = gamma;
  let total = 0;
  for (const row of seen(column, rows)) {
    const [y, e] = [column[row], exposures?.[row] ?? 1];
    total += logGamma(shape + y) - logGamma(shape) - logGamma(y + 1);
    total += shape * Math.log(rate / (rate + e)) + y * Math.log(e / (rate + e));
    [shape, rate] = [shape + y, rate + e];
  }
  return total;
}

const dirichlet = { concentration: 0.7 };

/** Pólya's urn. */
function labelEvidence(column, rows) {
  const levels = new Set(column.filter(Boolean)).size;
  const labels = seen(column, rows).map((row) => column[row]);
  const earlier = (i) => labels.slice(0, i).filter((label) => label === labels[i]).length;
  return sum(
    labels.map((_, i) => Math.log((dirichlet.concentration + earlier(i)) / (levels * dirichlet.concentration + i))),
  );
}

const unit = [0, 0, 1, 2, 2, 2, 3, 4, 4, 5, 5];
const dose = [0, 1, 2, 0.5, 1, 0, 2, 1, 1, 0, 3];
const response = [-2, -0.9, -0.4, 0.9, 0.3, 0.1, 1.7, 2.2, 3.1, 2.4, 4.4];
const measurementsOf = (units) => range(unit.length).filter((row) => units.includes(unit[row]));
const repeated = { y: response, unit, group: unit.map((u) => group[u]) };

const [gappedA, gappedB] = [without(a, 1, 4, 5), without(b, 4)];
const [gappedEvents, gappedColour] = [without(events, 1), without(colour, 0, 4)];
const scalarBase = { mean: 0, kappa: 0.2, shape: 2, scale: 1 };
const diagonalBase = { ...baseOf(0, 1), scale: [1, 0.8] };

export const kernelCases: KernelCase[] = [
  {
    name: 'normal, one column',
    input: { y: a, group },
    kernel: { type: 'normal', base: scalarBase },
    logEvidence: (rows) => oneColumn(a, 0, rows),
  },
  {
    name: 'normal, independent base',
    input: { y: a, group },
    kernel: { type: 'normal', base: independent },
    logEvidence: independentEvidence,
  },
  {
    name: 'normal, full',
    input: { y: { a, b, c }, group },
    kernel: { type: 'normal', base },
    logEvidence: (rows) => normalEvidence([a, b, c], base, rows),
  },
  {
    name: 'normal, full, missing cells',
    input: { y: { a: gappedA, b: gappedB, c }, group },
    kernel: { type: 'normal', base },
    logEvidence: (rows) => nestedEvidence([gappedA, gappedB, c], rows),
  },
  {
    name: 'normal, full, rounded',
    input: { y: { a, b }, group },
    kernel: { type: 'normal', base: baseOf(0, 1), resolution: [2, 1] },
    logEvidence: (rows) => roundedEvidence([a, b], [2, 1], rows),
  },
  {
    name: 'normal, diagonal',
    input: { y: { a, b }, group },
    kernel: { type: 'normal', covariance: 'diagonal', base: diagonalBase },
    logEvidence: (rows) => oneColumn(a, 0, rows) + oneColumn(b, 1, rows),
  },
  {
    name: 'normal, diagonal, missing cells',
    input: { y: { a: without(a, 1, 5), b: gappedB }, group },
    kernel: { type: 'normal', covariance: 'diagonal', base: diagonalBase },
    logEvidence: (rows) => oneColumn(without(a, 1, 5), 0, rows) + oneColumn(gappedB, 1, rows),
  },
  {
    name: 'poisson, exposure',
    input: { y: events, exposure, group },
    kernel: { type: 'poisson', base: gamma },
    logEvidence: (rows) => countEvidence(events, exposure, rows),
  },
  {
    name: 'poisson, missing cells',
    input: { y: { first: gappedEvents, second: [3, 2, null, 0, 1, 4] }, group },
    kernel: { type: 'poisson', base: gamma },
    logEvidence: (rows) => countEvidence(gappedEvents, null, rows) + countEvidence([3, 2, null, 0, 1, 4], null, rows),
  },
  {
    name: 'categorical',
    input: { y: { colour, answer }, group },
    kernel: { type: 'categorical', base: dirichlet },
    logEvidence: (rows) => labelEvidence(colour, rows) + labelEvidence(answer, rows),
  },
  {
    name: 'categorical, missing cells',
    input: { y: { colour: gappedColour, answer }, group },
    kernel: { type: 'categorical', base: dirichlet },
    logEvidence: (rows) => labelEvidence(gappedColour, rows) + labelEvidence(answer, rows),
  },
  {
    name: 'mixed',
    input: { y: { a, events, colour }, exposure, group },
    kernel: {
      type: 'mixed',
      normal: { base: scalarBase },
      poisson: { columns: ['events'], base: gamma },
      categorical: { base: dirichlet },
    },
    logEvidence: (rows) => oneColumn(a, 0, rows) + countEvidence(events, exposure, rows) + labelEvidence(colour, rows),
  },
  {
    name: 'mixed, full, missing cells',
    input: { y: { a: gappedA, b: gappedB, events: gappedEvents, colour: gappedColour }, exposure, group },
    kernel: {
      type: 'mixed',
      normal: { base: baseOf(0, 1) },
      poisson: { columns: ['events'], base: gamma },
      categorical: { base: dirichlet },
    },
    logEvidence: (rows) =>
      nestedEvidence([gappedA, gappedB], rows) +
      countEvidence(gappedEvents, exposure, rows) +
      labelEvidence(gappedColour, rows),
  },
  {
    name: 'repeated measures',
    input: repeated,
    kernel: { type: 'repeated-measures', base: scalarBase },
    logEvidence: (units) => oneColumn(response, 0, measurementsOf(units)),
  },
  {
    name: 'repeated measures, a coefficient held by its prior',
    input: { ...repeated, covariates: { dose } },
    kernel: { type: 'repeated-measures', base: scalarBase, coefficients: { mean: 0.6, sd: 1e-9 } },
    logEvidence: (units) =>
      oneColumn(
        response.map((y, row) => y - 0.6 * dose[row]),
        0,
        measurementsOf(units),
      ),
  },
];
