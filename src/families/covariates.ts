/** Makes the continuous columns of a data set a regression on covariates, in each cluster. */
import type { Dataset, Part } from '../data/types.js';
import { InputError } from '../errors.js';
import { checkLimit } from '../limits.js';
import { lawsOf } from './columns.js';
import type { Slope } from './law.js';
import { familyOf, REGRESSION_FAMILIES } from './list.js';
import { forSteps, type Guess, KAPPA, resolveConjugate } from './normal/defaults.js';
import type { ConjugateBase, NormalOptions } from './normal/options.js';
import { isFull, type NormalPart } from './normal/part.js';
import { type CovariateSettings, enters, type RegressionPart } from './regression/part.js';
import type { KernelOptions, KernelSpec, PartName } from './spec.js';
import type { Atom } from './types.js';

export type { Guess };

export interface Covariate extends CovariateSettings {
  /** One for each row. NaN is a missing cell. */
  values: Float64Array;
}

const regressionOf = (part: Part): string | undefined =>
  REGRESSION_FAMILIES.find(({ plain }) => plain === part.family)?.name;

/** A row that lacks a covariate loses its cells in the columns which that enters, so they are not modelled. */
export function withCovariates(data: Dataset, all: Covariate[]): Dataset {
  const parts = data.rows.parts.map((part): Part => {
    const family = regressionOf(part);
    return family ? { ...regressionPart(part as NormalPart, all), family } : part;
  });
  return { ...data, rows: { ...data.rows, parts } };
}

function regressionPart(part: NormalPart, all: Covariate[]): RegressionPart {
  const covariates = all.filter((covariate) => part.names.some((_, i) => enters(covariate, part, i)));
  checkLimit('correlatedColumns', part.columns.length + covariates.length, 'continuous columns and covariates');
  const incomplete = covariates.filter(({ values }) => values.includes(NaN));
  const masked =
    (filler: number) =>
    (cells: Float64Array, i: number): Float64Array => {
      for (const { values } of incomplete.filter((covariate) => enters(covariate, part, i)))
        cells = cells.map((cell, row) => (Number.isNaN(values[row]) ? filler : cell));
      return cells;
    };
  // Any number may stand in for a missing covariate, since no observed cell depends on it.
  const filled = covariates.map(({ values, centre }) => values.map((value) => (Number.isNaN(value) ? centre : value)));
  return {
    ...part,
    columns: part.columns.map(masked(NaN)),
    extras: [...part.extras.map(masked(0)), ...filled],
    settings: {
      ...part.settings,
      covariates: covariates.map(({ name, centre, scale, column }) => ({ name, centre, scale, column })),
    },
  };
}

/**
 * The default κ of a regression. The noise about a line can be a tiny part of a column's spread, and the base's means must
 * still cover the data, so their standard deviation is at least ten times each column's.
 */
export const regressionKappa = (guesses: Guess[]): number =>
  KAPPA * Math.min(1, ...guesses.map(({ variance, clusterVariance }) => clusterVariance / variance));

/**
 * The kernel with the base measures of a regression. `given` are the user's options, and `guesses` are by column, with
 * the variance about a cluster's line as the `clusterVariance`.
 */
export function regressionKernel(
  kernel: KernelSpec,
  given: KernelOptions | undefined,
  { rows }: Dataset,
  guesses: Map<string, Guess>,
): KernelSpec {
  const result = structuredClone(kernel);
  for (const part of rows.parts.filter(regressionOf) as NormalPart[]) {
    const name = familyOf(part).kernel as PartName;
    const { base = {} } = ((given?.type === 'mixed' ? given[name] : given) ?? {}) as NormalOptions;
    const path = result.type === 'mixed' ? `kernel.${name}.base` : 'kernel.base';
    if ((base.type ?? 'conjugate') !== 'conjugate')
      throw new InputError(`The option ${path}.type must be "conjugate" for columns with covariates.`);
    const options = forSteps(base) as Partial<ConjugateBase>;
    // Against a trend's whole range the noise can be tiny, so a learnt scale too is centred on the variance about the line.
    const own = part.names
      .map((column) => guesses.get(column)!)
      .map((guess) => ({ ...guess, variance: guess.clusterVariance }));
    const whole = own.map(({ variance }, i) => own.map((_, j) => (i === j ? variance : 0)));
    Object.assign(result.type === 'mixed' ? result[name]! : result, {
      base: resolveConjugate(
        { ...options, kappa: options.kappa ?? regressionKappa([...guesses.values()]) },
        own,
        path,
        isFull(part) && own.length > 1 ? whole : undefined,
      ),
    });
  }
  return result;
}

/** An atom's coefficients, on the model's scale. Always the same list. */
export const slopesOf = (data: Dataset, atom: Atom): Slope[] =>
  lawsOf(data).flatMap(({ regression }) => regression?.slopes(atom) ?? []);

/** The same atom, in the form whose laws are those at these values of the covariates. */
export function atCovariates(data: Dataset, atom: Atom, valueOf: (covariate: string) => number): Atom {
  const moved = atom.slice();
  for (const { regression } of lawsOf(data)) regression?.centreOn(moved, valueOf);
  return moved;
}
