/** A trend and lags: the covariates that a series gives itself, and the defaults of their prior. */
import { listNames, quote } from '../../data/columns.js';
import { spreadOf } from '../../data/spread.js';
import type { Dataset, Rows } from '../../data/types.js';
import { InputError } from '../../errors.js';
import { type ModelColumn, modelColumns } from '../../families/columns.js';
import {
  type Covariate,
  type Guess,
  regressionKappa,
  regressionKernel,
  withCovariates,
} from '../../families/covariates.js';
import type { Warn } from '../../families/family.js';
import type { KernelOptions } from '../../families/spec.js';
import { checkLimit } from '../../limits.js';
import { mean, quantile, range, variance } from '../../math/arrays.js';
import { counted } from '../../words.js';
import type { SegmentSpec, SlopeOptions } from './spec.js';

/** The covariate that counts a sequence's steps from 1. */
export const TREND = 'trend';
export const lagName = (column: string, lag: number): string => `${column} lag ${lag}`;

/** The median of the absolute value of a standard normal. */
const MEDIAN_DEVIATION = 0.6745;
/** With fewer second differences, a column's noise is taken to be all of its variance. */
const FEWEST_DIFFERENCES = 5;
/** Shares of a column's standard deviation: the least guess of its noise, and the noise that f32 still resolves to 1%. */
const LEAST_NOISE = 1e-6;
const RESOLVED_NOISE = 3e-5;

export type ContinuousColumn = ModelColumn & { values: Float64Array };

export const continuousColumns = (data: Dataset): ContinuousColumn[] =>
  modelColumns(data).filter((column): column is ContinuousColumn => column.type === 'continuous');

/** Per step, its place in its sequence, from 1. */
export function placesOf({ count, groupStart }: Rows): Float64Array {
  const places = new Float64Array(count);
  for (let group = 1; group < groupStart.length; group++)
    for (let step = groupStart[group - 1], place = 1; step < groupStart[group]; step++) places[step] = place++;
  return places;
}

/** The noise is judged by the median second difference, which neither a slope nor a few changes of state affect. */
function guessOf({ name, values }: ContinuousColumn, places: Float64Array): Guess {
  const { centre, sd, constant } = spreadOf(values, `column ${quote(name)}`);
  const differences = values
    .map((value, step) => (places[step] > 2 ? Math.abs(value - 2 * values[step - 1] + values[step - 2]) : NaN))
    .sort();
  const seen = differences.subarray(0, differences.findLastIndex((value) => value >= 0) + 1);
  if (constant || seen.length < FEWEST_DIFFERENCES) return { centre, variance: sd * sd, clusterVariance: sd * sd };
  // Where most values repeat the one before, the median is zero, and the mean serves.
  const noise = (quantile(seen, 0.5) || mean(seen)) / MEDIAN_DEVIATION / Math.sqrt(6);
  return { centre, variance: sd * sd, clusterVariance: Math.max(LEAST_NOISE * sd, Math.min(sd, noise)) ** 2 };
}

function checkColumns(columns: ContinuousColumn[], { trend, lags }: SegmentSpec, given: SlopeOptions): void {
  if (given.trend && !trend) throw new InputError('The option slopePrior.trend needs trend.');
  if (given.lags && !lags) throw new InputError('The option slopePrior.lags needs lags.');
  if (!trend && !lags) return;
  if (!columns.length)
    throw new InputError(
      `The option ${lags ? 'lags' : 'trend'} is for normal and Student columns, and there are none.`,
    );
  const names = columns.map(({ name }) => name);
  const stray = Object.keys(given.lags ?? {}).find((name) => !names.includes(name));
  if (stray !== undefined)
    throw new InputError(
      `The option slopePrior.lags names ${quote(stray)}, which is not a continuous column. Those are ${listNames(names)}.`,
    );
  for (const { name, sides, zeros } of lags ? columns : []) {
    if (zeros)
      throw new InputError(
        `Column ${quote(name)} cannot have both lags and a point mass at zero, since a zero has no place on the scale of its other values.`,
      );
    if (sides?.some(Boolean))
      throw new InputError(
        `Column ${quote(name)} cannot have lags, because it has censored cells, whose values the next steps would depend on.`,
      );
  }
}

