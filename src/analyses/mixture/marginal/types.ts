/** What the marginal sampler needs of a prior with its weights integrated out. */
import type { KernelSpec } from '../../../families/spec.js';
import type { Rng } from '../../../math/rng.js';
import type { Counts } from '../../../priors/types.js';
import type { MixtureDraw } from '../types.js';
import type { OpenClusters } from '../sampler/open-clusters.js';

export type DrawnWeights = Pick<MixtureDraw, 'slots' | 'logWeights' | 'newGroup'>;

/** `State` holds only JSON values and typed arrays. `counts` has one slot per cluster. */
export interface Seating<State = unknown> {
  start(rng: Rng, labels: Uint32Array, counts: Counts): State;
  /** One Gibbs pass over the rows. It changes `labels` and `choices` alike. */
  reseat(rng: Rng, state: State, labels: Uint32Array, choices: OpenClusters): void;
  /** Updates the hyperparameters given the partition, and returns a way to draw weights given both. */
  update(rng: Rng, state: State, labels: Uint32Array, counts: Counts): (rng: Rng) => DrawnWeights;
  hyperparameters(state: State): Record<string, number>;
}

export interface MarginalState {
  /** Numbered by first appearance. */
  labels: Uint32Array;
  seating: unknown;
  /** See `BlockedState.base`. */
  base?: KernelSpec;
}
