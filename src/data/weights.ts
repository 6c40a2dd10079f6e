/**
 * Turns survey weights into whole numbers of copies of each row, by systematic rounding along an order in which
 * neighbouring rows are alike. What one row gains a similar row then loses, so sums over the copies are far closer to the
 * weighted sums than independent rounding would leave them.
 */

/**
 * A running sum is rounded up from this fraction on. It is irrational, because sums of weights that have few decimals
 * often land on a half, where floating-point noise would decide.
 */
const THRESHOLD = Math.SQRT2 - 0.9;
/** A weight this near a whole number is that number. */
const WEIGHT_NOISE = 1e-9;
/** About this many of a node's rows decide which column is widest there, and where its median is. */
const PROBES = 15;
/** Standardised values are kept within this, and a missing cell lies beyond it, so that such rows come together. */
const FURTHEST = 1e30;

/** The rows in their present order, with their standardised cells side by side, so that splits read memory in order. */
class Points {
  private readonly width: number;
  private readonly cells: Float32Array;
  private readonly probes = new Float32Array(PROBES);

  constructor(
    columns: ArrayLike<number>[],
    readonly rows: Uint32Array,
  ) {
    this.width = columns.length;
    this.cells = new Float32Array(rows.length * columns.length);
    columns.forEach((column, index) => {
      const { mean, sd } = moments(column);
      for (let at = 0; at < rows.length; at++) {
        const z = (column[rows[at]] - mean) / sd;
        this.cells[at * this.width + index] = Number.isNaN(z)
          ? 2 * FURTHEST
          : Math.max(-FURTHEST, Math.min(z, FURTHEST));
      }
    });
  }

  /** Puts the rows from `from` up to `to` in the order of a k-d tree's leaves. */
  order(from: number, to: number): void {
    if (to - from < 3) return;
    const column = this.widest(from, to, Math.ceil((to - from) / PROBES)) ?? this.widest(from, to, 1);
    if (column === undefined) return;
    const cut = this.split(from, to, column);
    this.order(from, cut);
    this.order(cut, to);
  }

  /** The column with the largest range over every `stride`th row, unless those rows are all equal. */
  private widest(from: number, to: number, stride: number): number | undefined {
    const { cells, width } = this;
    let best: number | undefined;
    let bestRange = 0;
    for (let column = 0; column < width; column++) {
      let low = Infinity;
      let high = -Infinity;
      for (let at = from; at < to; at += stride) {
        const value = cells[at * width + column];
        low = Math.min(low, value);
        high = Math.max(high, value);
      }
      if (high - low <= bestRange) continue;
      best = column;
      bestRange = high - low;
    }
    return best;
  }

  /**
   * Parts the rows near the median of `column`, and returns where the upper part starts. Rows that tie stay together, so
   * that a level of a discrete column is not cut in two.
   */
  private split(from: number, to: number, column: number): number {
    const pivot = this.roughMedian(from, to, column);
    const below = this.gather(from, to, column, pivot, false);
    if (4 * (below - from) >= to - from) return below;
    const above = this.gather(below, to, column, pivot, true);
    return below - from >= to - above ? below : above;
  }

  /** The median of a few rows, which costs far less than the exact one. Golden-ratio steps suit periodic data too. */
  private roughMedian(from: number, to: number, column: number): number {
    const { cells, width, probes } = this;
    const count = to - from > 8 * PROBES ? PROBES : 3;
    for (let i = 0; i < count; i++) {
      const turns = 0.25 + i * 0.618034;
      const value = cells[(from + Math.floor((turns - Math.floor(turns)) * (to - from))) * width + column];
      let at = i;
      for (; at > 0 && probes[at - 1] > value; at--) probes[at] = probes[at - 1];
      probes[at] = value;
    }
    return probes[count >> 1];
  }

  /** Moves the rows that are below `pivot`, or also `equal` to it, to the front, and returns where they end. */
  private gather(from: number, to: number, column: number, pivot: number, equal: boolean): number {
    const { cells, rows, width } = this;
    let end = from;
    for (let at = from; at < to; at++) {
      const value = cells[at * width + column];
      // Swapping every row is harmless, and quicker than a branch that cannot be predicted.
      const row = rows[at];
      rows[at] = rows[end];
      rows[end] = row;
      for (let i = 0; i < width; i++) {
        const cell = cells[at * width + i];
        cells[at * width + i] = cells[end * width + i];
        cells[end * width + i] = cell;
      }
      end += equal ? Number(value <= pivot) : Number(value < pivot);
    }
    return end;
  }
}

/** Of the finite cells, by Welford's updates. A constant column gets an sd of 1. */
function moments(column: ArrayLike<number>): { mean: number; sd: number } {
  let count = 0;
  let mean = 0;
  let squares = 0;
  for (let row = 0; row < column.length; row++) {
    if (!Number.isFinite(column[row])) continue;
    const gap = column[row] - mean;
    mean += gap / ++count;
    squares += gap * (column[row] - mean);
  }
  return { mean, sd: Math.sqrt(squares / count) || 1 };
}

/**
 * Rounds each weight down or up, so that the copies sum to the number of rows and each group's total is within 1 of its
 * weight. The rows must be sorted by group, and the weights must be at least 0 and sum to the number of rows.
 */
export function wholeCopies(columns: ArrayLike<number>[], groupStart: Uint32Array, weights: Float64Array): Uint32Array {
  const copies = new Uint32Array(weights.length);
  // Rows of whole weight need no rounding, and are left out of the tree.
  const fractional = new Uint32Array(weights.length);
  const starts = [0];
  let count = 0;
  let spare = weights.length;
  for (let group = 0; group + 1 < groupStart.length; group++) {
    for (let row = groupStart[group]; row < groupStart[group + 1]; row++) {
      copies[row] = Math.floor(weights[row] + WEIGHT_NOISE);
      spare -= copies[row];
      if (weights[row] - copies[row] > WEIGHT_NOISE) fractional[count++] = row;
    }
    starts.push(count);
  }

  const points = new Points(columns, fractional.subarray(0, count));
  for (let group = 0; group + 1 < starts.length; group++) points.order(starts[group], starts[group + 1]);

  // Only the unpaid part of the running sum is kept, which stays small and so loses no digits.
  let owed = 0;
  for (let at = 0; at < count && spare > 0; at++) {
    const row = points.rows[at];
    owed += weights[row] - copies[row];
    if (owed < THRESHOLD) continue;
    copies[row]++;
    owed--;
    spare--;
  }
  return copies;
}
