/** What a family tells the results: its columns, their laws under one atom, and a cluster's parameters. */
import type { Cells } from '../data/types.js';
import { sum } from '../math/arrays.js';
import { normalQuantile } from '../math/distributions.js';
import type { Atom, AtomParameters } from './types.js';

export type ColumnType = 'continuous' | 'count' | 'category';

/** Between the data's units and the scale that a column is modelled on. Both ways rise. */
export interface Rescaling {
  toModel(y: number): number;
  toData(x: number): number;
}

/** Halfway on the model's scale, since a transformed law may span hundreds of orders of magnitude. */
export function midpoint(low: number, high: number, rescaling?: Rescaling): number {
  const middle = rescaling ? rescaling.toData((rescaling.toModel(low) + rescaling.toModel(high)) / 2) : NaN;
  return middle > low && middle < high ? middle : (low + high) / 2;
}

/** One column under one atom. Counts are at an exposure of one. */
export interface ColumnLaw {
  /** Levels have none, and give 0. */
  readonly mean: number;
  /** Roughly the value that is as far into the law as `z` is into a standard normal. It places grids. */
  at(z: number): number;
  /** For counts and categories, the probability. */
  density(x: number): number;
  cdf(x: number): number;
  /** If the column is transformed. */
  readonly rescaling?: Rescaling;
  /** If zeros are a point mass, which `density` leaves out. */
  readonly zeroProbability?: number;
}

export interface PartColumn {
  name: string;
  type: ColumnType;
  /** Per row. Absent where a row is not one value of the column. */
  values?: Cells;
  /** Per row: −1 or 1 where the value is only an upper or a lower bound, and otherwise 0. */
  sides?: Float64Array;
  levels?: string[];
  exposure?: Float64Array;
  /** Whether it depends on its part's other columns within a cluster. */
  correlated?: boolean;
  /** Whether the base's law of its mean has so long a tail that a rare new cluster can decide a mixture's mean. */
  longTailedBase?: true;
  /** Whether its tails are so heavy that it has no moments once a transform is undone. */
  heavyTailed?: boolean;
}

/** The value of one of a part's columns; for a category, the index of its level. */
export interface KnownValue {
  index: number;
  value: number;
}

/** A part's columns under one atom. */
export interface PartLaw {
  /** The log density of some columns, with the others integrated out. */
  logDensity(known: KnownValue[]): number;
  /** The law of a column given some others. */
  column(index: number, known: KnownValue[]): ColumnLaw;
}

export type ParameterName =
  | 'mean'
  | 'sd'
  | 'correlation'
  | 'rate'
  | 'probability'
  | 'scale'
  | 'degreesOfFreedom'
  | 'dispersion'
  | 'zeroProbability'
  | 'median'
  | 'location';

export interface ParameterValue {
  column: string;
  parameter: ParameterName;
  /** The other column of a correlation, or the level of a probability. */
  of?: string;
  value: number;
}

/** A dot for each row, for a family whose rows are not values of its columns. */
export interface RowPlot {
  x: number[];
  xLabel: string;
  y: number[];
  yLabel: string;
}

/** For a family that clusters units, with coefficients per group. */
export interface UnitLaws {
  /** What the coefficients multiply, after labels have become indicators. */
  covariates: string[];
  /** The input's covariates that hold labels. */
  labelled: string[];
  /** `coefficients[i]` are those of the group of `rows[i]`. */
  plot(rows: number[], coefficients: number[][]): RowPlot;
}

/** The change in a column's mean for one unit of a covariate. */
export interface Slope {
  column: string;
  covariate: string;
  value: number;
}

/** For columns with covariates. An atom's laws are those at the covariates on which its record is centred. */
export interface RegressionLaws {
  slopes(atom: Atom): Slope[];
  /** Centres a record on other values, in place. It still describes the same line. */
  centreOn(atom: Atom, valueOf: (covariate: string) => number): void;
}

export interface Laws {
  columns: PartColumn[];
  units?: UnitLaws;
  regression?: RegressionLaws;
  law(atom: Atom): PartLaw;
  /** Adds its parameters to those that `functional` shows. */
  describe(atom: Atom, parameters: AtomParameters): void;
  /** The parameters of a cluster that a draw holds in one or more components, of these sizes. Always the same list. */
  summarise(atoms: Atom[], sizes: number[]): ParameterValue[];
}

/** The average of `value` over components of the given sizes. */
export const averageOver =
  <Item>(items: Item[], sizes: number[]) =>
  (value: (item: Item) => number): number =>
    items.length === 1 ? value(items[0]) : sum(items.map((item, i) => sizes[i] * value(item))) / sum(sizes);

/** The law of columns that are independent of each other. */
export const independentLaw = (
  lawOf: (index: number) => ColumnLaw,
  logMass: (known: KnownValue) => number,
): PartLaw => ({
  logDensity: (known) => sum(known.map(logMass)),
  column: lawOf,
});

/** The law of a value plus `shift`. */
export class ShiftedLaw implements ColumnLaw {
  readonly mean: number;

  constructor(
    private readonly law: ColumnLaw,
    private readonly shift: number,
  ) {
    this.mean = law.mean + shift;
  }

  at(z: number): number {
    return this.law.at(z) + this.shift;
  }

  density(x: number): number {
    return this.law.density(x - this.shift);
  }

  cdf(x: number): number {
    return this.law.cdf(x - this.shift);
  }
}

/** The least x whose distribution function reaches `probability`: by bisection, sped by Newton's steps if continuous. */
export function mixtureQuantile(laws: ColumnLaw[], weights: Float64Array, probability: number, whole: boolean): number {
  const total = (value: (law: ColumnLaw) => number): number =>
    laws.reduce((t, law, h) => t + weights[h] * value(law), 0);
  const excessAt = (x: number): number => total((law) => law.cdf(x)) - probability;
  // The jump of a point mass at zero would take a thousand bisections to find.
  if (laws[0].zeroProbability !== undefined && excessAt(0) >= 0 && excessAt(-Number.MIN_VALUE) < 0) return 0;
  const z = normalQuantile(probability);
  let low = whole ? -1 : laws.reduce((least, law) => Math.min(least, law.at(z - 1)), Infinity);
  let high = laws.reduce((most, law) => Math.max(most, whole ? Math.ceil(law.at(z + 1)) : law.at(z + 1)), -Infinity);
  // `at` is only rough, so the bracket may have to widen.
  const width = Math.max(high - low, 1e-15 * Math.abs(high), Number.MIN_VALUE);
  for (let reach = width; !whole && reach < 1e300 && excessAt(low) >= 0; reach *= 4) low -= reach;
  for (let reach = width; reach < 1e300 && excessAt(high) < 0; reach *= 4) high += reach;
  for (let step = 0, x = NaN; ; step++) {
    if (!(x > low && x < high) || step % 8 === 7)
      x = whole ? Math.floor((low + high) / 2) : midpoint(low, high, laws[0].rescaling);
    if (!(x > low && x < high)) return high;
    const excess = excessAt(x);
    if (excess >= 0) high = x;
    else low = x;
    if (whole) continue;
    if (Math.abs(excess) < 1e-11 * probability) return x;
    x -= excess / total((law) => law.density(x));
  }
}
