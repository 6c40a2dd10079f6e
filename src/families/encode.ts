/** Turns the columns of the input into rows that are sorted by group. */
import {
  cellError,
  censoredError,
  COUNT,
  type NamedColumn,
  type NumberRule,
  quote,
  readNumbers,
} from '../data/columns.js';
import { checkSize, findColumn, placeByGroup, readGroups, type Source } from '../data/source.js';
import type { Cells, Dataset, Part, Scale } from '../data/types.js';
import { InputError } from '../errors.js';
import { mean, sum } from '../math/arrays.js';
import type { InputPart, Warn } from './family.js';
import { CENSORED_FAMILIES } from './list.js';
import type { Assignment } from './roles.js';
import { readScaled, type ScaledColumn } from './scale.js';
import { zeros, zerosPart } from './zeros/index.js';

/**
 * How to read the continuous columns. `steps` gives those that are known to be rounded, and gains those that look it.
 * Scales with limits gain their margins.
 */
export interface Scaling {
  scales: Scale[];
  steps: Map<string, number>;
}

type NamedInputPart = InputPart & Pick<Part, 'family' | 'names'> & { coded: boolean; scaled?: ScaledColumn[] };

/** The parts in the order of the input's rows. */
function readParts(
  source: Source,
  assignments: Assignment[],
  { scales, steps }: Scaling,
  frequency: ArrayLike<number> | undefined,
  warn: Warn,
  fitted?: Dataset,
): NamedInputPart[] {
  const zeroColumns = new Map<string, Int32Array>();
  const parts = assignments.map(({ family, names, options }, index): NamedInputPart => {
    const given = names.map((name) => findColumn(source.y, name));
    const reading = { source, options, fitted: fitted?.rows.parts[index], warn };
    const named = { family: family.name, names, coded: family.columnType === 'category' };
    if (family.columnType !== 'continuous') return { ...named, ...family.read({ ...reading, columns: given }) };

    const scaled = given.map((column) => {
      const { name } = column;
      const scale = scales.find((scale) => scale.column === name);
      const own = readScaled(column, scale, { step: steps.get(name), index: source.y.indexOf(column), frequency });
      if (own.margins) scale!.margins = own.margins;
      if (!fitted && own.sides?.every((side, row) => side || Number.isNaN(own.values[row])))
        warn(`Every value of ${column.title} is censored${scale?.limits ? ': none lies between its limits' : ''}.`);
      if (own.step !== undefined) steps.set(name, own.step);
      if (own.isZero) zeroColumns.set(name, own.isZero);
      return own;
    });
    const part = {
      ...named,
      scaled,
      ...family.read({
        ...reading,
        columns: given.map((column, i) => ({ ...column, values: scaled[i].values, sides: undefined })),
      }),
    };
    const censoring = CENSORED_FAMILIES.find(({ kernel }) => kernel === family.name);
    const limited = scales.find(({ column, limits }) => limits && names.includes(column));
    const first = scaled.findIndex(({ sides }) => sides);
    if (!censoring && limited)
      throw new InputError(
        `Column ${quote(limited.column)} cannot have limits under the ${family.name} kernel. Only the normal kernel takes them.`,
      );
    if (!censoring && first >= 0) throw censoredError(given[first], scaled[first].sides!.findIndex(Boolean));
    // That family also keeps the rows with a zero on the backend, where they would else be rows with gaps.
    const hasZeros = scaled.some(({ isZero }) => isZero?.includes(1));
    if (!censoring || !(first >= 0 || (hasZeros && censoring.takesGaps(part)))) return part;
    const sides = scaled.map(({ sides }) => (sides ? Float64Array.from(sides) : new Float64Array(source.length)));
    return { ...part, family: censoring.name, extras: sides };
  });
  if (!zeroColumns.size) return parts;
  return [
    ...parts,
    { family: zeros.name, names: [...zeroColumns.keys()], coded: true, ...zerosPart([...zeroColumns.values()]) },
  ];
}

/** Beside a `fitted` data set, cells and groups are coded as they were there. */
export function encodeRows(
  source: Source,
  assignments: Assignment[],
  scaling: Scaling,
  warn: Warn,
  fitted?: Dataset,
): Dataset {
  const frequency = source.frequency && readFrequency(source.frequency, source.y.length);
  const read = readParts(source, assignments, scaling, frequency, warn, fitted);
  const observed = new Uint8Array(source.length);
  for (const { columns, coded } of read)
    for (const column of columns)
      for (let row = 0; row < column.length; row++)
        if (coded ? column[row] >= 0 : !Number.isNaN(column[row])) observed[row] = 1;

  const copies = (row: number): number => (frequency ? observed[row] * frequency[row] : observed[row]);
  const { codes: rowOf, levels: groups } = readGroups(source, fitted);
  const groupStart = placeByGroup(rowOf, groups.length, copies);
  const count = groupStart[groups.length];

  function place<Values extends Cells>(column: ArrayLike<number>, placed: Values, scaled?: ScaledColumn): Values {
    const unrounded = scaled?.unrounded;
    for (let row = 0; row < rowOf.length; row++)
      for (let copy = copies(row) - 1; copy >= 0; copy--)
        placed[rowOf[row] + copy] = unrounded ? unrounded(row, copy) : column[row];
    return placed;
  }
  const parts = read.map(({ coded, scaled, columns, extras, ...part }) => ({
    ...part,
    columns: columns.map((column, i) =>
      place(column, coded ? new Int32Array(count) : new Float64Array(count), scaled?.[i]),
    ),
    extras: extras.map((extra) => place(extra, new Float64Array(count))),
  }));
  const { scales } = scaling;
  return {
    rows: { count, groupStart, parts },
    groups,
    grouped: fitted?.grouped ?? !!source.group,
    rowOf,
    ...(scales.length && { scales }),
    ...(source.weights && {
      weights: toMeanOne(place(readWeights(source.weights, observed), new Float64Array(count))),
    }),
  };
}

const WEIGHT: NumberRule = { allowed: 'a finite number from 0 up', test: (x) => x >= 0 && x <= 1e100 };

function readWeights(column: NamedColumn, observed: Uint8Array): ArrayLike<number> {
  const weights = readNumbers(column, WEIGHT);
  const lacking = observed.findIndex((has, row) => has === 1 && Number.isNaN(weights[row]));
  if (lacking >= 0) throw cellError(column, lacking, 'is empty. Every row needs a weight.');
  return weights;
}

function toMeanOne(weights: Float64Array): Float64Array {
  const average = mean(weights);
  if (average === 0) throw new InputError('Every weight is 0.');
  return weights.map((weight) => weight / average);
}

function readFrequency(column: NamedColumn, columns: number): ArrayLike<number> {
  const frequency = readNumbers(column, COUNT);
  for (let row = 0; row < frequency.length; row++)
    if (Number.isNaN(frequency[row])) throw cellError(column, row, 'is empty. Every row needs a frequency.');
  checkSize(sum(frequency), columns);
  return frequency;
}
