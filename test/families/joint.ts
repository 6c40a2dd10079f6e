/**
 * Joint-distribution tests (Geweke). Parameters come from the base and data from the parameters. Sweeps given that
 * data must leave the joint law as it was, so any function of both keeps its mean. Replicates are independent.
 */
import { expect, test } from 'vitest';
import { withIncompleteRows } from '../../src/analyses/mixture/backends/incomplete.js';
import { openReferenceAllocator } from '../../src/analyses/mixture/backends/reference.js';
import { describeAtom } from '../../src/families/columns.js';
import { GappedRows } from '../../src/families/gapped.js';
import { likelihoodOf } from '../../src/families/likelihood.js';
import { unitMoments } from '../../src/families/repeated-measures/part.js';
import { mean, range, sum } from '../../src/math/arrays.js';
import { drawKey } from '../../src/math/counter.js';
import { cholesky, dot, pack, packed } from '../../src/math/linear.js';
import { Rng } from '../../src/math/rng.js';
import { logSumExp } from '../../src/math/special.js';
import { drawGamma, drawIndex, drawNormal, drawPoisson } from '../../src/math/variates.js';
import { familyCases } from '../support/family-cases.js';
import { kernelCases } from '../support/kernel-cases.js';
import { columnsOf, partOf } from '../support/rows.js';
import { expectMean, open } from './support.js';

const REPLICATES = 5000;
const SWEEPS = 3;
const weights = [0.7, 0.3, 0.4, 0.6];
const logWeights = Float64Array.from(weights, Math.log);

const group = [0, 0, 0, 1, 1, 1];
// Gaps that do not nest.
const gapped = { a: [1, null, 3, null, 2, 5], b: [null, 2, 1, null, 7, 3], c: [4, 1, null, 2, 8, 0] };
const rate = [
  [1, 0.6, -0.4],
  [0.6, 0.8, -0.1],
  [-0.4, -0.1, 1.5],
];
const independent = { type: 'independent', mean: [0, 1, -1], sd: [1, 2, 0.5], shape: 2, rate };
const unit = [0, 0, 1, 2, 2, 2, 3, 4, 4, 5, 5];
const covariates = { dose: [0, 1, 2, 0.5, 1, 0, 2, 1, 1, 0, 3], sex: unit.map((u) => 'mf'[u % 2]) };
const repeated = { y: unit, unit, group: unit.map((u) => group[u]), covariates };

export const sufficientCases = [
  // A rounded likelihood is a bound and not a law to draw data from.
  ...kernelCases.filter(({ name }) => !/rounded|repeated/.test(name)),
  { name: 'normal, full, independent base, missing cells', input: { y: gapped, group }, kernel: { base: independent } },
  {
    name: 'normal, diagonal, independent base, missing cells',
    input: { y: gapped, group },
    kernel: { covariance: 'diagonal', base: { ...independent, rate: [1, 2, 3] } },
  },
  {
    name: 'repeated measures with coefficients',
    input: repeated,
    kernel: {
      type: 'repeated-measures',
      base: { mean: 0.5, kappa: 0.5, shape: 2, scale: 1 },
      coefficients: { mean: [0.5, -1], sd: [1, 2] },
    },
  },
];

const freedom = { median: 4, spread: 1 };
const conjugate = { mean: [0, 1, -1], kappa: 0.5, shape: 2, scale: rate };
/** One censored cell makes the part a censored one. `censor` then takes whatever lies beyond `LIMITS`. */
const bounded = { ...gapped, c: ['<0', ...gapped.c.slice(1)] };
const LIMITS = [-1, 1.5];

