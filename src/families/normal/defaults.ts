/** The normal kernel's default base measure and resolution. */
import { listNames, listSome, quote } from '../../data/columns.js';
import { distinctValues, roundingStep } from '../../data/rounding.js';
import {
  covarianceOf,
  dependentColumns,
  neighbourVariances,
  type Spread,
  spreadOf,
  standardRows,
} from '../../data/spread.js';
import { InputError } from '../../errors.js';
import type { Warn } from '../family.js';
import { chooseLearnt } from '../learning.js';
import { fill, forColumn } from '../options.js';
import { halfFreedom } from './block.js';
import {
  type ConjugateBase,
  type EffectsSpec,
  fillScale,
  type IndependentBase,
  type NormalOptions,
  type NormalSpec,
} from './options.js';
import { isFull, type NormalPart } from './part.js';

/**
 * Under a fixed base, a cluster's mean is a priori ten of its standard deviations from the centre. The guess of a
 * cluster's variance is never below this share of the column's, so that means drawn from the base cover the data.
 */
export const KAPPA = 0.01;
/**
 * The prior mean of a κ that is learnt: clusters lie about three of their standard deviations from the centre. Under a
 * much larger κ new clusters look like the present ones, and their number follows the prior.
 */
const LEARNT_KAPPA = 0.1;
/** The smallest half-integer that gives a variance a prior mean. */
const SHAPE = 1.5;

/** Under group effects, a group's version of a cluster is a priori half a standard deviation off. */
const EFFECT_RATIO = 0.25;
/** The prior mean of the covariance of the groups' common shifts, as a share of that of all rows. */
const SHIFT_SHARE = 0.1;

/** What the data suggests for one column. */
export interface Guess {
  centre: number;
  variance: number;
  clusterVariance: number;
}

function inspect({ names, columns }: NormalPart): { spreads: Spread[]; standard: Float64Array[]; guesses: Guess[] } {
  const spreads = columns.map((column, i) => spreadOf(column, `column ${quote(names[i])}`));
  const standard = standardRows(columns, spreads);
  const guesses = neighbourVariances(standard).map((share, i) => {
    const variance = spreads[i].sd ** 2;
    return { centre: spreads[i].centre, variance, clusterVariance: variance * Math.min(1, Math.max(KAPPA, share)) };
  });
  return { spreads, standard, guesses };
}

/** The default scale of a base that learns nothing. */
export const fixedScale = (part: NormalPart, shape: number): number[] =>
  inspect(part).guesses.map(
    ({ clusterVariance }) => clusterVariance * halfFreedom(shape, isFull(part) ? part.columns.length : 1),
  );

/**
 * The states of a sequence learn only the scale, unless told otherwise. With a learnt shape and κ, new states look so like
 * the present ones that single stays become copies of their state.
 */
export function forSteps<Base extends NormalOptions['base'] & object>(base: Base): Base {
  const [name, given] = base.type === 'independent' ? ['rate', base.rate] : ['scale', base.scale];
  return { ...base, learn: base.learn ?? (given === undefined ? [name] : []) };
}

export function resolveNormal(
  options: NormalOptions,
  part: NormalPart,
  path: string,
  warn: Warn,
  asSteps = false,
): NormalSpec {
  const { names, columns } = part;
  const { covariance } = part.settings;
  // One column has the same law either way, and only a diagonal covariance leaves its gaps to the fast backends.
  if (columns.length === 1)
    part.settings = { ...part.settings, covariance: columns[0].includes(NaN) ? 'diagonal' : 'full' };
  const { spreads, standard, guesses } = inspect(part);

  const base = asSteps ? forSteps(options.base ?? {}) : (options.base ?? {});
  const steps = spreads.map(() => 0);
  if (options.resolution === undefined) {
    findRounding(spreads, names, steps, path, warn);
    // A base with a scale of the user's is taken at its word.
    if ((base.type === 'independent' ? base.rate : base.scale) === undefined)
      blurRedundant(spreads, guesses, dependentColumns(standard), covariance, names, steps, warn);
  }
  const resolution = fill(options.resolution ?? (steps.some(Boolean) ? undefined : 0), steps, `${path}.resolution`);
  const whole = covariance === 'full' && columns.length > 1 ? covarianceOf(columns, spreads) : undefined;
  // Rounding keeps every cluster at least this wide, also in a direction in which the data do not vary.
  whole?.forEach((row, i) => (row[i] += forColumn(resolution, i) ** 2 / 12));
  if (options.effects && asSteps)
    throw new InputError(`The option ${path}.effects is for mixtures, and not for sequences.`);
  return {
    covariance,
    base:
      base.type === 'independent'
        ? resolveIndependent(base, guesses, `${path}.base`, whole)
        : resolveConjugate(base, guesses, `${path}.base`, whole),
    resolution,
    ...(options.effects && { effects: resolveEffects(options.effects, guesses, `${path}.effects`, whole) }),
  };
}

