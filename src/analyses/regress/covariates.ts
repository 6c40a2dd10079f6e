/** Reads covariates, and turns them into regressors: numbers as they are, and labels as indicators. */
import {
  holdsNumbers,
  listNames,
  type NamedColumn,
  quote,
  readKnownLabels,
  readLabels,
  readNumbers,
  REAL,
  sortLevels,
} from '../../data/columns.js';
import { findColumn } from '../../data/source.js';
import { spreadOf } from '../../data/spread.js';
import { InputError } from '../../errors.js';
import type { Warn } from '../../families/family.js';
import { checkLimit, LIMITS } from '../../limits.js';
import { argMax, mean, range } from '../../math/arrays.js';
import { counted } from '../../words.js';
import type { Covariate, Regressor } from './types.js';

/** A covariate's cells: numbers, or indices into `levels`. NaN is a missing cell. */
export interface CovariateCells {
  name: string;
  values: Float64Array;
  levels?: string[];
}

const asValues = (codes: Int32Array): Float64Array => Float64Array.from(codes).map((code) => (code < 0 ? NaN : code));

export function readCovariates(columns: NamedColumn[], categorical: string[]): CovariateCells[] {
  if (!columns.length) throw new InputError('There are no covariates. Name at least one with --covariates.');
  const stray = categorical.find((name) => !columns.some((column) => column.name === name));
  if (stray !== undefined)
    throw new InputError(
      `The option categorical names ${quote(stray)}, which is not a covariate. Those are ${listNames(columns.map(({ name }) => name))}.`,
    );
  return columns.map((column) => {
    const { name } = column;
    if (!categorical.includes(name) && holdsNumbers(column))
      return { name, values: Float64Array.from(readNumbers(column, REAL)) };
    const { codes, levels } = readLabels(column, [], (count) => {
      if (count > LIMITS.correlatedColumns)
        throw new InputError(
          `The covariate ${quote(name)} has more than ${LIMITS.correlatedColumns} labels. Leave it out, or name it with --group.`,
        );
    });
    return { name, values: asValues(codes), levels };
  });
}

/** New rows' cells, coded as those of the fit were. */
export const readLikeFitted = (columns: NamedColumn[], fitted: Covariate[]): Float64Array[] =>
  fitted.map(({ name, levels }) => {
    const column = findColumn(columns, name);
    return levels ? asValues(readKnownLabels(column, levels).codes) : Float64Array.from(readNumbers(column, REAL));
  });

/** The cells of some rows, none of which is missing. Their labels are sorted, and those that they lack are dropped. */
export function cellsAt({ name, values, levels }: CovariateCells, rows: Uint32Array): CovariateCells {
  const own = Float64Array.from(rows).map((row) => values[row]);
  if (!levels) return { name, values: own };
  const column = { name, title: name, values: { codes: Int32Array.from(own), levels }, locate: String };
  const sorted = sortLevels(readLabels(column));
  return { name, values: Float64Array.from(sorted.codes), levels: sorted.levels };
}

export function describeCovariate({ name, values, levels }: CovariateCells): Covariate {
  const sorted = values.toSorted();
  const [least, most] = [sorted[0], sorted.at(-1)!];
  if (least === most)
    throw new InputError(
      `The covariate ${quote(name)} is ${levels ? quote(levels[0]) : least} in every row that can be used. Leave it out.`,
    );
  const twoValued = sorted.every((value) => value === least || value === most);
  if (levels) {
    const counts = new Float64Array(levels.length);
    for (const code of values) counts[code]++;
    return { name, levels, typical: argMax(counts), compared: range(levels.length), least, most, twoValued };
  }
  const [first, typical, third] = [0.25, 0.5, 0.75].map((share) => sorted[Math.floor(share * sorted.length)]);
  return { name, typical, compared: first < third ? [first, third] : [least, most], least, most, twoValued };
}

/** Says which labels the data can tell little about. `highs` are the upper ends of the same rows' outcomes. */
export function warnOfThinLabels({ name, values, levels = [] }: CovariateCells, highs: Float64Array, warn: Warn): void {
  const [rows, events] = [levels.map(() => 0), levels.map(() => 0)];
  for (let row = 0; levels.length && row < values.length; row++) {
    rows[values[row]]++;
    if (highs[row] < Infinity) events[values[row]]++;
  }
  const single = levels.filter((_, i) => rows[i] === 1);
  const eventless = levels.filter((_, i) => rows[i] > 1 && !events[i]);
  if (single.length)
    warn(
      `In ${quote(name)}, these labels have one row each: ${listNames(single)}. Check their spelling, or join them to others.`,
    );
  if (eventless.length)
    warn(
      `In ${quote(name)}, these labels have no events, so the size of their effects is the prior's: ${listNames(eventless)}.`,
    );
}

/** A regressor's value, from that of its covariate. */
export const regressorValue = ({ level }: Pick<Regressor, 'level'>, value: number): number =>
  level === undefined ? value : Number(value === level);

export function regressorsOf(
  covariates: Covariate[],
  cells: Float64Array[],
): { regressors: Regressor[]; columns: Float64Array[] } {
  const terms = covariates.flatMap(({ levels }, covariate): Pick<Regressor, 'covariate' | 'level'>[] =>
    levels ? range(levels.length - 1).map((i) => ({ covariate, level: i + 1 })) : [{ covariate }],
  );
  const rows = cells[0].length;
  checkLimit('correlatedColumns', terms.length + 1, 'coefficients (one, and one for each number or further label)');
  checkLimit('cells', rows * terms.length, 'cells (rows × coefficients)');
  if (rows <= terms.length + 1)
    throw new InputError(
      `${counted(rows, 'row')} cannot fit ${counted(terms.length + 1, 'coefficient')}. Use fewer covariates, or more rows.`,
    );
  const columns = terms.map((term) => cells[term.covariate].map((value) => regressorValue(term, value)));
  const regressors = terms.map((term, i) => {
    const { name, levels, twoValued, least, most } = covariates[term.covariate];
    // A rare label's standard deviation is tiny, and would make the prior of its effect huge.
    if (levels ?? twoValued) return { ...term, centre: mean(columns[i]), unit: levels ? 1 / 2 : (most - least) / 2 };
    const { centre, sd } = spreadOf(columns[i], `column ${quote(name)}`);
    return { ...term, centre, unit: sd };
  });
  return { regressors, columns };
}
