/** The predictive law of new rows' outcomes. */
import { listNames } from '../../data/columns.js';
import { readIds, withIds } from '../../data/ids.js';
import { checkInput, readGroups } from '../../data/source.js';
import type { Ids, OutputTable } from '../../data/types.js';
import { InputError } from '../../errors.js';
import { range } from '../../math/arrays.js';
import { bandOf, DEFAULT_LEVEL, estimate } from '../../results/estimate.js';
import { counted } from '../../words.js';
import type { MixtureDraw } from '../mixture/index.js';
import { lawAt, type Point } from './conditional.js';
import { readLikeFitted } from './covariates.js';
import { OutcomeLaw } from './law.js';
import type { RegressRows, RegressRun } from './types.js';

/** One entry for each row. It is null where the row lacks a covariate. */
type PerRow = (number | null)[];

export interface OutcomePrediction {
  /** Under `log` it is the posterior median of the mean, since its posterior mean is infinite. */
  mean: PerRow;
  /** The median of a new value, and its interval. */
  median: PerRow;
  lower: PerRow;
  upper: PerRow;
  /** For each of the `times`: the probability of a value above it, with a credible interval. */
  survival: { time: number; mean: PerRow; lower: PerRow; upper: PerRow }[];
  ids?: Ids;
  warnings: string[];
}

export interface OutcomePredictionOptions {
  times?: number[];
  level?: number;
  /** Puts all rows in one new group. Without it or a group column, they are from the fit's groups together. */
  newGroup?: boolean;
}

/** Null for a row that lacks a covariate. */
function readPoints({ data }: RegressRun, rows: RegressRows, newGroup: boolean, warnings: string[]): (Point | null)[] {
  if (!rows?.covariates)
    throw new InputError('The rows must be given as named columns, as in { covariates: { age: [50, 60] } }.');
  if (!data.grouped && (rows.group || newGroup))
    throw new InputError('The fit has no groups, so the rows cannot have any.');
  const source = checkInput({ y: rows.covariates, group: rows.group, locate: rows.locate });
  const cells = readLikeFitted(source.y, data.covariates);
  const groups = source.group && !newGroup ? readGroups(source, data) : undefined;
  const unseen = groups?.levels.slice(data.groups.length) ?? [];
  if (unseen.length)
    warnings.push(`The fit has not seen these groups, so they were predicted as new: ${listNames(unseen)}.`);
  const outside = data.covariates.filter(({ least, most }, i) => cells[i].some((x) => x < least || x > most));
  if (outside.length)
    warnings.push(
      `Some values of ${listNames(outside.map(({ name }) => name))} lie outside those of the fit, so their rows are extrapolated.`,
    );
  const points = range(source.length).map((row): Point | null => {
    const values = cells.map((column) => column[row]);
    if (values.includes(NaN)) return null;
    if (!groups) return { values, group: newGroup ? 'new' : 'pooled' };
    return { values, group: groups.codes[row] < data.groups.length ? groups.codes[row] : 'new' };
  });
  const lacking = points.filter((point) => !point).length;
  if (lacking)
    warnings.push(
      `${counted(lacking, 'row')} lacked a covariate, and got no prediction. The first is at ${source.y[0].locate(points.indexOf(null))}.`,
    );
  return points;
}

/** `drawsFor` chooses the draws for so many different rows. */
export function predictOutcomes(
  run: RegressRun,
  rows: RegressRows,
  drawsFor: (rows: number) => MixtureDraw[],
  { times = [], level = DEFAULT_LEVEL, newGroup = false }: OutcomePredictionOptions,
): OutcomePrediction {
  const warnings: string[] = [];
  const points = readPoints(run, rows, newGroup, warnings);
  const { timed, most } = run.data.outcome;
  if (timed && times.some((time) => time < 0)) throw new InputError('The times to predict at cannot be negative.');
  if (timed && times.some((time) => time > most))
    warnings.push(`The fit's last time is ${most}, so survival beyond it is extrapolated.`);

  const keys = points.map((point) => point && `${point.group} ${point.values.join()}`);
  const distinct = new Map(points.flatMap((point, row) => (point ? [[keys[row], point]] : [])));
  const draws = drawsFor(distinct.size);
  const answers = new Map(
    [...distinct].map(([key, point]) => {
      const laws = draws.map(lawAt(run, point));
      const whole = OutcomeLaw.average(laws);
      const mean = run.spec.log ? estimate(laws.map((law) => law.mean())).median : whole.mean();
      const [lower, median, upper] = [(1 - level) / 2, 0.5, (1 + level) / 2].map((share) => whole.quantile(share));
      const survival = bandOf(times.length, laws.length, level, (i, values) =>
        laws.forEach((law, draw) => (values[draw] = law.survival(times[i]))),
      );
      return [key, { mean, median, lower, upper, survival }];
    }),
  );
  const byRow = keys.map((key) => answers.get(key));
  const [mean, median, lower, upper] = (['mean', 'median', 'lower', 'upper'] as const).map((name) =>
    byRow.map((own) => own?.[name] ?? null),
  );
  const survival = times.map((time, i) => {
    const column = (name: 'mean' | 'lower' | 'upper'): PerRow => byRow.map((own) => own?.survival[name][i] ?? null);
    return { time, mean: column('mean'), lower: column('lower'), upper: column('upper') };
  });
  return { mean, median, lower, upper, survival, ...readIds({ y: [], id: rows.id }, points.length), warnings };
}

/** With `bands`, each survival probability is followed by its interval. */
export function outcomeTable(prediction: OutcomePrediction, bands = false): OutputTable {
  const { mean, median, lower, upper, survival, ids } = prediction;
  const columns: [string, PerRow][] = Object.entries({
    row: mean.map((_, row) => row + 1),
    mean,
    median,
    lower,
    upper,
  });
  for (const own of survival) {
    const name = `survival_${own.time}`;
    columns.push([name, own.mean]);
    if (bands) columns.push([`${name}_lower`, own.lower], [`${name}_upper`, own.upper]);
  }
  const header = columns.map(([name]) => name);
  return withIds({ header, columns: columns.map(([, cells]) => cells.map((cell) => cell ?? NaN)) }, ids);
}
