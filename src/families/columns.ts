/** The modelled columns as the results see them, and their laws under one atom, alone or given other columns. */
import { indexOfName } from '../data/columns.js';
import type { Dataset, Rows } from '../data/types.js';
import { InputError } from '../errors.js';
import { sum } from '../math/arrays.js';
import type { ColumnLaw, KnownValue, Laws, ParameterValue, PartColumn, PartLaw, UnitLaws } from './law.js';
import { layoutOf } from './layout.js';
import type { Atom, AtomParameters } from './types.js';

export interface ModelColumn extends PartColumn {
  /** Its part, and its place among that part's columns. */
  part: number;
  index: number;
}

export interface Condition {
  column: ModelColumn;
  /** For a category, the index of its level. */
  value: number;
}

const knownLaws = new WeakMap<Rows, Laws[]>();

/** One for each part. */
export function lawsOf({ rows }: Dataset): Laws[] {
  if (!knownLaws.has(rows))
    knownLaws.set(
      rows,
      layoutOf(rows).parts.map(({ family, part, place }) => family.laws(part, place)),
    );
  return knownLaws.get(rows)!;
}

export const modelColumns = (data: Dataset): ModelColumn[] =>
  lawsOf(data).flatMap(({ columns }, part) => columns.map((column, index) => ({ ...column, part, index })));

/** Present if the rows of the data set are units. */
export const unitsOf = (data: Dataset): UnitLaws | undefined => lawsOf(data)[0].units;

/** What the groups' coefficients multiply. */
export const covariatesOf = (data: Dataset): string[] => unitsOf(data)?.covariates ?? [];

export function modelColumn(data: Dataset, name: string): ModelColumn {
  const columns = modelColumns(data);
  const names = columns.map((column) => column.name);
  return columns[indexOfName(names, name, 'column')];
}

export function conditionOn(column: ModelColumn, value: number | string): Condition {
  if (column.levels)
    return { column, value: indexOfName(column.levels, String(value), `level of ${column.name} called`) };
  if (typeof value === 'number' && (column.type === 'continuous' || (Number.isInteger(value) && value >= 0)))
    return { column, value };
  const allowed = column.type === 'count' ? 'a whole number from 0' : 'a number';
  throw new InputError(`The given value of ${column.name} must be ${allowed}, but it is ${JSON.stringify(value)}.`);
}

/** What `given` fixes: other columns, or the covariates of repeated measures (empty if none is given). */
export interface Given {
  conditions: Condition[];
  covariates: number[];
}

export function readGiven(data: Dataset, given: Record<string, number | string> = {}): Given {
  const entries = Object.entries(given);
  if (!unitsOf(data) || !entries.length)
    return { conditions: entries.map(([name, value]) => conditionOn(modelColumn(data, name), value)), covariates: [] };
  const names = covariatesOf(data);
  const covariates = names.map(() => 0);
  for (const [name, value] of entries) {
    const index = indexOfName(names, name, 'covariate');
    covariates[index] = conditionOn({ name, type: 'continuous', part: 0, index }, value).value;
  }
  return { conditions: [], covariates };
}

/** An atom as `functional` shows it. */
export function describeAtom(data: Dataset, atom: Atom): AtomParameters {
  const parameters: AtomParameters = { mean: [], covariance: [], rate: [], probabilities: [] };
  for (const laws of lawsOf(data)) laws.describe(atom, parameters);
  return parameters;
}

/** The parameters of a cluster that a draw holds in one or more components, of these sizes. */
export const summariseCluster = (data: Dataset, atoms: Atom[], sizes: number[]): ParameterValue[] =>
  lawsOf(data).flatMap((laws) => laws.summarise(atoms, sizes));

/** The law of all columns under one atom. */
export class AtomLaw {
  private readonly parts: PartLaw[];

  constructor(data: Dataset, atom: Atom) {
    this.parts = lawsOf(data).map((laws) => laws.law(atom));
  }

  /** The law of `column` given the conditions (Müller, Section 6.4.2). */
  column({ part, index }: ModelColumn, conditions: Condition[] = []): ColumnLaw {
    return this.parts[part].column(index, knownIn(part, conditions));
  }

  logDensity(conditions: Condition[]): number {
    return conditions.length ? sum(this.parts.map((law, part) => law.logDensity(knownIn(part, conditions)))) : 0;
  }
}

const knownIn = (part: number, conditions: Condition[]): KnownValue[] =>
  conditions.filter(({ column }) => column.part === part).map(({ column: { index }, value }) => ({ index, value }));
