/** Markov chains on labels that use a prior alone, so their law must be the prior's. */
import { Rng } from '../../src/math/rng.js';
import { drawIndex } from '../../src/math/variates.js';
import { createPrior } from '../../src/priors/create.js';
import type { Counts, GroupDraws } from '../../src/priors/types.js';
import { resolvePrior } from '../../src/priors/spec.js';

export const groupColumn = (sizes: number[]) => sizes.flatMap((size, group) => Array<number>(size).fill(group));

/** Counts from one list per group. */
export const countsOf = (rows: number[][]): Counts => ({
  groups: rows.length,
  slots: rows[0].length,
  cells: Uint32Array.from(rows.flat()),
});

export class PriorChain {
  readonly rng;
  readonly prior;
  readonly group;
  labels;
  state;

  constructor(
    options,
    readonly sizes: number[],
    parents?: Int32Array[],
    draws?: GroupDraws,
  ) {
    this.rng = new Rng(JSON.stringify([options, sizes]));
    this.prior = createPrior(
      resolvePrior(options, { sizes, grouped: sizes.length > 1 }),
      sizes.length,
      parents,
      true,
      draws,
    );
    this.group = groupColumn(sizes);
    this.labels = this.group.map(() => 0);
    this.state = this.prior.start(this.rng, this.counts());
  }

  counts(slots = Math.max(...this.labels) + 1): Counts {
    const cells = new Uint32Array(this.sizes.length * slots);
    this.labels.forEach((label, row) => cells[this.group[row] * slots + label]++);
    return { groups: this.sizes.length, slots, cells };
  }

  update(adapt = false) {
    return this.prior.update(this.rng, this.state, this.counts(), adapt);
  }

  /** Draws the weights, and then every label afresh from them. Each of the `reflections` does the like. */
  gibbs(adapt = false, reflections = 0) {
    const { slots, logWeights, reflect } = this.update(adapt);
    this.drawLabels(slots, logWeights);
    for (let i = 0; i < reflections; i++) this.drawLabels(slots, reflect!(this.rng, this.counts(slots)));
  }

  private drawLabels(slots: number, logWeights: Float64Array) {
    const weights = this.sizes.map(() => [] as number[]);
    for (let cell = 0; cell < logWeights.length; cell++)
      weights[Math.floor(cell / slots)].push(Math.exp(logWeights[cell]));
    this.labels = this.group.map((group) => drawIndex(this.rng, weights[group]));
  }

  /** Picks two rows, and proposes to merge their clusters or to split their cluster by coin tosses. */
  splitOrMerge() {
    const { rng, labels, group } = this;
    const first = rng.below(labels.length);
    const second = (first + 1 + rng.below(labels.length - 1)) % labels.length;
    const slot = labels[first];
    const kind = labels[second] === slot ? 'split' : 'merge';
    let other = labels[second];
    if (kind === 'split') for (other = 0; labels.includes(other);) other++;

    const moves = (row) => row === second || (row !== first && rng.uniform() < 0.5);
    const apart =
      kind === 'merge' ? labels : labels.map((label, row) => (label === slot && moves(row) ? other : label));
    const parts = new Uint32Array(2 * this.sizes.length);
    let tosses = -2;
    apart.forEach((label, row) => {
      if (label !== slot && label !== other) return;
      parts[2 * group[row] + Number(label === other)]++;
      tosses++;
    });
    const proposal = this.prior.propose(rng, this.state, this.counts(), { kind, slot, other, parts });
    if (Math.log(rng.uniform()) > proposal.logRatio + (kind === 'split' ? 1 : -1) * tosses * Math.LN2) return;
    this.state = proposal.accept();
    this.labels = kind === 'split' ? apart : labels.map((label) => (label === other ? slot : label));
  }
}
