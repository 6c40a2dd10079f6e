/** Turns repeated measurements into one row of moments for each unit in each group. */
import {
  cellError,
  holdsNumbers,
  listNames,
  type NamedColumn,
  quote,
  readKnownLabels,
  readLabels,
  readNumbers,
  REAL,
} from '../../data/columns.js';
import { checkSize, findColumn, placeByGroup, readGroups, type Source } from '../../data/source.js';
import type { Dataset, Factor } from '../../data/types.js';
import { InputError } from '../../errors.js';
import { checkLimit } from '../../limits.js';
import { range } from '../../math/arrays.js';
import { addMoments, momentsSize } from '../../math/moments.js';
import type { RepeatedOptions } from './options.js';
import { unitPart, type UnitPart, type UnitSettings } from './part.js';

/** A numeric covariate, or the indicator of a level. */
interface Regressor {
  name: string;
  column: NamedColumn;
  /** NaN if the cell is missing. */
  value(row: number): number;
}

/** Beside a `fitted` data set, covariates are coded and responses centred as they were there. */
export function encodeUnits(
  source: Source,
  options: Pick<RepeatedOptions, 'baseline' | 'center'>,
  fitted?: Dataset,
): Dataset {
  if (!source.unit) throw new InputError('The repeated-measures kernel needs a unit column.');
  if (source.y.length > 1)
    throw new InputError(`The repeated-measures kernel takes one column as y, but there are ${source.y.length}.`);
  const known = (fitted?.rows.parts[0] as UnitPart | undefined)?.settings;
  const y = readNumbers(source.y[0], REAL);
  const { regressors, covariateLevels } = readCovariates(source.covariates, options.baseline ?? {}, known);
  const measures = 1 + regressors.length;
  const { codes: groupOf, levels: groups } = readGroups(source, fitted);
  const centers = (known ? known.centers : options.center)
    ? groupMeans(y, groupOf, groups.length).map((own, l) => known?.centers?.[l] ?? own)
    : undefined;

  // `rowOf` first numbers the units as they appear.
  const { codes: rowOf } = readLabels(source.unit);
  const numberOf = new Map<number, number>();
  const unitGroups: number[] = [];
  for (let row = 0; row < source.length; row++) {
    if (Number.isNaN(y[row])) continue;
    if (rowOf[row] < 0) throw cellError(source.unit, row, 'is empty. Every measurement needs a unit.');
    const key = rowOf[row] * groups.length + groupOf[row];
    if (!numberOf.has(key)) numberOf.set(key, unitGroups.push(groupOf[row]) - 1);
    rowOf[row] = numberOf.get(key)!;
  }
  const count = unitGroups.length;
  checkSize(count, momentsSize(measures));
  const placeOf = Int32Array.from(unitGroups);
  const groupStart = placeByGroup(placeOf, groups.length, () => 1);

  const units = range(momentsSize(measures)).map(() => new Float64Array(count));
  const moments = new Float64Array(units.length);
  const measurement = new Float64Array(units.length).fill(1, 0, 1);
  for (let row = 0; row < source.length; row++) {
    const place = (rowOf[row] = Number.isNaN(y[row]) ? -1 - groupOf[row] : placeOf[rowOf[row]]);
    if (place < 0) continue;
    measurement[1] = y[row] - (centers?.[groupOf[row]] ?? 0);
    regressors.forEach(({ column, value }, i) => {
      if (Number.isNaN((measurement[2 + i] = value(row))))
        throw cellError(column, row, 'is empty. Every measurement needs all of its covariates.');
    });
    for (let i = 0; i < units.length; i++) moments[i] = units[i][place];
    addMoments(moments, measurement, measures, 0);
    for (let i = 0; i < units.length; i++) units[i][place] = moments[i];
  }

  const settings = { covariates: regressors.map(({ name }) => name), covariateLevels, ...(centers && { centers }) };
  const rows = { count, groupStart, parts: [unitPart(source.y[0].name, units, settings)] };
  return { rows, groups, grouped: fitted?.grouped ?? !!source.group, rowOf };
}

function groupMeans(y: ArrayLike<number>, groupOf: Int32Array, groups: number): number[] {
  const sizes = new Float64Array(groups);
  const means = new Array<number>(groups).fill(0);
  groupOf.forEach((group, row) => {
    if (!Number.isNaN(y[row])) means[group] += (y[row] - means[group]) / ++sizes[group];
  });
  return means;
}

function readCovariates(
  columns: NamedColumn[],
  baseline: Record<string, string>,
  fitted?: UnitSettings,
): { regressors: Regressor[]; covariateLevels: UnitSettings['covariateLevels'] } {
  const known = new Map(Object.entries(fitted?.covariateLevels ?? {}));
  const baselines = new Map(Object.entries(baseline));
  for (const name of [...known.keys(), ...baselines.keys()]) findColumn(columns, name);

  const labelled: [string, string[]][] = [];
  const all = columns.flatMap((column): Regressor[] => {
    const { name } = column;
    if (fitted && !known.has(name) && !fitted.covariates.includes(name)) return [];
    if (fitted ? !known.has(name) : !baselines.has(name) && holdsNumbers(column)) {
      const values = readNumbers(column, REAL);
      return [{ name, column, value: (row) => values[row] }];
    }
    const { codes, levels } = fitted
      ? readKnownLabels(column, known.get(name)!)
      : readLevels(column, baselines.get(name));
    labelled.push([name, levels]);
    return levels.slice(1).map((level, i) => ({
      name: `${name}=${level}`,
      column,
      value: (row) => (codes[row] < 0 ? NaN : Number(codes[row] === i + 1)),
    }));
  });
  checkLimit('correlatedColumns', all.length, 'covariates, counting the indicators of their levels');
  const regressors = fitted?.covariates.map((name) => {
    const regressor = all.find((candidate) => candidate.name === name);
    if (!regressor) throw new InputError(`The fit used the covariate ${quote(name)}, so the new rows need it too.`);
    return regressor;
  });
  return { regressors: regressors ?? all, covariateLevels: Object.fromEntries(labelled) };
}

/** The baseline comes first. Unless it is given, it is the first label to appear. */
function readLevels(column: NamedColumn, baseline?: string): Factor {
  const factor = readLabels(column, baseline === undefined ? [] : [baseline]);
  if (baseline !== undefined && !factor.codes.includes(0))
    throw new InputError(
      `The baseline ${quote(baseline)} is not in ${column.title}. Its labels are ${listNames(factor.levels.slice(1))}.`,
    );
  if (factor.levels.length < 2)
    throw new InputError(`A covariate needs two labels or more, and ${column.title} has fewer.`);
  return factor;
}
