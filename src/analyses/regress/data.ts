/** From users' input to the rows that the mixture sampler clusters, and the base measure of their outcome. */
import { lengthOf, listSome, type NamedColumn, nameColumn, quote } from '../../data/columns.js';
import { checkInput, readGroups, type Source } from '../../data/source.js';
import { spreadOf } from '../../data/spread.js';
import { groupsOfRows, indicesOf } from '../../data/subset.js';
import type { Censored, Column, Dataset } from '../../data/types.js';
import { InputError } from '../../errors.js';
import { modelColumns } from '../../families/columns.js';
import { withCovariates } from '../../families/covariates.js';
import type { Warn } from '../../families/family.js';
import { resolveOutcome, withIntervals, withSimilarity } from '../../families/outcome.js';
import { prepareMixtureData } from '../../families/prepare.js';
import { Rng } from '../../math/rng.js';
import { scatteredIndices } from '../../results/draws.js';
import { counted } from '../../words.js';
import { describeBounds, type OutcomeColumns, readBounds } from './bounds.js';
import {
  cellsAt,
  type CovariateCells,
  describeCovariate,
  readCovariates,
  regressorsOf,
  warnOfThinLabels,
} from './covariates.js';
import { residualVariance } from './least-squares.js';
import type { RegressSpec, RegressSpecOptions } from './spec.js';
import type { Bounds, RegressData, RegressInput } from './types.js';

const FIELDS = ['y', 'covariates', 'event', 'upper', 'group', 'locate'];
const SAMPLE_ROWS = 2000;
const MOST_LOCATED = 5;

function checkColumns(input: RegressInput): { source: Source; columns: OutcomeColumns } {
  const source = checkInput(input);
  const stray = Object.entries(input).find(([name, value]) => value !== undefined && !FIELDS.includes(name));
  if (stray)
    throw new InputError(
      `The input of regress has no ${quote(stray[0])}. It takes y, covariates, event, upper and group.`,
    );
  const [y, second] = source.y;
  if (second) throw new InputError(`There must be one outcome, but y has ${source.y.length} columns.`);
  if (source.covariates.some(({ name }) => name === y.name))
    throw new InputError(`The column ${quote(y.name)} cannot be both the outcome and a covariate.`);
  function beside(role: 'event' | 'upper'): NamedColumn | undefined {
    const column = input[role] && nameColumn(input, input[role], role, `the ${role} column`);
    if (!column || lengthOf(column) === source.length) return column;
    throw new InputError(`There are ${source.length} outcomes, but ${column.title} has ${lengthOf(column)} values.`);
  }
  return { source, columns: { y, event: beside('event'), upper: beside('upper') } };
}

/** The rows that have an outcome and every covariate. */
function usableRows({ lows }: Bounds, cells: CovariateCells[], { locate }: NamedColumn, warn: Warn): Uint32Array {
  const lacking = new Uint8Array(lows.length);
  const reasons = [
    { values: lows, reason: 'for lack of an outcome' },
    ...cells.map(({ name, values }) => ({ values, reason: `for lack of ${quote(name)}` })),
  ];
  const notes = reasons.flatMap(({ values, reason }) => {
    const rows: number[] = [];
    for (let row = 0; row < values.length; row++) if (!lacking[row] && Number.isNaN(values[row])) rows.push(row);
    for (const row of rows) lacking[row] = 1;
    const places = rows.slice(0, MOST_LOCATED).map((row) => locate(row));
    if (rows.length > MOST_LOCATED) places.push('…');
    return rows.length ? `${counted(rows.length, 'row')} ${reason} (${places.join(', ')})` : [];
  });
  const usable = indicesOf(lacking, 0);
  if (!usable.length) throw new InputError(`No row is left. Left out: ${listSome(notes)}.`);
  if (notes.length) warn(`Left out: ${listSome(notes)}.`);
  return usable;
}

/** One number for each row: its value, its one bound, or the middle of its interval. */
function asCensored({ lows, highs }: Bounds): Censored {
  const sides = Int8Array.from(lows, (low, row) => (low === -Infinity ? -1 : Number(highs[row] === Infinity)));
  const values = lows.map((low, row) => (sides[row] < 0 ? highs[row] : sides[row] ? low : (low + highs[row]) / 2));
  return { values, sides };
}