/** Fills in the prior of a trend and of lags. `given` are the user's options for the kernel and for that prior. */
export function resolveDynamics(
  spec: SegmentSpec,
  { kernel, slopePrior: given = {} }: { kernel?: KernelOptions; slopePrior?: SlopeOptions },
  data: Dataset,
  warn: Warn,
): SegmentSpec {
  const columns = continuousColumns(data);
  checkColumns(columns, spec, given);
  if (!spec.trend && !spec.lags) return spec;
  const places = placesOf(data.rows);
  const guesses = new Map(columns.map((column) => [column.name, guessOf(column, places)]));
  for (const [name, { variance, clusterVariance }] of guesses)
    if (spec.backend !== 'reference' && clusterVariance < RESOLVED_NOISE ** 2 * variance)
      warn(
        `The noise of column ${quote(name)} is so small beside its range that the fast backends may blur it. Use --backend reference, or model its differences.`,
      );

  // Over one standard deviation of time, a trend may move a state's level as far as the levels are apart.
  const timeScale = Math.sqrt(regressionKappa([...guesses.values()]) * Math.max(1, variance(places)));
  const trend = { centre: given.trend?.centre ?? mean(places), scale: given.trend?.scale ?? timeScale };
  // In a state with the usual noise, a column's coefficient on its own lag has a standard deviation of one.
  const lags = [...guesses].map(([name, { centre, clusterVariance }]) => {
    const own = given.lags?.[name];
    return [name, { centre: own?.centre ?? centre, scale: own?.scale ?? Math.sqrt(clusterVariance) }] as const;
  });
  const resolved = {
    ...spec,
    kernel: regressionKernel(spec.kernel, kernel, data, guesses),
    slopePrior: { ...(spec.trend && { trend }), ...(spec.lags && { lags: Object.fromEntries(lags) }) },
  };
  if (spec.lags) checkConditioned(columns, continuousColumns(modelledData(resolved, data)), places, spec.lags, warn);
  return resolved;
}

/** Says which values are not modelled for lack of their lags. */
function checkConditioned(
  columns: ContinuousColumn[],
  modelled: ContinuousColumn[],
  places: Float64Array,
  lags: number,
  warn: Warn,
): void {
  const empty = modelled.find(({ values }) => values.every(Number.isNaN));
  if (empty)
    throw new InputError(
      `No value of column ${quote(empty.name)} follows ${counted(lags, 'step')} without missing cells in its sequence, so it cannot have ${counted(lags, 'lag')}.`,
    );
  const isLost = (step: number): boolean =>
    columns.some(({ values }, i) => !Number.isNaN(values[step]) && Number.isNaN(modelled[i].values[step]));
  const lost = places.reduce((count, place, step) => count + Number(place > lags && isLost(step)), 0);
  if (lost)
    warn(
      `Lags are missing at ${counted(lost, 'step')}, besides the first ${lags} of each sequence. ` +
        'The values that depend on them serve as lags for later steps, but say nothing about their own state.',
    );
}

/** The data as the model sees them: with any covariates, and without the values whose lags are missing. */
export function modelledData(spec: SegmentSpec, data: Dataset): Dataset {
  if (!spec.slopePrior) return data;
  const { trend, lags } = spec.slopePrior;
  const places = placesOf(data.rows);
  const columns = lags ? continuousColumns(data) : [];
  checkLimit('cells', data.rows.count * columns.length * (1 + (spec.lags ?? 0)), 'cells (steps × columns × lags)');
  const covariates = columns.flatMap(({ name, values }) =>
    range(spec.lags!).map((back): Covariate => ({
      ...lags![name],
      name: lagName(name, back + 1),
      column: name,
      values: places.map((place, step) => (place > back + 1 ? values[step - back - 1] : NaN)),
    })),
  );
  return withCovariates(data, trend ? [{ ...trend, name: TREND, values: places }, ...covariates] : covariates);
}