/** The families whose statistics are not sufficient. */
export const latentCases = [
  ...familyCases.filter(({ name }) => /^(student|negative)|censored, one column$/.test(name)),
  ...[
    { name: 'full, independent base, missing cells', base: independent },
    {
      name: 'diagonal, independent base, missing cells',
      covariance: 'diagonal',
      base: { ...independent, rate: [1, 2, 3] },
    },
    { name: 'three columns, missing cells', base: conjugate },
  ].flatMap(({ name, ...kernel }) => [
    {
      name: `student, ${name}`,
      input: { y: gapped, group },
      kernel: { ...kernel, type: 'student', degreesOfFreedom: freedom },
    },
    { name: `censored, ${name}`, input: { y: bounded, group }, kernel },
  ]),
];

/** Overwrites the observed cells of `rows`. */
function simulateColumns(rng, rows, parametersOf) {
  const continuous = ['normal', 'student', 'censored'].flatMap((family) => columnsOf(rows, family));
  const counts = partOf(rows, 'poisson') ?? partOf(rows, 'negative-binomial');
  /** A gamma variate of mean one. */
  const factorOf = (shape) => (shape ? drawGamma(rng, shape) / shape : 1);
  for (const row of range(rows.count)) {
    const { mean, covariance, degreesOfFreedom, rate, dispersion, probabilities } = parametersOf[row];
    const factor = pack(covariance);
    cholesky(pack(covariance), mean.length, factor);
    const weight = factorOf(degreesOfFreedom / 2);
    const noise = mean.map(() => drawNormal(rng) / Math.sqrt(weight));
    continuous.forEach((column, i) => {
      if (!Number.isNaN(column[row]))
        column[row] = mean[i] + dot(factor.subarray(packed(i, 0), packed(i, i) + 1), noise);
    });
    counts?.columns.forEach((column, i) => {
      const expected = rate[i] * (counts.extras[0]?.[row] ?? 1) * factorOf(1 / dispersion?.[i]);
      if (!Number.isNaN(column[row])) column[row] = drawPoisson(rng, expected);
    });
    columnsOf(rows, 'categorical').forEach((column, i) => {
      if (column[row] >= 0) column[row] = drawIndex(rng, probabilities[i]);
    });
  }
}

/**
 * Hides the cells of a censored part that are missing in `hidden` or lie beyond the limits. If a chain is to carry values
 * for them, it returns the true ones, since those have the law that the chain must keep.
 */
function censor(rows, hidden: Float64Array[]): Float64Array | undefined {
  const part = partOf(rows, 'censored');
  if (!part) return undefined;
  const truth = { ...rows, parts: [{ ...part, columns: part.columns.map((column) => column.slice()) }] };
  part.columns.forEach((column, i) =>
    column.forEach((value, row) => {
      column[row] = Number.isNaN(hidden[i][row]) ? NaN : Math.max(LIMITS[0], Math.min(LIMITS[1], value));
      part.extras[i][row] = Math.sign(value - column[row]) || 0;
    }),
  );
  const gapped = new GappedRows(rows);
  return gapped.carried ? gapped.save(truth) : undefined;
}

/** Overwrites the moments of the response in `rows`. */
function simulateUnits(rng, rows, parametersOf, coefficients) {
  const moments = unitMoments(rows.parts[0]);
  for (const row of range(rows.count)) {
    const {
      mean: [intercept],
      covariance: [[variance]],
    } = parametersOf[row];
    const measurements = range(unit.length)
      .filter((i) => unit[i] === row)
      .map((i) => {
        const x = [covariates.dose[i], Number(covariates.sex[i] === 'f')];
        return [
          intercept + dot(x, coefficients.subarray(2 * group[row])) + Math.sqrt(variance) * drawNormal(rng),
          ...x,
        ];
      });
    const centre = range(3).map((j) => mean(measurements.map((v) => v[j])));
    moments[1][row] = centre[0];
    for (const j of range(3))
      moments[4 + packed(j, 0)][row] = sum(measurements.map((v) => (v[0] - centre[0]) * (v[j] - centre[j])));
  }
}

