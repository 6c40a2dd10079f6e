/** From a path to its transition counts, its states' statistics, and the likelihood. */
import { indicesOf } from '../../data/subset.js';
import type { Rows } from '../../data/types.js';
import { GappedRows } from '../../families/gapped.js';
import { likelihoodOf, type RowLikelihood } from '../../families/likelihood.js';
import { type Atom, type Kernel, NO_COEFFICIENTS } from '../../families/types.js';
import { range } from '../../math/arrays.js';
import type { Rng } from '../../math/rng.js';
import { drawGamma, drawNormal } from '../../math/variates.js';
import { slotSizes, type Steps } from './steps.js';
import type { SegmentState } from './types.js';

export type Tally = Pick<SegmentState, 'labels' | 'counts' | 'statistics' | 'atoms'>;

export const atomOf = ({ recordSize }: Kernel, atoms: Float64Array, slot: number): Atom =>
  atoms.subarray(slot * recordSize, (slot + 1) * recordSize);

export class Tallier {
  /** The rows, with their gaps filled in afresh for each tally. */
  readonly filled: Rows;
  private readonly gapped: GappedRows;
  private readonly likelihood: RowLikelihood;
  private readonly logConstant: number;
  /** The steps that have a value. */
  private readonly seen: Uint32Array;

  constructor(
    private readonly steps: Steps,
    private readonly kernel: Kernel,
  ) {
    this.gapped = new GappedRows(steps.rows);
    this.filled = steps.gapped.length ? this.gapped.fillable() : steps.rows;
    this.likelihood = likelihoodOf(this.filled);
    this.logConstant = this.likelihood.logConstant();
    this.seen = indicesOf(steps.blank, 0);
  }

  /** `logLikelihood` is that of the observed values, given the path and the atoms. */
  tally(rng: Rng, labels: Uint8Array, atoms: Float64Array): { tally: Tally; logLikelihood: number } {
    const { kernel, likelihood, seen } = this;
    const { slots } = this.steps;
    const counts = this.countTransitions(labels);
    const sizes = slotSizes(counts, slots);
    let seenLabels = labels;
    if (seen.length < labels.length) {
      seenLabels = labels.filter((_, step) => !this.steps.blank[step]);
      sizes.fill(0);
      for (const label of seenLabels) sizes[label]++;
    }
    let logLikelihood = this.logConstant + this.impute(rng, labels, atoms);
    const sums = new Float64Array(slots * kernel.sumsSize);
    likelihood.addSums(
      { rows: seen, slots: seenLabels, group: 0, key: [0, 0] },
      { atoms, coefficients: NO_COEFFICIENTS },
      sums,
    );
    const statistics = range(slots).map((slot) => {
      if (!sizes[slot]) return null;
      const own = sums.subarray(slot * kernel.sumsSize, (slot + 1) * kernel.sumsSize);
      logLikelihood += likelihood.logDensityOfSums(sizes[slot], own, atomOf(kernel, atoms, slot));
      return kernel.statistics(sizes[slot], own, atomOf(kernel, atoms, slot), NO_COEFFICIENTS);
    });
    return { tally: { labels, counts, statistics, atoms }, logLikelihood };
  }

  private countTransitions(labels: Uint8Array): Uint32Array {
    const { slots, first } = this.steps;
    const counts = new Uint32Array((slots + 1) * slots);
    for (let step = 0; step < labels.length; step++)
      counts[(first[step] ? slots : labels[step - 1]) * slots + labels[step]]++;
    return counts;
  }

  /** Draws the gaps, and returns what takes them out of the log density again. */
  private impute(rng: Rng, labels: Uint8Array, atoms: Float64Array): number {
    const noise = {
      normal: () => drawNormal(rng),
      uniform: () => rng.uniform(),
      gamma: (shape: number) => drawGamma(rng, shape),
    };
    let correction = 0;
    for (const step of this.steps.gapped) {
      const component = this.gapped.component(step, atomOf(this.kernel, atoms, labels[step]));
      component.impute(step, () => noise, this.filled);
      correction +=
        component.logDensity(step) - this.likelihood.logDensity(step, 0, atoms, labels[step], NO_COEFFICIENTS);
    }
    return correction;
  }
}
