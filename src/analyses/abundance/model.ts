/** What the sampler needs of either model. */
import type { Rng } from '../../math/rng.js';
import type { Pass, StepRequest } from './backends/types.js';

/** Steps every sequence on a backend, and returns the new state. */
export type Step = (request: StepRequest) => Promise<Float32Array<ArrayBuffer>>;

export interface Outcome {
  /** The log₂ fold changes, at `(condition − 1) * sequences + sequence`. Exactly 0 means no difference. */
  folds: Float32Array;
  /** The model's own columns of `draws.csv`. */
  scalars(): Record<string, number>;
}

export interface Model<State> {
  pass: Pass;
  start(rng: Rng): State;
  /** Updates `state` in place. `index` counts the sweeps from 0. */
  sweep(rng: Rng, state: State, step: Step, index: number): Promise<Outcome>;
}
