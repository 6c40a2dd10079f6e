/** The law of a row's label given one draw. Given the draw, rows are independent, so no labels need to be stored. */
import type { RowDensity } from '../kernels/density.js';
import type { MixtureDraw } from '../sampler/types.js';

/** Stands for a group that the fit has not seen. */
export const NEW_GROUP = -1;

export class Responsibilities {
  /** The first `count` of `slots` are the current group's components, and `shares` the last row's probabilities. */
  count = 0;
  readonly slots: Int32Array;
  readonly shares: Float64Array;
  private readonly logWeights: Float64Array;
  private readonly logFloor: number;
  private group = NaN;

  /** Components are skipped where they are empty and weigh less than `negligible`. */
  constructor(
    private readonly density: RowDensity,
    private readonly draw: MixtureDraw,
    negligible: number,
    /** The β of a new group. */
    private readonly newCoefficients = draw.coefficients,
  ) {
    this.slots = new Int32Array(draw.slots);
    this.shares = new Float64Array(draw.slots);
    this.logWeights = new Float64Array(draw.slots);
    this.logFloor = Math.log(negligible);
  }

  /** Lists a group's components, and returns their number. A new group has its expected weights. */
  enter(group: number): number {
    const { slots, logWeights, counts, newGroup } = this.draw;
    this.group = group;
    this.count = 0;
    for (let slot = 0, cell = group * slots; slot < slots; slot++, cell++) {
      const logWeight = group === NEW_GROUP ? newGroup.logExpected[slot] : logWeights[cell];
      if (logWeight > this.logFloor || (group !== NEW_GROUP && counts[cell] > 0)) {
        this.slots[this.count] = slot;
        this.logWeights[this.count++] = logWeight;
      }
    }
    return this.count;
  }

  /** Fills `shares` and returns the row's log density. It is fastest when rows come group by group. */
  weigh(row: number, group: number): number {
    if (group !== this.group) this.enter(group);
    const { count, slots, shares, logWeights, density } = this;
    const { atoms } = this.draw;
    const coefficients = group === NEW_GROUP ? this.newCoefficients : this.draw.coefficients;
    const coefficientGroup = group === NEW_GROUP ? 0 : group;
    let top = -Infinity;
    for (let i = 0; i < count; i++) {
      const term = (shares[i] = logWeights[i] + density(row, coefficientGroup, atoms, slots[i], coefficients));
      if (term > top) top = term;
    }
    let total = 0;
    // A row that is impossible under every component says nothing about which it is in.
    if (top === -Infinity) for (let i = 0; i < count; i++) total += shares[i] = Math.exp(logWeights[i]);
    else for (let i = 0; i < count; i++) total += shares[i] = shares[i] > top - 36 ? Math.exp(shares[i] - top) : 0;
    const scale = 1 / total;
    for (let i = 0; i < count; i++) shares[i] *= scale;
    return top + Math.log(total);
  }

  /** The slot of the last row for a uniform number. */
  pick(uniform: number): number {
    let i = 0;
    while (i < this.count - 1 && (uniform -= this.shares[i]) > 0) i++;
    return this.slots[i];
  }
}
