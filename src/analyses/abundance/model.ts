/** What the sampler needs of either model. */
import type { Rng } from '../../math/rng.js';
import type { Pass, StepRequest } from './backends/types.js';

/** Steps every sequence on a backend, and returns the new state. */
export type Step = (request: StepRequest) => Promise<Float32Array<ArrayBuffer>>;

/** Both are at `(condition − 1) * sequences + sequence`. */
export interface AbundanceDraw {
  /** 1 or 0: the paper's indicator w. */
  differs: Uint8Array;
  /** The log₂ fold changes. */
  folds: Float32Array;
}

export const emptyDraw = (length: number): AbundanceDraw => ({
  differs: new Uint8Array(length),
  folds: new Float32Array(length),
});

export interface Outcome {
  draw: AbundanceDraw;
  /** The model's own columns of `draws.csv`. */
  scalars(): Record<string, number>;
}

export interface Model<State> {
  pass: Pass;
  start(rng: Rng): State;
  /** Updates `state` in place. `index` counts the sweeps from 0. */
  sweep(rng: Rng, state: State, step: Step, index: number): Promise<Outcome>;
}
