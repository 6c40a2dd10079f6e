/**
 * Tiny data sets for heavy tails, overdispersed counts, censored cells, zeros and transforms, each with the log marginal
 * likelihood of any set of its rows, to within 0.002. The data are such that ignoring the feature changes the posterior.
 */
import type { MixtureInput } from '../../src/data/types.js';
import { sum } from '../../src/math/arrays.js';
import {
  type Evidence,
  labelEvidence,
  marginalBase,
  negativeBinomialEvidence,
  normalEvidence,
  studentEvidence,
} from './family-evidence.js';

export interface FamilyCase {
  name: string;
  /** Six rows in two groups of three, already in order of group. */
  input: MixtureInput;
  kernel: Record<string, unknown>;
  /** Further options of `fit`. */
  options?: Record<string, unknown>;
  /** With every constant, in the data's own units. */
  logEvidence(rows: number[]): number;
}

const group = [0, 0, 0, 1, 1, 1];
const without = (column, ...rows) => column.map((value, row) => (rows.includes(row) ? null : value));
const independent =
  (...parts: Evidence[]): Evidence =>
  (rows) =>
    sum(parts.map((part) => part(rows)));

const fullBase = {
  mean: [0, 0.5],
  kappa: 0.2,
  shape: 2,
  scale: [
    [1, 0.6],
    [0.6, 0.8],
  ],
};
const diagonalBase = { ...fullBase, scale: [1, 0.8] };
const scalarBase = marginalBase(fullBase, 0);

// Rows 2 and 5 lie far from the others, row 2 in both columns at once.
const heavyA = [-0.4, 0.1, 3.9, 0.3, -0.1, -2.8];
const heavyB = [0.2, 0.7, -2.2, 0.4, 0.9, 0.1];
const learntFreedom = { median: 3, spread: 0.8 };

function student(name, y, base, degreesOfFreedom, covariance = 'full'): FamilyCase {
  return {
    name: `student, ${name}`,
    input: { y, group },
    kernel: { type: 'student', covariance, base, degreesOfFreedom },
    logEvidence: studentEvidence(Object.values(y), base, degreesOfFreedom),
  };
}

const events = [0, 3, 31, 2, 9, 60];
const visits = [14, 1, null, 0, 5, 22];
const exposure = [0.5, 1, 2, 0.7, 1.5, 4];
const rateBase = { median: 4, spread: 1.2 };
const learntDispersion = { median: 0.4, spread: 1 };

function negativeBinomial(name, y, exposure, dispersion): FamilyCase {
  return {
    name: `negative binomial, ${name}`,
    input: { y, group, ...(exposure && { exposure }) },
    kernel: { type: 'negative-binomial', base: rateBase, dispersion },
    logEvidence: independent(
      ...Object.values(y).map((column) => negativeBinomialEvidence(column, exposure, rateBase, dispersion)),
    ),
  };
}

/** `columns` are what the normal kernel sees, where that is not `y` itself. */
function normal(name, y, base, options = undefined, columns = Object.values(y)): FamilyCase {
  const diagonal = base === diagonalBase;
  return {
    name,
    input: { y, group },
    kernel: { type: 'normal', covariance: diagonal ? 'diagonal' : 'full', base },
    ...(options && { options }),
    logEvidence: diagonal
      ? independent(...columns.map((column, i) => normalEvidence([column], marginalBase(base, i))))
      : normalEvidence(columns, base),
  };
}

/** The case with another factor in its evidence. */
const times = (own: FamilyCase, factor: Evidence): FamilyCase => ({
  ...own,
  logEvidence: independent(own.logEvidence, factor),
});

const cutOff = ['<-0.5', -0.3, '>1', '<0.4', 0.8, '>1'];

const spend = [0, 0.3, 0, 0, 1.4, 2.2];
const spendUnlessZero = spend.map((value) => value || null);
/** A probability with a uniform prior is an urn of two labels. */
const zeroEvidence = labelEvidence(
  spend.map((value) => value === 0),
  2,
  1,
);
const age = [-1.4, -0.6, 0.3, 1.5, 0.9, 2.1];
const swappedBase = {
  ...fullBase,
  mean: [0.5, 0],
  scale: [
    [0.8, 0.6],
    [0.6, 1],
  ],
};

