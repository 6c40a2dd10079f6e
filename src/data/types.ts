/** The shapes that data takes: as users give it, and as samplers read it. */

/** A column of labels in compact form. Code −1 is a missing cell. */
export interface Factor {
  codes: Int32Array;
  levels: string[];
}

/** A column of numbers, some of which are only bounds. NaN is a missing cell. */
export interface Censored {
  values: Float64Array;
  /** −1: the true value is at most `values[i]`. 1: it is at least that. 0: the cell is exact or missing. */
  sides: Int8Array;
}

export type Cell = number | string | boolean | bigint | null | undefined;

/** `null`, `undefined` and NaN are missing cells. */
export type Column = ArrayLike<Cell> | Factor;

/** The content of a CSV file, by column. NaN, and a factor's code −1, are empty cells. */
export interface OutputTable {
  header: string[];
  columns: (ArrayLike<number | string> | Factor)[];
}

/** The data of `fit` and `predict`. All columns have one entry per row. */
export interface MixtureInput {
  /** One column, which is then called `y`, or named columns. */
  y: Column | Record<string, Column>;
  group?: Column;
  /** Multiplies the rates of the count columns. */
  exposure?: Column;
  /** How many identical observations each row stands for. */
  frequency?: Column;
  /** Repeated measures: the rows of one unit in one group are clustered together. */
  unit?: Column;
  /** Repeated measures: regressors, with coefficients per group. Labels become indicator columns. */
  covariates?: Record<string, Column>;
  /** Names an input row (counted from 0) in messages, as in "line 12". The default is "row 11". */
  locate?: (row: number) => string;
}

/** What a row holds. Backends specialise on it. */
export interface Shape {
  /** The number of normal columns. */
  normal: number;
  covariance: 'full' | 'diagonal';
  /** The number of Poisson columns. */
  counts: number;
  /** The number of levels of each categorical column. */
  levels: number[];
  /** Repeated measures: 1 + the number of covariates, and then there are no other columns. Otherwise 0. */
  measures: number;
}

/** The things that get clustered, by column, sorted by group. */
export interface Rows {
  count: number;
  shape: Shape;
  /** Group l holds the rows from `groupStart[l]` up to `groupStart[l + 1]`. A group may be empty. */
  groupStart: Uint32Array;
  /** In the data's own units. NaN is missing. */
  normal: Float64Array[];
  /** NaN is missing. */
  counts: Float64Array[];
  exposure: Float64Array | null;
  /** Level codes. −1 is missing. */
  categories: Int32Array[];
  /**
   * Repeated measures, where a row is a unit. With v = (y, covariates): the number of measurements, then the mean
   * of v, then the packed lower triangle of Σ (v − mean)(v − mean)ᵀ.
   */
  units: Float64Array[];
}

/** Checked data with its names. It holds only JSON values and typed arrays, so it can be stored and posted. */
export interface Dataset {
  rows: Rows;
  /** Names of the columns of `rows`. `measures` is the response, then the covariates after indicator coding. */
  names: { normal: string[]; counts: string[]; categories: string[]; measures: string[] };
  /** The levels of each categorical column. */
  levels: string[][];
  /** The levels of each covariate that was given as labels; the first is the baseline. */
  covariateLevels: Record<string, string[]>;
  /** Group labels in order of first appearance. Without a group column, the one label is "all". */
  groups: string[];
  grouped: boolean;
  /** For each input row, its (first) index in `rows`; for a row that was left out, −1 − its group's index. */
  rowOf: Int32Array;
  /** Repeated measures with `center`: what was subtracted from the response in each group. */
  centers?: number[];
}