function withBounds(data: Dataset, { lows, highs }: Bounds, toModel: (y: number) => number): Dataset {
  const widths = lows.map((low, row) => (Number.isFinite(highs[row] - low) ? toModel(highs[row]) - toModel(low) : 0));
  return withIntervals(data, lows.map(toModel), widths);
}

function withCovariateParts(data: Dataset, cells: CovariateCells[]): Dataset {
  const labelled = cells.flatMap(({ name, values, levels }) =>
    levels ? { name, codes: Int32Array.from(values), levels } : [],
  );
  const numeric = cells.filter(({ levels }) => !levels);
  return withSimilarity(data, numeric, labelled);
}

/** Also returns the options that it filled in. */
export function prepareRegressData(
  input: RegressInput,
  options: Pick<RegressSpecOptions, 'model' | 'log' | 'rounding' | 'categorical' | 'kernel'>,
  warn: Warn,
): { data: RegressData; filled: Pick<RegressSpec, 'log' | 'rounding' | 'kernel'> } {
  const { source, columns } = checkColumns(input);
  const { log = Boolean(columns.event), kernel = {} } = options;
  if (!log && options.rounding !== undefined)
    throw new InputError('The option rounding needs log. Without it, set kernel.resolution.');
  const all = readBounds(columns, log);
  const allCells = readCovariates(source.covariates, options.categorical ?? []);
  const usable = usableRows(all, allCells, columns.y, warn);
  const boundsAt = (rows: ArrayLike<number>): Bounds => {
    const [lows, highs] = [all.lows, all.highs].map((ends) => Float64Array.from(rows).map((row) => ends[row]));
    return { lows, highs };
  };
  const described = describeBounds(boundsAt(usable), columns);
  const { name, censored } = described;

  // The middles of intervals lie on a grid, and must not be taken for rounded values.
  const step = censored.interval ? 0 : undefined;
  const { codes, levels } = readGroups(source);
  const plain = prepareMixtureData(
    {
      y: { [name]: asCensored(boundsAt(usable)) as unknown as Column },
      group: source.group && { codes: Int32Array.from(usable, (row) => codes[row]), levels },
    },
    { type: 'normal', resolution: kernel.resolution ?? (log ? 0 : step) },
    warn,
    log ? { log: [name], rounding: options.rounding ?? step } : {},
  );
  const order = new Uint32Array(usable.length);
  plain.data.rowOf.forEach((place, i) => (order[place] = usable[i]));

  const cells = allCells.map((own) => cellsAt(own, order));
  const covariates = cells.map(describeCovariate);
  const values = cells.map((own) => own.values);
  const { regressors, columns: x } = regressorsOf(covariates, values);
  const y = modelColumns(plain.data)[0].values as Float64Array;
  const names = regressors.map(({ covariate }) => covariates[covariate].name);
  // One wild value would otherwise make the prior expect far more noise than the other rows have.
  const { centre, sd, low, high } = spreadOf(y, columns.y.title);
  const tame = y.map((value) => Math.max(low, Math.min(high, value)));
  const noise = residualVariance(x, names, tame, name);

  const bounds = boundsAt(order);
  for (const own of cells) warnOfThinLabels(own, bounds.highs, warn);

  let data = withCovariates(
    plain.data,
    regressors.map(({ centre, unit }, k) => ({ name: String(k), centre, scale: unit, values: x[k] })),
  );
  if (censored.interval) data = withBounds(data, bounds, log ? Math.log : Number);
  if (options.model === 'ppmx') data = withCovariateParts(data, cells);

  const shown = scatteredIndices(new Rng('sample'), order.length, SAMPLE_ROWS);
  const groupOf = groupsOfRows(data.rows);
  const sample = {
    ...boundsAt(shown.map((row) => order[row])),
    values: values.map((column) => Float64Array.from(shown, (row) => column[row])),
    groups: shown.map((row) => groupOf[row]),
  };
  const timed = Boolean(columns.event ?? (log && columns.upper));
  const outcome = { ...described, timed, sd };
  const guess = { centre, variance: noise, clusterVariance: noise };
  const rounding = log && { rounding: (plain.scales.rounding as Record<string, number>)[name] };
  return {
    data: { ...data, outcome, covariates, regressors, sample },
    filled: { log, ...rounding, kernel: resolveOutcome(kernel, plain.kernel, guess) },
  };
}
