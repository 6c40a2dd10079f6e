/** What the topic sampler needs of a backend: the topics' posterior in, new counts out. The labels stay with it. */
import type { BackendInfo } from '../../../backends/types.js';
import type { Key } from '../../../math/counter.js';
import type { Tokens, WordCounts } from '../types.js';

/** The documents that are fitted. None is empty, and longer ones come first. */
export interface Training extends Tokens {
  vocabularySize: number;
  /** Every slot is below this. */
  truncation: number;
  /** Whether passes integrate φ out. They then have no `masses`, and do not run on a GPU. */
  collapsed: boolean;
}

/**
 * One pass over a chain's tokens. The topics that take part are laid out in *columns*.
 *
 * 1. Draw each active column's word distribution φ, in proportion to a jump per word, plus Gamma(shape) in each cell.
 *    The jump is Gamma(concentration · β_w); with `masses` it is inverse Gaussian, with the Laplace exponent
 *    mass · β_w (√(1 + s) − 1).
 * 2. In each document, in turn for each token with an active label, draw a new one among the active columns, in
 *    proportion to (the document's other tokens with that label + its prior count) · φ.
 * 3. Draw each document's number of tables per column, as in a Chinese restaurant with that prior count.
 *
 * A *collapsed* pass leaves out step 1. In step 2 it has, in place of φ, its posterior mean given all the other tokens.
 */
export interface PassRequest {
  lane: number;
  wordKey: Key;
  tokenKey: Key;
  /** Each column's slot. Every occupied slot is among them. */
  slots: Uint16Array;
  /** The columns below this are active. */
  active: number;
  /** α π₀ per column. */
  priorCounts: Float64Array;
  cells: WordCounts;
  /** Per cell, at least ½. */
  shapes: Uint32Array | Float32Array;
  /** β. */
  background: Float64Array;
  concentration: number;
  /** Per column. */
  masses: Float64Array | null;
}

export interface Pass {
  cells: WordCounts;
  /** Per column, over all documents. */
  tables: Uint32Array;
  /** Per active column, the sum that φ was divided by. Empty after a collapsed pass. */
  totals: Float64Array;
}

/** Each call is one round trip for all its requests, at most one per lane; calls do not overlap. */
export interface TopicBackend {
  readonly info: BackendInfo;
  pass(requests: PassRequest[]): Promise<Pass[]>;
  /** Each token's slot, as a copy. Sweeps do not need it. */
  labels(lane: number): Promise<Uint16Array>;
  setLabels(lane: number, labels: Uint16Array): Promise<void>;
  close(): void;
}

/** The column of each slot. */
export function columnsOf(slots: Uint16Array, truncation: number): Uint16Array {
  const columns = new Uint16Array(truncation);
  slots.forEach((slot, column) => (columns[slot] = column));
  return columns;
}