function resolveEffects(
  given: true | Partial<EffectsSpec>,
  guesses: Guess[],
  path: string,
  whole?: number[][],
): EffectsSpec {
  const options = given === true ? {} : given;
  const chosen = chooseLearnt(options, ['ratio', 'covariance'], path);
  const { ratio = EFFECT_RATIO, covariance = whole?.map((row) => row.map((entry) => SHIFT_SHARE * entry)) } = options;
  if (covariance === 0 && chosen.learn?.includes('covariance'))
    throw new InputError(`The option ${path}.covariance is 0, so it cannot be learnt.`);
  const variances = guesses.map(({ variance }) => SHIFT_SHARE * variance);
  return {
    ratio,
    covariance: covariance === 0 ? 0 : fillScale(covariance, variances, `${path}.covariance`),
    ...chosen,
  };
}

/**
 * The scale under which the mean of Σ⁻¹ is the inverse of a guess. A fixed scale guesses at the clusters' variances. One
 * that is learnt is centred on the covariance of all rows, since in most directions a cluster is as wide as the data, and
 * its prior has room for far less. `whole` is that covariance if the columns share one.
 */
function resolveScale(
  given: ConjugateBase['scale'] | undefined,
  { shape, learnt }: { shape: number; learnt: boolean },
  guesses: Guess[],
  path: string,
  whole?: number[][],
): ConjugateBase['scale'] {
  const power = halfFreedom(shape, whole?.length ?? 1);
  if (!given && learnt && whole) return whole.map((row) => row.map((entry) => power * entry));
  const defaults = guesses.map(({ variance, clusterVariance }) => (learnt ? variance : clusterVariance) * power);
  return fillScale(given, defaults, path);
}

const centres = (guesses: Guess[]): number[] => guesses.map(({ centre }) => centre);

export function resolveConjugate(
  base: Partial<ConjugateBase>,
  guesses: Guess[],
  path: string,
  whole?: number[][],
): ConjugateBase {
  const chosen = chooseLearnt(base, ['kappa', 'shape', 'scale'], path, 'scale');
  const { learn = [] } = chosen;
  const { kappa = learn.includes('kappa') ? LEARNT_KAPPA : KAPPA, shape = SHAPE } = base;
  const mean = fill(base.mean, centres(guesses), `${path}.mean`);
  const scale = resolveScale(base.scale, { shape, learnt: learn.includes('scale') }, guesses, `${path}.scale`, whole);
  return { type: 'conjugate', mean, kappa, shape, scale, ...chosen };
}

function resolveIndependent(
  base: Partial<IndependentBase>,
  guesses: Guess[],
  path: string,
  whole?: number[][],
): IndependentBase {
  const chosen = chooseLearnt(base, ['shape', 'rate'], path, 'rate');
  const { shape = SHAPE } = base;
  const mean = fill(base.mean, centres(guesses), `${path}.mean`);
  const sd = fill(
    base.sd,
    guesses.map(({ variance }) => 2 * Math.sqrt(variance)),
    `${path}.sd`,
  );
  const rate = resolveScale(base.rate, { shape, learnt: 'learn' in chosen }, guesses, `${path}.rate`, whole);
  return { type: 'independent', mean, sd, shape, rate, ...chosen };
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