const positive = [0.12, 0.3, 1.4, 0.9, 6.5, 14];
const signed = [-9, -3.5, 0.6, 0, 7, 19];
const jacobian =
  (column, slope): Evidence =>
  (rows) =>
    sum(rows.map((row) => Math.log(slope(column[row]))));

const colour = ['red', 'red', 'blue', 'green', null, 'blue'];
const level = ['<-0.5', -0.3, 1.2, 0.1, 0.8, '>1'];

export const familyCases: FamilyCase[] = [
  student('one column', { a: heavyA }, scalarBase, learntFreedom),
  student('one column, fixed degrees of freedom', { a: heavyA }, scalarBase, 1.5),
  student('full', { a: heavyA, b: heavyB }, fullBase, learntFreedom),
  student('full, missing cells', { a: without(heavyA, 1, 2), b: heavyB }, fullBase, 2),
  student(
    'diagonal, missing cells',
    { a: without(heavyA, 1), b: without(heavyB, 3, 5) },
    diagonalBase,
    learntFreedom,
    'diagonal',
  ),

  negativeBinomial('exposure', { events }, exposure, learntDispersion),
  negativeBinomial('missing cells', { events: without(events, 1), visits }, null, learntDispersion),
  negativeBinomial('fixed dispersion', { events }, null, 0.7),

  normal('censored, one column', { a: cutOff }, scalarBase),
  normal('censored, one column, limits', { a: [-0.5, -0.3, 1, -4, 0.8, 1.1] }, scalarBase, { limits: [-0.5, 1] }, [
    ['<-0.5', -0.3, '>1', '<-0.5', 0.8, '>1'],
  ]),
  normal(
    'censored, diagonal, limits by column, a missing cell',
    { a: [-0.5, -0.3, 2.4, -0.5, null, 1.7], b: [0.1, 1, 1, -1.2, 0.6, 3] },
    diagonalBase,
    { limits: { a: [-0.5, null], b: [null, 1] } },
    [
      ['<-0.5', -0.3, 2.4, '<-0.5', null, 1.7],
      [0.1, '>1', '>1', -1.2, 0.6, '>1'],
    ],
  ),
  normal(
    'censored, full, one hidden cell per row',
    { a: ['<0', -1.6, null, '>0.5', 1.9, 0.4], b: [-1.5, '<0.5', 1.2, 2.4, '>0.5', 0.3] },
    fullBase,
  ),
  normal(
    'censored, full, rows with no exact cell',
    { a: ['<-0.5', -1.6, null, 0.6, '>1', 2.2], b: ['<0', -0.7, '>1', 0.9, '<1.5', 2.6] },
    fullBase,
  ),

  times(normal('zeros, one column', { b: spend }, scalarBase, { zeros: ['b'] }, [spendUnlessZero]), zeroEvidence),
  {
    ...normal('zeros, full', { a: age, b: spend }, fullBase, { zeros: ['b'] }),
    logEvidence: independent(normalEvidence([spendUnlessZero, age], swappedBase), zeroEvidence),
  },

  times(
    normal('log', { a: positive }, scalarBase, { log: ['a'] }, [positive.map(Math.log)]),
    jacobian(positive, (y) => 1 / y),
  ),
  times(
    normal('asinh', { a: signed }, scalarBase, { asinh: ['a'], cofactor: 2 }, [signed.map((y) => Math.asinh(y / 2))]),
    jacobian(signed, (y) => 1 / Math.hypot(y, 2)),
  ),

  {
    name: 'mixed, every family',
    input: { y: { level, heavy: heavyA, events, colour }, exposure, group },
    kernel: {
      type: 'mixed',
      normal: { columns: ['level'], base: scalarBase },
      student: { columns: ['heavy'], base: scalarBase, degreesOfFreedom: learntFreedom },
      'negative-binomial': { columns: ['events'], base: rateBase, dispersion: learntDispersion },
      categorical: { columns: ['colour'], base: { concentration: 0.7 } },
    },
    logEvidence: independent(
      normalEvidence([level], scalarBase),
      studentEvidence([heavyA], scalarBase, learntFreedom),
      negativeBinomialEvidence(events, exposure, rateBase, learntDispersion),
      labelEvidence(colour, 3, 0.7),
    ),
  },
];
