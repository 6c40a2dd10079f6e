/** Checks users' counts and conditions, and adds the counts up by condition. */
import {
  cellError,
  isColumn,
  lengthOf,
  listNames,
  nameColumn,
  type NamedColumn,
  type NumberRule,
  quote,
  readNumbers,
} from '../../data/columns.js';
import { readNames } from '../../data/ids.js';
import { InputError } from '../../errors.js';
import { checkLimit } from '../../limits.js';
import { range, sum } from '../../math/arrays.js';
import { counted } from '../../words.js';
import type { AbundanceInput, CountTable } from './spec.js';

/** The backends' products of a count and a mean must fit in f32. */
const READS: NumberRule = {
  allowed: 'a whole number from 0 to 1e12. Give raw counts, not normalised or estimated ones',
  test: (x) => Number.isInteger(x) && x >= 0 && x <= 1e12,
};

function readCounts(column: NamedColumn): Float64Array {
  const counts = Float64Array.from(readNumbers(column, READS));
  const missing = counts.findIndex(Number.isNaN);
  if (missing >= 0) throw cellError(column, missing, 'is missing. A sequence that was not seen has the count 0.');
  if (!counts.some(Boolean))
    throw new InputError(`The sample ${quote(column.name)} is empty: all its counts are 0. Leave it out.`);
  return counts;
}

/** Refuses conditions that do not fit these samples. */
export function checkConditions(given: unknown, samples: string[]): string[] {
  if (!Array.isArray(given)) throw new InputError("The conditions must be a list, with each sample's condition.");
  if (given.length !== samples.length)
    throw new InputError(
      `Each sample needs a condition, but there ${given.length === 1 ? 'is' : 'are'} ${counted(given.length, 'condition')} ` +
        `for ${counted(samples.length, 'sample')}: ${listNames(samples)}. If some columns are not samples, choose with --samples.`,
    );
  const labels = given.map((label) => (typeof label === 'string' || Number.isFinite(label) ? String(label) : ''));
  const unnamed = labels.findIndex((label) => !label.trim());
  if (unnamed >= 0) throw new InputError(`The sample ${quote(samples[unnamed])} has no condition.`);
  if (new Set(labels).size < 2)
    throw new InputError(`There is only one condition, ${quote(labels[0])}. A comparison needs two or more.`);
  return labels;
}

export function tabulate(input: AbundanceInput): CountTable {
  const given = input?.counts;
  const named = given instanceof Map ? [...given] : isColumn(given) ? [] : Object.entries(given ?? {});
  if (!named.length) throw new InputError('The counts must be named columns, one for each sample.');
  const samples = named.map(([name]) => String(name));
  const labels = checkConditions(input.conditions, samples);
  const place = { y: [], locate: input.locate };
  const columns = named.map(([, values], sample) => nameColumn(place, values, samples[sample]));
  const sequences = lengthOf(columns[0]);
  const other = columns.find((column) => lengthOf(column) !== sequences);
  if (other)
    throw new InputError(
      `The samples differ in length: ${quote(samples[0])} has ${counted(sequences, 'count')}, and ${quote(other.name)} has ${lengthOf(other)}.`,
    );
  if (!sequences) throw new InputError('There are no sequences.');
  checkLimit('rows', sequences, 'sequences');
  checkLimit('cells', sequences * samples.length, 'counts');
  const conditions = [...new Set(labels)];
  const ids = readNames(place, input.id, 'id', sequences);
  return {
    sequences,
    samples,
    conditions,
    conditionOf: labels.map((label) => conditions.indexOf(label)),
    counts: columns.map(readCounts),
    ...(ids && { ids: { codes: ids.codes, levels: ids.levels } }),
  };
}

/** The samples of each condition. */
export const samplesByCondition = ({ conditions, conditionOf }: CountTable): number[][] =>
  conditions.map((_, condition) => range(conditionOf.length).filter((sample) => conditionOf[sample] === condition));

/** Each sequence's count in these columns together. */
export function pooled(columns: Float64Array[]): Float64Array {
  const totals = new Float64Array(columns[0].length);
  for (const counts of columns) for (let row = 0; row < totals.length; row++) totals[row] += counts[row];
  return totals;
}

/** The samples of a condition, taken together. */
export interface Pooled {
  totals: Float64Array;
  /** The sum of their library sizes. */
  exposure: number;
}

export const poolConditions = (table: CountTable, sizes: number[]): Pooled[] =>
  samplesByCondition(table).map((samples) => ({
    totals: pooled(samples.map((sample) => table.counts[sample])),
    exposure: sum(samples.map((sample) => sizes[sample])),
  }));

/** Each sequence's mean count in a library of size one. */
export function meanCounts({ counts }: CountTable, sizes: number[]): Float64Array {
  const exposure = sum(sizes);
  return pooled(counts).map((total) => total / exposure);
}
