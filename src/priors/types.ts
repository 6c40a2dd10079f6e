/**
 * What a sampler needs of a prior: counts in, weights out.
 *
 * Components live in *slots*. An occupied component keeps its slot for life, so labels on a device stay valid; a
 * prior that orders its components keeps that order to itself. A slot without a component has weight zero.
 */
import type { Key } from '../math/counter.js';
import type { Rng } from '../math/rng.js';
import type { ShareLaw } from './shares.js';

/** Rows per group and slot, at `group * slots + slot`. */
export interface Counts {
  groups: number;
  slots: number;
  cells: Uint32Array;
}

export interface Weights {
  /** Covers every occupied slot. It may differ from that of the counts. */
  slots: number;
  /** log π at `group * slots + slot`. Each group's weights sum to one. −Infinity is allowed. */
  logWeights: Float64Array;
  /**
   * New log weights, given the counts of labels that were drawn under the last ones. It overrelaxes the weights of the
   * occupied slots, and leaves all else as it is, so it costs far less than an update. Nothing else may come between.
   * Only one sample's sticks and a level without a discount have it, since it did not pay for the others.
   */
  reflect?(rng: Rng, counts: Counts): Float64Array;
}

/** Independent gamma jumps. A cell's shape is its count, plus its slot's term and any term of its group. */
export interface JumpLaw {
  counts: Counts;
  /** One for each slot of the weights. NaN stands for a slot whose jumps are zero. */
  bySlot: Float64Array;
  byGroup?: Float64Array;
}

/** What draws the weights of many groups at once, from the counter-based generator. */
export interface GroupDraws {
  /** `amend` may change the log jumps, at `group * slots + slot`, before each group's are normalised. It must not keep the array. */
  logWeights(key: Key, law: JumpLaw, amend?: (logJumps: Float64Array) => void): Float64Array;
}

/** Log weights of a group with no rows: a draw, and their expectation. */
export interface NewGroup {
  logWeights: Float64Array;
  logExpected: Float64Array;
}

/** A split of the cluster in `slot`, or a merge of the cluster in `other` into it. */
export interface Regrouping {
  kind: 'split' | 'merge';
  slot: number;
  /** For a split, an empty slot, which may be `counts.slots`. */
  other: number;
  /** The rows of the two parts, at `group * 2` for `slot` and `group * 2 + 1` for `other`. */
  parts: Uint32Array;
}

export interface Proposal<State> {
  /**
   * log [p(partition after) / p(partition before)] for unlabelled partitions, or its Metropolis-Hastings counterpart
   * with the prior's latent variables and their proposals. −Infinity if the move is impossible.
   */
  logRatio: number;
  /** The state to go on from if the move is accepted. */
  accept(): State;
}

/** `State` holds only JSON values and typed arrays. It never holds the group weights. */
export interface Prior<State = unknown> {
  /** The most clusters that it can hold: its truncation, or Infinity. */
  readonly capacity: number;

  /** A state that suits any partition, to begin warm-up from. */
  start(rng: Rng, counts: Counts): State;
  /**
   * Updates `state` in place and draws new weights, leaving their joint posterior given the partition invariant.
   * The group sizes are read from `counts`, because warm-up grows them. Tuning is allowed only while `adapt` holds.
   */
  update(rng: Rng, state: State, counts: Counts, adapt: boolean): Weights;
  /** For a hierarchy whose groups' concentration is learnt: a Metropolis-Hastings step of it. Returns whether it was accepted. */
  stepConcentration?(rng: Rng, state: State, counts: Counts): boolean;
  /** For a sampler that has drawn the number of rows anew, given the last weights: redraws what depends on that number. */
  resize?(rng: Rng, state: State, rows: number): void;
  /**
   * Prices a move from the partition with `counts`, with the group weights integrated out. `state` is not changed,
   * except that the weights of `upperLogWeights` may be drawn again given `counts`.
   */
  propose(rng: Rng, state: State, counts: Counts, move: Regrouping): Proposal<State>;
  /**
   * How it would divide a cluster with these `rows` of the groups' `sizes`, as one of so many `clusters`. It may use only
   * what an accepted move leaves as it was.
   */
  shareLaw(state: State, rows: number[], sizes: number[], clusters: number): ShareLaw;

  /** The hyperparameters that vary, under their names in `draws.csv`. The names never change within a run. */
  hyperparameters(state: State): Record<string, number>;
  /** It covers the `slots` of the last sweep, and any later ones that only a new group could draw. */
  newGroup(rng: Rng, state: State, slots: number): NewGroup;
  /** For nested groups: each upper level's log weights, innermost first, over the slots of `newGroup`. They are not copied. */
  upperLogWeights?(state: State): Float64Array[];
  /** Whether the last update found the truncation too tight for these counts. */
  truncationBinds(state: State, counts: Counts): boolean;
}
