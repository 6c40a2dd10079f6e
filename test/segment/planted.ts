// A sequence with known regimes.
import { Rng } from '../../src/math/rng.js';
import { drawNormal } from '../../src/math/variates.js';

/** Unit normals whose means are `gap` apart, with stays of 100 steps on average. */
export function plantRegimes(steps: number, states: number, gap: number): { y: Float64Array; truth: Uint8Array } {
  const rng = new Rng('regimes');
  let state = 0;
  const truth = new Uint8Array(steps).map(() => {
    if (states > 1 && rng.uniform() < 0.01) state = (state + 1 + rng.below(states - 1)) % states;
    return state;
  });
  return { y: Float64Array.from(truth, (own) => gap * own + drawNormal(rng)), truth };
}
