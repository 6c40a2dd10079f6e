/** Turns normal, count and categorical columns into rows sorted by group. */
import { InputError } from '../errors.js';
import { sum } from '../math/arrays.js';
import { cellError, COUNT, POSITIVE, readKnownLabels, readLabels, readNumbers, REAL, sortLevels } from './columns.js';
import type { NamedColumn } from './columns.js';
import { checkSize, findColumn, placeByGroup, readGroups, type Source } from './source.js';
import type { Dataset, Factor } from './types.js';

/** Levels of all categorical columns together. Every component holds a probability and a sum for each. */
const MOST_LEVELS = 4096;

/** Beside a `fitted` data set, labels are coded as they were there. */
export function encodeRows(
  source: Source,
  names: Dataset['names'],
  covariance: 'full' | 'diagonal',
  fitted?: Dataset,
): Dataset {
  const find = (name: string): NamedColumn => findColumn(source.y, name);
  const normal = names.normal.map((name) => readNumbers(find(name), REAL));
  const counts = names.counts.map((name) => readNumbers(find(name), COUNT));
  const factors: Factor[] = [];
  for (const [i, name] of names.categories.entries()) {
    const room = MOST_LEVELS - sum(factors.map(({ levels }) => levels.length));
    factors.push(fitted ? readKnownLabels(find(name), fitted.levels[i]) : readCategories(find(name), room));
  }

  const observed = new Uint8Array(source.length);
  for (const column of counts) markObserved(column, observed);
  const exposure = source.exposure && readExposure(source.exposure, observed);
  for (const column of normal) markObserved(column, observed);
  for (const { codes } of factors) for (let row = 0; row < codes.length; row++) if (codes[row] >= 0) observed[row] = 1;

  const frequency = source.frequency && readFrequency(source.frequency, source.y.length);
  const copies = (row: number): number => (frequency ? observed[row] * frequency[row] : observed[row]);
  const { codes: rowOf, levels: groups } = readGroups(source, fitted);
  const groupStart = placeByGroup(rowOf, groups.length, copies);
  const count = groupStart[groups.length];

  function place<Values extends Float64Array | Int32Array>(column: ArrayLike<number>, placed: Values): Values {
    for (let row = 0; row < rowOf.length; row++)
      for (let copy = copies(row) - 1; copy >= 0; copy--) placed[rowOf[row] + copy] = column[row];
    return placed;
  }
  const placeNumbers = (column: ArrayLike<number>): Float64Array => place(column, new Float64Array(count));
  const levels = factors.map((factor) => factor.levels);
  const rows = {
    count,
    shape: {
      normal: normal.length,
      covariance,
      counts: counts.length,
      levels: levels.map((l) => l.length),
      measures: 0,
    },
    groupStart,
    normal: normal.map(placeNumbers),
    counts: counts.map(placeNumbers),
    // Only rows without counts may lack an exposure, and theirs is never used.
    exposure: exposure ? placeNumbers(exposure).map((value) => value || 1) : null,
    categories: factors.map(({ codes }) => place(codes, new Int32Array(count))),
    units: [],
  };
  return { rows, names, levels, covariateLevels: {}, groups, grouped: fitted?.grouped ?? !!source.group, rowOf };
}

function markObserved(column: ArrayLike<number>, observed: Uint8Array): void {
  for (let row = 0; row < column.length; row++) if (!Number.isNaN(column[row])) observed[row] = 1;
}

function readCategories(column: NamedColumn, room: number): Factor {
  const factor = readLabels(column, [], (levels) => {
    if (levels > room)
      throw new InputError(
        `Too many different labels in ${column.title}. The limit is ${MOST_LEVELS} over all categorical columns.`,
      );
  });
  return sortLevels(factor);
}

function readExposure(column: NamedColumn, hasCounts: Uint8Array): ArrayLike<number> {
  const exposure = readNumbers(column, POSITIVE);
  const lacking = hasCounts.findIndex((has, row) => has === 1 && Number.isNaN(exposure[row]));
  if (lacking >= 0) throw cellError(column, lacking, 'is empty. Every row with a count needs an exposure.');
  return exposure;
}

function readFrequency(column: NamedColumn, columns: number): ArrayLike<number> {
  const frequency = readNumbers(column, COUNT);
  for (let row = 0; row < frequency.length; row++)
    if (Number.isNaN(frequency[row])) throw cellError(column, row, 'is empty. Every row needs a frequency.');
  checkSize(sum(frequency), columns);
  return frequency;
}
