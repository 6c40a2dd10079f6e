/** The law of a row's label given one draw. Given the draw, rows are independent, so no labels need to be stored. */
import type { Rows } from '../../../data/types.js';
import { rowDensity, type RowDensity } from '../../../families/density.js';
import { recordLayout, type RecordLayout } from '../../../families/layout.js';
import type { MixtureDraw } from '../types.js';

/** Stands for a group that the fit has not seen. */
export const NEW_GROUP = -1;

/** A term this far below a row's largest, a factor of 1e-13, counts as zero. */
const LOG_CUT = 30;

/** What all draws share in reading one set of rows. */
export class RowReader {
  readonly density: RowDensity;
  readonly layout: RecordLayout;
  readonly full: boolean;
  /** The normal columns, if there are no others. */
  readonly normal: Float64Array[] | null;
  readonly offsets: Float64Array;

  constructor(rows: Rows) {
    const { normal, covariance, counts, levels } = rows.shape;
    this.density = rowDensity(rows);
    this.layout = recordLayout(rows.shape);
    this.full = covariance === 'full';
    this.normal = normal && !counts && !levels.length ? rows.normal : null;
    this.offsets = new Float64Array(normal);
  }
}

export class Responsibilities {
  /** The first `count` of `slots` are the current group's components, and `shares` the last row's probabilities. */
  count = 0;
  readonly slots: Int32Array;
  readonly shares: Float64Array;
  private readonly logWeights: Float64Array;
  /** log weight × density at the mean of the normal columns. */
  private readonly peaks: Float64Array;
  private readonly logFloor: number;
  /** No group yet. */
  private group = -2;

  /** Components are skipped where they are empty and weigh less than `negligible`. */
  constructor(
    private readonly reader: RowReader,
    private readonly draw: MixtureDraw,
    negligible: number,
    /** The β of a new group. */
    private readonly newCoefficients = draw.coefficients,
  ) {
    this.slots = new Int32Array(draw.slots);
    this.shares = new Float64Array(draw.slots);
    this.logWeights = new Float64Array(draw.slots);
    this.peaks = new Float64Array(draw.slots);
    this.logFloor = Math.log(negligible);
  }

  /** Lists a group's components, and returns their number. A new group has its expected weights. */
  enter(group: number): number {
    const { slots, logWeights, atoms, counts, newGroup } = this.draw;
    const { layout, offsets } = this.reader;
    this.group = group;
    this.count = 0;
    for (let slot = 0, cell = group * slots; slot < slots; slot++, cell++) {
      const logWeight = group === NEW_GROUP ? newGroup.logExpected[slot] : logWeights[cell];
      if (!(logWeight > this.logFloor || (group !== NEW_GROUP && counts[cell] > 0))) continue;
      let peak = logWeight;
      for (let i = 0; i < offsets.length; i++) peak += atoms[slot * layout.size + layout.logScale + i];
      this.slots[this.count] = slot;
      this.peaks[this.count] = peak;
      this.logWeights[this.count++] = logWeight;
    }
    return this.count;
  }

  /** Fills `shares` and returns the row's log density. It is fastest when rows come group by group. */
  weigh(row: number, group: number): number {
    if (group !== this.group) this.enter(group);
    const { count, shares } = this;
    const { normal } = this.reader;
    let complete = normal !== null;
    for (let i = 0; complete && i < normal!.length; i++) complete = !Number.isNaN(normal![i][row]);
    const top = complete ? this.normalTerms(normal!, row) : this.anyTerms(row, group);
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
    const { density } = this.reader;
    const coefficients = group === NEW_GROUP ? this.newCoefficients : this.draw.coefficients;
    let top = -Infinity;
    for (let h = 0; h < count; h++) {
      shares[h] = logWeights[h] + density(row, Math.max(0, group), this.draw.atoms, slots[h], coefficients);
      if (shares[h] > top) top = shares[h];
    }
    return top;
  }

  /** The same for a complete row of normal columns, the hot case: it gives up on a component once that is out of reach. */
  private normalTerms(normal: Float64Array[], row: number): number {
    const { count, slots, shares, peaks } = this;
    const { atoms } = this.draw;
    const { offsets, full } = this.reader;
    const { size, mean, whiten } = this.reader.layout;
    const first = normal[0][row];
    let top = -Infinity;
    for (let h = 0; h < count; h++) {
      const at = slots[h] * size;
      let entry = at + whiten;
      let z = atoms[entry++] * (offsets[0] = first - atoms[at + mean]);
      let term = peaks[h] - 0.5 * z * z;
      for (let i = 1; i < normal.length && term > top - LOG_CUT; i++) {
        offsets[i] = normal[i][row] - atoms[at + mean + i];
        z = 0;
        for (let j = full ? 0 : i; j <= i; j++) z += atoms[entry++] * offsets[j];
        term -= 0.5 * z * z;
      }
      shares[h] = term;
      if (term > top) top = term;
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