async function expectJointLaw({ name, input, kernel: options }) {
  const { data, rows, spec, kernel, priorAtom } = open(input, options);
  const rng = new Rng(name);
  const hidden = columnsOf(rows, 'censored').map((column) => column.slice());
  // Some entries of a record are the same in every atom, but for rounding.
  const [one, other] = ['one', 'other'].map((seed) => priorAtom(new Rng(seed)));
  const varying = range(one.length).filter((i) => Math.abs(one[i] - other[i]) > 1e-9);

  /** The parameters, their squares, the first one's products with the others, and each row's log likelihood. */
  function measure(atoms, coefficients) {
    const density = likelihoodOf(rows).logDensity;
    const parameters = [...varying.map((i) => atoms[0][i]), ...coefficients];
    const likelihoods = group.map((l, row) =>
      logSumExp(atoms.map((atom, h) => logWeights[2 * l + h] + density(row, l, atom, 0, coefficients))),
    );
    const products = parameters.flatMap((value) => [value * value, value * parameters[0]]);
    return [...parameters, ...products, ...likelihoods, sum(likelihoods)].map(Math.asinh);
  }

  const requestOf = (atoms, coefficients) => ({
    ...{ slots: 2, logWeights, atoms: Float64Array.of(...atoms[0], ...atoms[1]), coefficients },
    ...{ lane: 0, key: drawKey(rng), typicalLogDensity: 0 },
  });
  const summed = (atoms, coefficients, { counts, sums }) =>
    atoms.map((atom, h) => ({
      atom,
      statistics: kernel.statistics(counts[h] + counts[2 + h], sums.subarray(h * kernel.sumsSize), atom, coefficients),
    }));

  const changes: number[][] = [];
  for (let replicate = 0; replicate < REPLICATES; replicate++) {
    let atoms = [priorAtom(rng), priorAtom(rng)];
    const prior = spec.type === 'repeated-measures' ? spec.coefficients : undefined;
    const coefficients = Float64Array.from(
      prior ? [0, 1, 0, 1] : [],
      (i) => prior!.mean[i] + prior!.sd[i] * drawNormal(rng),
    );
    const described = atoms.map((atom) => describeAtom(data, atom));
    const parametersOf = group.map((l) => described[drawIndex(rng, weights.slice(2 * l, 2 * l + 2))]);
    for (const column of columnsOf(rows, 'censored')) column.fill(0);
    (prior ? simulateUnits : simulateColumns)(rng, rows, parametersOf, coefficients);
    let imputed = censor(rows, hidden);
    const before = measure(atoms, coefficients);

    const allocator = await withIncompleteRows(rows, openReferenceAllocator);
    for (let sweep = 0; sweep < SWEEPS; sweep++) {
      const [allocation] = await allocator.allocate([{ ...requestOf(atoms, coefficients), imputed }]);
      imputed = allocation.imputed;
      let clusters = summed(atoms, coefficients, allocation);
      const { step } = kernel;
      if (step) {
        const proposed = clusters.map((cluster) => step.propose(rng, cluster));
        const [totals] = await allocator.sum([requestOf(proposed, coefficients)]);
        clusters = summed(proposed, coefficients, totals).map((offer, h) => step.settle(rng, clusters[h], offer));
      }
      atoms = clusters.map(({ atom }) => atom);
      const statistics = clusters.map((cluster) => cluster.statistics);
      atoms.forEach((atom, h) => kernel.updateAtom(rng, statistics[h], coefficients, atom));
      kernel.updateCoefficients(rng, statistics, atoms, coefficients);
    }
    changes.push(measure(atoms, coefficients).map((value, i) => value - before[i]));
  }

  for (const i of range(changes[0].length)) {
    const own = changes.map((change) => change[i]);
    // A sweep that did nothing would keep the law too.
    expect(own.filter(Boolean).length, `function ${i}`).toBeGreaterThan(0.9 * REPLICATES);
    expectMean(own, 0, `function ${i}`);
  }
}

export const testJointLaw = (cases) => test.each(cases)('sweeps keep the joint law: $name', expectJointLaw);
