/** The normal kernel's default base measure and resolution. */
import { listNames, listSome, quote } from '../../data/columns.js';
import { distinctValues, roundingStep } from '../../data/rounding.js';
import { dependentColumns, neighbourVariances, type Spread, spreadOf, standardRows } from '../../data/spread.js';
import type { Warn } from '../family.js';
import { fill } from '../options.js';
import { type ConjugateBase, fillScale, type IndependentBase, type NormalOptions, type NormalSpec } from './options.js';
import type { NormalPart } from './part.js';

/**
 * A cluster's mean is a priori ten of its standard deviations from the centre. The guess of a cluster's variance is
 * never below this share of the column's, so that means drawn from the base cover the data.
 */
export const KAPPA = 0.01;
/** The smallest half-integer that gives a variance a prior mean. */
const SHAPE = 1.5;

/** What the data suggests for one column. */
export interface Guess {
  centre: number;
  variance: number;
  clusterVariance: number;
}

export function resolveNormal(options: NormalOptions, part: NormalPart, path: string, warn: Warn): NormalSpec {
  const { names, columns } = part;
  const { covariance } = part.settings;
  // One column has the same law either way, and only a diagonal covariance leaves its gaps to the fast backends.
  if (columns.length === 1)
    part.settings = { ...part.settings, covariance: columns[0].includes(NaN) ? 'diagonal' : 'full' };
  const spreads = columns.map((column, i) => spreadOf(column, `column ${quote(names[i])}`));
  const standard = standardRows(columns, spreads);
  const guesses = neighbourVariances(standard).map((share, i) => {
    const variance = spreads[i].sd ** 2;
    return { centre: spreads[i].centre, variance, clusterVariance: variance * Math.min(1, Math.max(KAPPA, share)) };
  });

  const { base = {} } = options;
  const together = covariance === 'full' ? guesses.length : 1;
  const steps = spreads.map(() => 0);
  if (options.resolution === undefined) {
    findRounding(spreads, names, steps, path, warn);
    // A base with a scale of the user's is taken at its word.
    if ((base.type === 'independent' ? base.rate : base.scale) === undefined)
      blurRedundant(spreads, guesses, dependentColumns(standard), covariance, names, steps, warn);
  }
  return {
    covariance,
    base:
      base.type === 'independent'
        ? resolveIndependent(base, guesses, together, `${path}.base`)
        : resolveConjugate(base, guesses, together, `${path}.base`),
    resolution: fill(options.resolution ?? (steps.some(Boolean) ? undefined : 0), steps, `${path}.resolution`),
  };
}

/** The scale under which the mean of Σ⁻¹ is the inverse of the guess, for `together` columns in one covariance. */
const scaleFor = (guesses: Guess[], shape: number, together: number): number[] =>
  guesses.map(({ clusterVariance }) => clusterVariance * (shape + (together - 1) / 2));

const centres = (guesses: Guess[]): number[] => guesses.map(({ centre }) => centre);

export function resolveConjugate(
  base: Partial<ConjugateBase>,
  guesses: Guess[],
  together: number,
  path: string,
): ConjugateBase {
  const { kappa = KAPPA, shape = SHAPE } = base;
  const mean = fill(base.mean, centres(guesses), `${path}.mean`);
  const scale = fillScale(base.scale, scaleFor(guesses, shape, together), `${path}.scale`);
  return { type: 'conjugate', mean, kappa, shape, scale };
}

function resolveIndependent(
  base: Partial<IndependentBase>,
  guesses: Guess[],
  together: number,
  path: string,
): IndependentBase {
  const { shape = SHAPE } = base;
  const mean = fill(base.mean, centres(guesses), `${path}.mean`);
  const sd = fill(
    base.sd,
    guesses.map(({ variance }) => 2 * Math.sqrt(variance)),
    `${path}.sd`,
  );
  const rate = fillScale(base.rate, scaleFor(guesses, shape, together), `${path}.rate`);
  return { type: 'independent', mean, sd, shape, rate };
}

function findRounding(spreads: Spread[], names: string[], steps: number[], path: string, warn: Warn): void {
  spreads.forEach(({ sorted }, i) => (steps[i] = roundingStep(sorted)));
  const rounded = names.flatMap((name, i) => (steps[i] ? [`${quote(name)} to steps of ${steps[i]}`] : []));
  if (rounded.length)
    warn(
      `Values look rounded (${listSome(rounded)}), so each stands for its whole rounding interval. ` +
        `Set ${path}.resolution to 0 to take them as exact.`,
    );
  const binary = names.filter(
    (_, i) => spreads[i].sorted.length >= 10 && distinctValues(spreads[i].sorted).distinct.length === 2,
  );
  if (binary.length)
    warn(
      `There are only two different values in ${listNames(binary)}, which will decide the clusters. A categorical kernel may suit better.`,
    );
}

/**
 * A direction without variance would reward the largest cluster without limit. A resolution gives it the same
 * variance in every cluster, so that it has no say.
 */
function blurRedundant(
  spreads: Spread[],
  guesses: Guess[],
  dependent: boolean[],
  covariance: 'full' | 'diagonal',
  names: string[],
  steps: number[],
  warn: Warn,
): void {
  names.forEach((name, i) => {
    const { constant, sorted } = spreads[i];
    if (!constant && !dependent[i]) return;
    const blur = constant || covariance === 'full';
    if (blur) steps[i] = Math.max(steps[i], Math.sqrt(12 * guesses[i].clusterVariance));
    const cause = constant ? `is constant, at ${sorted[0]}` : 'is a copy or a linear function of other columns';
    warn(`Column ${quote(name)} ${cause}, so ${blur ? 'it says nothing about the clusters' : 'they count twice'}.`);
  });
}
