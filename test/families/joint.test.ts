/**
 * Joint-distribution tests (Geweke). Parameters come from the base and data from the parameters. Sweeps given that
 * data must leave the joint law as it was, so any function of both keeps its mean. Replicates are independent.
 */
import { expect, test } from 'vitest';
import { withIncompleteRows } from '../../src/analyses/mixture/backends/incomplete.js';
import { openReferenceAllocator } from '../../src/analyses/mixture/backends/reference.js';
import { describeAtom } from '../../src/families/columns.js';
import { likelihoodOf } from '../../src/families/likelihood.js';
import { unitMoments } from '../../src/families/repeated-measures/part.js';
import { mean, range, sum } from '../../src/math/arrays.js';
import { drawKey } from '../../src/math/counter.js';
import { cholesky, dot, pack, packed } from '../../src/math/linear.js';
import { Rng } from '../../src/math/rng.js';
import { logSumExp } from '../../src/math/special.js';
import { drawIndex, drawNormal, drawPoisson } from '../../src/math/variates.js';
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

const cases = [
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

/** Overwrites the observed cells of `rows`. */
function simulateColumns(rng, rows, parametersOf) {
  const exposure = partOf(rows, 'poisson')?.extras[0];
  for (const row of range(rows.count)) {
    const { mean, covariance, rate, probabilities } = parametersOf[row];
    const factor = pack(covariance);
    cholesky(pack(covariance), mean.length, factor);
    const noise = mean.map(() => drawNormal(rng));
    columnsOf(rows, 'normal').forEach((column, i) => {
      if (!Number.isNaN(column[row]))
        column[row] = mean[i] + dot(factor.subarray(packed(i, 0), packed(i, i) + 1), noise);
    });
    columnsOf(rows, 'poisson').forEach((column, i) => {
      if (!Number.isNaN(column[row])) column[row] = drawPoisson(rng, rate[i] * (exposure?.[row] ?? 1));
    });
    columnsOf(rows, 'categorical').forEach((column, i) => {
      if (column[row] >= 0) column[row] = drawIndex(rng, probabilities[i]);
    });
  }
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

test.each(cases)('sweeps keep the joint law: $name', async ({ name, input, kernel: options }) => {
  const { data, rows, spec, kernel, priorAtom } = open(input, options);
  const rng = new Rng(name);
  const density = likelihoodOf(rows).logDensity;

  /** The parameters, their squares, the first one's products with the others, and each row's log likelihood. */
  function measure(atoms, coefficients) {
    const parameters = [...atoms[0], ...coefficients];
    const likelihoods = group.map((l, row) =>
      logSumExp(atoms.map((atom, h) => logWeights[2 * l + h] + density(row, l, atom, 0, coefficients))),
    );
    const products = parameters.flatMap((value) => [value * value, value * parameters[0]]);
    return [...parameters, ...products, ...likelihoods, sum(likelihoods)].map(Math.asinh);
  }

  const changes: number[][] = [];
  for (let replicate = 0; replicate < REPLICATES; replicate++) {
    const atoms = [priorAtom(rng), priorAtom(rng)];
    const prior = spec.type === 'repeated-measures' ? spec.coefficients : undefined;
    const coefficients = Float64Array.from(
      prior ? [0, 1, 0, 1] : [],
      (i) => prior!.mean[i] + prior!.sd[i] * drawNormal(rng),
    );
    const described = atoms.map((atom) => describeAtom(data, atom));
    const parametersOf = group.map((l) => described[drawIndex(rng, weights.slice(2 * l, 2 * l + 2))]);
    (prior ? simulateUnits : simulateColumns)(rng, rows, parametersOf, coefficients);
    const before = measure(atoms, coefficients);

    const allocator = await withIncompleteRows(rows, openReferenceAllocator);
    for (let sweep = 0; sweep < SWEEPS; sweep++) {
      const mixture = { slots: 2, logWeights, atoms: Float64Array.of(...atoms[0], ...atoms[1]), coefficients };
      const [{ counts, sums }] = await allocator.allocate([
        { ...mixture, lane: 0, key: drawKey(rng), typicalLogDensity: 0 },
      ]);
      const statistics = atoms.map((atom, h) =>
        kernel.statistics(counts[h] + counts[2 + h], sums.subarray(h * kernel.sumsSize), atom, coefficients),
      );
      atoms.forEach((atom, h) => kernel.updateAtom(rng, statistics[h], coefficients, atom));
      kernel.updateCoefficients(rng, statistics, atoms, coefficients);
    }
    changes.push(measure(atoms, coefficients).map((value, i) => value - before[i]));
  }

  // A sweep that did nothing would keep the law too.
  expect(changes[0]).not.toContain(0);
  for (const i of range(changes[0].length))
    expectMean(
      changes.map((change) => change[i]),
      0,
      `function ${i}`,
    );
});
