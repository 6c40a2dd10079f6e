/**
 * Steps whose gaps nobody can integrate out, such as several censored cells under a full covariance. A chain carries
 * values for them, and its path is drawn given those. Then each step's values move by Metropolis-Hastings. Half of those
 * moves propose another state too, so that values cannot tie a step to its state.
 */
import type { Noise } from '../../families/family.js';
import type { GappedRowComponent } from '../../families/gapped.js';
import type { Kernel } from '../../families/types.js';
import type { Rng } from '../../math/rng.js';
import { drawGamma, drawLogIndex, drawNormal } from '../../math/variates.js';
import { atomOf, type Observations } from './observations.js';
import type { Steps } from './steps.js';
import type { Parameters } from './types.js';

/** The random numbers that fill gaps, from a chain's generator. */
export function drawNoise(rng: Rng): () => Noise {
  const noise: Noise = {
    normal: () => drawNormal(rng),
    uniform: () => rng.uniform(),
    gamma: (shape) => drawGamma(rng, shape),
  };
  return () => noise;
}

/** Carried gaps are refused under weights, so a step is a row of the observations. */
export class CarriedGaps {
  private readonly patterns: number[][];
  /** What the gaps hold before their first draw. */
  readonly start: Float64Array;

  constructor(
    private readonly steps: Steps,
    private readonly observations: Observations,
    private readonly kernel: Kernel,
  ) {
    this.patterns = observations.gapped.byPattern(steps.gapped);
    this.start = this.save();
  }

  save(): Float64Array {
    return this.observations.gapped.save(this.observations.filled);
  }

  load(values: Float64Array): void {
    this.observations.gapped.load(values, this.observations.filled);
  }

  /** A chain's first values, which lie within their bounds. */
  draw(rng: Rng, labels: Uint8Array, atoms: Float64Array): void {
    const noise = drawNoise(rng);
    for (const members of this.patterns) {
      const component = this.componentsFor(members[0], atoms);
      for (const step of members) component(labels[step]).impute(step, noise, this.observations.filled);
    }
  }

  /** Changes the values, and `labels` in place. */
  move(rng: Rng, labels: Uint8Array, { logTransitions, atoms }: Parameters): void {
    const { slots, first } = this.steps;
    const { gapped, filled } = this.observations;
    const noise = drawNoise(rng);
    const logWeights = new Float64Array(slots);
    /** A slot from its law given the neighbouring steps' slots, so that the transitions cancel from the ratio. */
    function drawSlot(step: number): number {
      const from = first[step] ? slots : labels[step - 1];
      const linked = step + 1 < labels.length && !first[step + 1];
      for (let slot = 0; slot < slots; slot++)
        logWeights[slot] =
          logTransitions[from * slots + slot] + (linked ? logTransitions[slot * slots + labels[step + 1]] : 0);
      return drawLogIndex(rng, logWeights);
    }
    for (const members of this.patterns) {
      const component = this.componentsFor(members[0], atoms);
      for (const step of members) {
        const slot = rng.below(2) ? drawSlot(step) : labels[step];
        if (gapped.move(step, component(labels[step]), component(slot), noise, rng.uniform(), filled))
          labels[step] = slot;
      }
    }
  }

  /** By slot, for the steps with the pattern of `example`. */
  private componentsFor(example: number, atoms: Float64Array): (slot: number) => GappedRowComponent {
    const known: GappedRowComponent[] = [];
    return (slot) => (known[slot] ??= this.observations.gapped.component(example, atomOf(this.kernel, atoms, slot)));
  }
}
