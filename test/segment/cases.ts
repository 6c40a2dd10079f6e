// Tiny series for every family and for weights, each with the log marginal likelihood of any set of its steps.
import { describe, expect, test } from 'vitest';
import { segment } from '../../src/analyses/segment/index.js';
import { familyCases } from '../support/family-cases.js';
import { negativeBinomialEvidence, normalEvidence, studentEvidence } from '../support/family-evidence.js';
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

export const cases = [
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
  weighted(
    'full, missing cells',
    { a: a.with(0, null), b: [0.9, 0.7, 2.2, 0.4, -0.9, 0.1] },
    [2, 0, 1, 0, 2, 1],
    { base: fullBase },
    (columns) => normalEvidence(columns, fullBase),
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
