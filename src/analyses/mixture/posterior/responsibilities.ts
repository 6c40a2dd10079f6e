/** The law of a row's label given one draw. Given the draw, rows are independent, so no labels need to be stored. */
import type { Candidates, Weigher } from '../../../families/family.js';
import type { RowLikelihood } from '../../../families/likelihood.js';
import type { MixtureDraw } from '../types.js';

/** Stands for a group that the fit has not seen. */
export const NEW_GROUP = -1;

/** A term this far below a row's largest, a factor of 1e-13, counts as zero. */
const LOG_CUT = 30;
/** A term this far below it, a factor of 400, may be rough. */
const LOG_ROUGH = 6;

export class Responsibilities implements Candidates {
  /** The first `count` of `slots` are the current group's components, and `shares` the last row's probabilities. */
  count = 0;
  readonly slots: Int32Array;
  readonly shares: Float64Array;
  /** Whether the order of magnitude of a costly row's terms will do. */
  rough = false;
  private readonly logWeights: Float64Array;
  readonly heights: Float64Array;
  /** The same array as `shares`, while it holds logarithms. */
  readonly terms: Float64Array;
  private readonly weigher?: Weigher;
  private readonly logFloor: number;
  /** No group yet. */
  private group = -2;

  /** Components are skipped where they are empty and weigh less than `negligible`. */
  constructor(
    private readonly likelihood: RowLikelihood,
    private readonly draw: MixtureDraw,
    negligible: number,
    /** The β of a new group. */
    private readonly newCoefficients = draw.coefficients,
  ) {
    this.slots = new Int32Array(draw.slots);
    this.shares = this.terms = new Float64Array(draw.slots);
    this.logWeights = new Float64Array(draw.slots);
    this.heights = new Float64Array(draw.slots);
    if (likelihood.parts.length === 1) this.weigher = likelihood.parts[0].weigher;
    this.logFloor = Math.log(negligible);
  }

  /** Lists a group's components, and returns their number. A new group has its expected weights. */
  enter(group: number): number {
    const { slots, logWeights, atoms, counts, newGroup } = this.draw;
    this.group = group;
    this.count = 0;
    for (let slot = 0, cell = group * slots; slot < slots; slot++, cell++) {
      const logWeight = group === NEW_GROUP ? newGroup.logExpected[slot] : logWeights[cell];
      if (!(logWeight > this.logFloor || (group !== NEW_GROUP && counts[cell] > 0))) continue;
      this.slots[this.count] = slot;
      if (this.weigher)
        this.heights[this.count] = this.weigher.logHeight(logWeight, atoms, slot * this.likelihood.recordSize);
      this.logWeights[this.count++] = logWeight;
    }
    return this.count;
  }

  /** Fills `shares` and returns the row's log density. It is fastest when rows come group by group. */
  weigh(row: number, group: number): number {
    if (group !== this.group) this.enter(group);
    const { count, shares } = this;
    let top = this.weigher ? this.weigher.weigh(row, this.draw.atoms, this, LOG_CUT) : NaN;
    if (Number.isNaN(top)) top = this.anyTerms(row, group);
    let total = 0;
    // A row that is impossible under every component says nothing about which it is in.
    if (top === -Infinity) for (let i = 0; i < count; i++) total += shares[i] = Math.exp(this.logWeights[i]);
    else for (let i = 0; i < count; i++) total += shares[i] = shares[i] > top - LOG_CUT ? Math.exp(shares[i] - top) : 0;
    const scale = 1 / total;
    for (let i = 0; i < count; i++) shares[i] *= scale;
    return top + Math.log(total);
  }

  /** Puts each log weight × density into `shares`, and returns the largest. */
  private anyTerms(row: number, group: number): number {
    const { count, slots, shares, logWeights } = this;
    const density = this.likelihood.logDensity;
    const coefficients = group === NEW_GROUP ? this.newCoefficients : this.draw.coefficients;
    const rough = this.likelihood.isCostly(row);
    const own = Math.max(0, group);
    let top = -Infinity;
    for (let h = 0; h < count; h++) {
      shares[h] = logWeights[h] + density(row, own, this.draw.atoms, slots[h], coefficients, rough);
      if (shares[h] > top) top = shares[h];
    }
    if (!rough || this.rough) return top;
    const least = top - LOG_ROUGH;
    top = -Infinity;
    for (let h = 0; h < count; h++) {
      if (shares[h] > least) shares[h] = logWeights[h] + density(row, own, this.draw.atoms, slots[h], coefficients);
      if (shares[h] > top) top = shares[h];
    }
    return top;
  }

  /** The slot of the last row for a uniform number. */
  pick(uniform: number): number {
    let i = 0;
    while (i < this.count - 1 && (uniform -= this.shares[i]) > 0) i++;
    return this.slots[i];
  }
}
