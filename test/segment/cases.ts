// Tiny series for every family and for weights, a trend and lags, each with the log marginal likelihood of any set of its steps.
import { describe, expect, test } from 'vitest';
import { segment } from '../../src/analyses/segment/index.js';
import { range } from '../../src/math/arrays.js';
import { familyCases } from '../support/family-cases.js';
import {
  labelEvidence,
  negativeBinomialEvidence,
  normalEvidence,
  studentEvidence,
} from '../support/family-evidence.js';
import { regression } from '../support/regression-evidence.js';
import { outliers, partitionZ } from '../support/statistics.js';
import { enumerate, PRIOR, regroupAlone } from './enumerate.js';

const sequence = [0, 0, 0, 1, 1, 1];
const base = { mean: 0, kappa: 0.2, shape: 2, scale: 1 };
const fullBase = {
  ...base,
  mean: [0, 0.5],
  scale: [
    [1, 0.6],
    [0.6, 0.8],
  ],
};
const rateBase = { median: 4, spread: 1.2 };

/** `evidenceOf` gets the columns with each step repeated. The weights are a multiple of the copies. */
function weighted(name, y, copies, kernel, evidenceOf) {
  const stepOf = copies.flatMap((count, step) => new Array(count).fill(step));
  const evidence = evidenceOf(Object.values(y).map((column) => stepOf.map((step) => column[step])));
  return {
    name: `weights, ${name}`,
    input: { y, sequence, weights: copies.map((count) => 2.5 * count) },
    options: { kernel },
    logEvidence: (steps) => evidence(stepOf.flatMap((step, row) => (steps.includes(step) ? [row] : []))),
  };
}

const a = [-0.4, 0.1, 2.9, 0.3, -1.1, -2.8];

const b = [0.9, 0.7, 2.2, 0.4, -0.9, 0.1];
const diagonalBase = { ...fullBase, scale: [1, 0.8] };
const single = [0, 0, 0, 0, 0, 0];
const trendPrior = { centre: 2.5, scale: 0.7 };
const lagPriors = { a: { centre: 0.4, scale: 1.3 }, b: { centre: -0.2, scale: 0.8 } };

/** `freedom` makes the columns Student. */
function dynamic(name, y, own, { trend = false, lags = 0, sequence = single, freedom = 0, copies = undefined }) {
  const names = Object.keys(y);
  const diagonal = own === diagonalBase;
  const places = sequence.map((label, step) => 1 + step - sequence.indexOf(label));
  const stepOf = (copies ?? single.map(() => 1)).flatMap((count, step) => new Array(count).fill(step));
  const lagged = (column) =>
    range(lags).map((back) => ({
      ...lagPriors[column],
      values: stepOf.map((step) => (places[step] > back + 1 ? y[column][step - back - 1] : null)),
    }));
  const covariates = names.map((column) => [
    ...(trend ? [{ ...trendPrior, values: stepOf.map((step) => places[step]) }] : []),
    ...(diagonal ? [column] : names).flatMap(lagged),
  ]);
  const columns = names.map((column, i) =>
    stepOf.map((step, row) => (covariates[i].some(({ values }) => values[row] === null) ? null : y[column][step])),
  );
  const model = regression(covariates);
  const evidence = freedom ? studentEvidence(columns, own, freedom, model) : normalEvidence(columns, own, model);
  const modelled = (row) => columns.some((column) => column[row] !== null);
  return {
    name,
    input: { y, sequence, weights: copies },
    options: {
      trend,
      lags,
      slopePrior: {
        ...(trend && { trend: trendPrior }),
        ...(lags && { lags: Object.fromEntries(names.map((column) => [column, lagPriors[column]])) }),
      },
      kernel: {
        ...(freedom ? { type: 'student', degreesOfFreedom: freedom } : { type: 'normal' }),
        covariance: diagonal ? 'diagonal' : 'full',
        base: own,
      },
    },
    logEvidence: (steps) =>
      evidence(stepOf.flatMap((step, row) => (steps.includes(step) && modelled(row) ? [row] : []))),
  };
}

function besideLabels(own, colour) {
  const { type, ...part } = own.options.kernel;
  const labels = labelEvidence(colour, 2, 0.7);
  const kernel = {
    type: 'mixed',
    [type]: { ...part, columns: Object.keys(own.input.y) },
    categorical: { columns: ['colour'], base: { concentration: 0.7 } },
  };
  return {
    name: own.name,
    input: { ...own.input, y: { ...own.input.y, colour } },
    options: { ...own.options, kernel },
    logEvidence: (steps) => own.logEvidence(steps) + labels(steps),
  };
}

