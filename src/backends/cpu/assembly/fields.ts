/** The words of a job, which is one request on one set of rows. TypeScript writes them and AssemblyScript reads them. */

/** Rows are worked on in tiles of this many. */
export const TILE = 256;

export enum Field {
  // The rows. Arrays are given by address.
  rows,
  groups,
  groupStart,
  normal,
  full,
  counts,
  categories,
  /** Per categorical column, its number of levels. */
  levels,
  measures,
  /** f64 columns: normal; counts and then, if there are any, exposure and a row's constant; or those of units. */
  values,
  valueColumns,
  /** i32 columns. */
  codes,
  /** Per normal column, a middle value. */
  centres,

  // Offsets in a record, whose means come first.
  recordSize,
  whiten,
  logScale,
  rate,
  logProbability,
  intercept,
  precision,

  // Offsets in a slot's sums, whose offsets come first.
  sumsSize,
  square,
  observed,
  events,
  exposure,
  level,
  unit,
  unitSize,

  // The request.
  labels,
  key0,
  key1,
  slots,
  logWeights,
  atoms,
  coefficients,
  order,
  heavy,
  light,
  logBound,
  among0,
  among1,
  mode,

  // The division into tasks. A chunk of rows is one task, and has its own results.
  chunks,
  chunkRows,
  /** Rows of `slots` counts. A chunk counts a group in row chunk + group, which no other chunk uses. */
  tallies,
  /** Per chunk, `partialBytes` bytes: the sums, and then the log likelihood or log proposal. */
  partials,
  partialBytes,
  scratch,
  scratchBytes,
  /** The next job of the same call. */
  next,
  size,
}

export enum Mode {
  allocate,
  attempt,
  commit,
  score,
}