const dynamicCases = [
  dynamic('trend, a blank step', { a: a.with(1, null) }, base, { trend: true, sequence }),
  dynamic('trend, full, missing cells', { a: a.with(1, null).with(5, null), b }, fullBase, { trend: true }),
  dynamic('trend, censored', { a: a.with(1, '>1').with(4, '<0') }, base, { trend: true }),
  dynamic('trend, censored, carried', { a: a.with(2, '>1'), b: b.with(2, '>1.5') }, fullBase, { trend: true }),
  dynamic('trend, student, full, a missing cell', { a: a.with(3, null), b }, fullBase, { trend: true, freedom: 2 }),
  dynamic('two lags', { a }, base, { lags: 2 }),
  dynamic('lags, full', { a, b }, fullBase, { lags: 1, sequence }),
  dynamic('lags, full, a missing cell', { a: a.with(2, null), b }, fullBase, { lags: 1 }),
  dynamic('lags, weights', { a }, base, { lags: 1, copies: [0, 2, 1, 0, 1, 2] }),
  dynamic('trend and lags, diagonal, a missing cell', { a: a.with(3, null), b }, diagonalBase, {
    trend: true,
    lags: 1,
  }),
  dynamic('lags, student, diagonal, a missing cell', { a, b: b.with(3, null) }, diagonalBase, { lags: 1, freedom: 2 }),
  besideLabels(dynamic('trend and lags, student, mixed', { a }, base, { trend: true, lags: 1, freedom: 2 }), [
    ...'rrbbrb',
  ]),
];

export const cases = [
  ...dynamicCases,
  ...familyCases.map(({ name, input: { group, ...input }, kernel, options, logEvidence }) => ({
    name,
    input: { ...input, sequence: group },
    options: { ...options, kernel },
    logEvidence,
  })),
  {
    name: 'student, a blank step',
    input: { y: a.with(1, null), sequence },
    options: { kernel: { type: 'student', base, degreesOfFreedom: 2 } },
    logEvidence: (
      (evidence) => (steps) =>
        evidence(steps.filter((step) => step !== 1))
    )(studentEvidence([a], base, 2)),
  },
  weighted('full, missing cells', { a: a.with(0, null), b }, [2, 0, 1, 0, 2, 1], { base: fullBase }, (columns) =>
    normalEvidence(columns, fullBase),
  ),
  weighted('student', { a }, [1, 2, 1, 0, 0, 2], { type: 'student', base, degreesOfFreedom: 2 }, (columns) =>
    studentEvidence(columns, base, 2),
  ),
  weighted('censored', { a: a.with(1, '>1') }, [1, 3, 0, 1, 0, 1], { base }, (columns) =>
    normalEvidence(columns, base),
  ),
  weighted(
    'negative binomial',
    { n: [0, 3, 31, 2, 9, 60] },
    [3, 0, 1, 1, 1, 0],
    { type: 'negative-binomial', base: rateBase, dispersion: 0.7 },
    ([column]) => negativeBinomialEvidence(column, null, rateBase, 0.7),
  ),
];

export const casesNamed = (...names) => names.map((name) => cases.find((own) => own.name === name));

const exactOf = (own) => (own.exact ??= enumerate(own.input.sequence, own.logEvidence));

export function testSweeps({ name, options }, chosen, draws, splitMerge) {
  describe(`sweeps on ${name}, with ${splitMerge} split-merge proposals each, give the enumerated posterior`, () => {
    test.each(chosen)(
      '$name',
      async (own) => {
        const lengths = { chains: 1, warmup: 20, draws };
        const { run } = await segment(own.input, {
          ...{ ...options, ...own.options, ...PRIOR, ...lengths },
          ...{ splitMerge, blockLength: 4 },
        });
        expect(run.backend.type).toBe(options.backend);
        const labels = run.chains[0].draws.map((draw) => draw.labels);
        expect(outliers(partitionZ(labels, exactOf(own)))).toEqual({});
      },
      300_000,
    );
  });
}

export function testSplitMerge(chosen, draws) {
  describe('splits and merges alone give the enumerated posterior', () => {
    test.each(chosen)(
      '$name',
      (own) => {
        const labels = regroupAlone(own.input, { ...own.options, ...PRIOR }, draws);
        expect(outliers(partitionZ(labels, exactOf(own)))).toEqual({});
      },
      300_000,
    );
  });
}
