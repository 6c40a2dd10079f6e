/**
 * Normal columns with group effects (Teh and Jordan, Section 6.1). In group l, cluster k has the mean μₖ + bₗ + δₗₖ, where
 * δₗₖ ~ N(0, ratio · Σₖ), and the common shifts bₗ ~ N(0, covariance) add up to zero. An atom holds each bₗ + δₗₖ.
 *
 * With δ integrated out, a group's n rows tell as much about μ as n / (1 + ratio · n) rows would at their mean less bₗ. So
 * the plain block draws μ and Σ from such *pooled* statistics, and its evidence stays exact.
 */
import { range } from '../../math/arrays.js';
import {
  addOuter,
  dot,
  guardedCholesky,
  pack,
  packed,
  solveLower,
  triangle,
  whitenedCovariance,
} from '../../math/linear.js';
import { addMoments, centreSums, momentsSize } from '../../math/moments.js';
import type { Rng } from '../../math/rng.js';
import { drawNormal } from '../../math/variates.js';
import type { BlockContext } from '../family.js';
import type { NormalBlock, NormalPlace } from './block.js';
import type { NormalGivenLatents } from './latent.js';
import { type EffectsSpec, scaleEntry } from './options.js';
import type { Atom, Statistics } from '../types.js';
import { type BlockEffects, groupSumsAt, type ShiftedColumn } from '../effects.js';

/** The spec as a chain carries it. */
export interface DrawnEffects extends EffectsSpec {
  drawn?: {
    /** The factor on the spec's covariance in the prior of those below. */
    level: number;
    /** By the first of the columns that share a covariance: that of their common shifts, and those at `column * groups + group`. See also `price`. */
    sets: Record<string, { covariance: Float64Array; common: Float64Array; price: number }>;
  };
}

/** Columns that share a covariance. `first` is the place of the first among its part's columns. */
interface Columns {
  at: NormalPlace;
  first: number;
  names: string[];
  resolution: Float64Array;
}

/** Its statistics are the scatter within groups, and then each group's weight and mean. */
export class ShiftedNormal implements NormalGivenLatents {
  readonly end: number;
  readonly columns: number;
  readonly conjugate: boolean;
  readonly effects: BlockEffects = {
    sets: [this],
    integrate: (atom) => [{ logWeight: 0, atom: this.widen(atom.slice(), 1) }],
  };
  readonly at: NormalPlace;
  readonly first: number;
  readonly groups: number;
  /** Of the common shifts, packed. */
  readonly covariance: Float64Array;
  /** Roughly the log of the common shifts' posterior density over their prior one. */
  readonly price: number;
  /** At `column * groups + group`. */
  private readonly common: Float64Array;
  private readonly ratio: number;
  private readonly shiftsAt: number;
  private readonly plainSums: number;
  private readonly plain: NormalBlock;
  /** Working space: the plain block's statistics, which are a number of rows and moments; one group's moments; a vector. */
  private readonly pooled: Statistics;
  private readonly moments: Float64Array;
  private readonly vector: Float64Array;

  constructor(
    private readonly own: Columns,
    { ratio, covariance, drawn }: DrawnEffects,
    { groupStart, shifts, place }: BlockContext,
    makePlain: (at: NormalPlace) => NormalBlock,
  ) {
    const columns = (this.columns = own.names.length);
    const groups = (this.groups = groupStart.length - 1);
    const indices = range(columns).map((i) => own.first + i);
    const present = drawn?.sets[own.first];
    [this.at, this.first, this.ratio] = [own.at, own.first, ratio];
    this.covariance = present?.covariance ?? pack(indices.map((i) => indices.map((j) => scaleEntry(covariance, i, j))));
    this.common = present?.common ?? new Float64Array(columns * groups);
    this.price = present?.price ?? 0;
    this.shiftsAt = shifts + own.first * groups;
    this.plainSums = place.sumsSize;
    this.plain = makePlain({ ...own.at, rows: 0, statistics: 1 });
    this.conjugate = this.plain.conjugate;
    this.end = this.groupAt(groups);
    this.pooled = new Float64Array(1 + momentsSize(columns));
    this.moments = new Float64Array(momentsSize(columns));
    this.vector = new Float64Array(columns);
  }

  /** Where a group's weight is in the statistics. Its mean follows. */
  groupAt(group: number): number {
    return this.at.statistics + triangle(this.columns) + group * (1 + this.columns);
  }

  shiftedColumns(): ShiftedColumn[] {
    const { groups } = this;
    return this.own.names.map((name, i) => ({
      name,
      mean: this.at.mean + i,
      shifts: this.shiftsAt + i * groups,
      common: this.common.subarray(i * groups, (i + 1) * groups),
    }));
  }

  statistics(_count: number, sums: Float64Array, atom: Atom, statistics: Statistics): void {
    const { at, columns, groups, moments } = this;
    for (let group = 0; group < groups; group++) {
      const from = groupSumsAt(this.plainSums, group) + 1;
      const weight = at.observed === undefined ? sums[from - 1] : sums[from + at.observed];
      moments[0] = at.rows === undefined ? Math.round(weight) : weight;
      if (moments[0] === 0) continue;
      for (let i = 0; i < columns; i++) moments[1 + i] = sums[from + at.offset + i];
      for (let i = 0; i < triangle(columns); i++) moments[1 + columns + i] = sums[from + at.square + i];
      centreSums(moments, columns, 0);
      const to = this.groupAt(group);
      statistics[to] = moments[0];
      for (let i = 0; i < columns; i++)
        statistics[to + 1 + i] = moments[1 + i] + atom[at.mean + i] + atom[this.shiftsAt + i * groups + group];
      for (let i = 0; i < triangle(columns); i++) statistics[at.statistics + i] += moments[1 + columns + i];
    }
  }

  merge(statistics: Statistics, other: Statistics): void {
    const { at, columns, vector } = this;
    for (let i = at.statistics; i < this.groupAt(0); i++) statistics[i] += other[i];
    for (let own = this.groupAt(0); own < this.end; own += 1 + columns) {
      if (other[own] === 0) continue;
      const share = other[own] / (statistics[own] + other[own]);
      for (let i = 0; i < columns; i++) {
        vector[i] = other[own + 1 + i] - statistics[own + 1 + i];
        statistics[own + 1 + i] += share * vector[i];
      }
      addOuter(statistics, vector, statistics[own] * share, at.statistics);
      statistics[own] += other[own];
    }
  }

  drawPriorAtom(rng: Rng, atom: Atom): void {
    this.plain.drawPriorAtom(rng, atom);
    for (let group = 0; group < this.groups; group++) this.drawShift(rng, atom, group);
  }

  updateAtom(rng: Rng, statistics: Statistics, atom: Atom): void {
    this.plain.updateAtom(rng, this.pool(statistics), atom);
    this.drawShifts(rng, statistics, atom);
  }

  proposeAtom(rng: Rng, statistics: Statistics, atom: Atom): void {
    this.plain.proposeAtom(rng, this.pool(statistics), atom);
    this.drawShifts(rng, statistics, atom);
  }

  logEvidence(statistics: Statistics, atom: Atom): number {
    let logShrinkage = 0;
    for (let own = this.groupAt(0); own < this.end; own += 1 + this.columns)
      if (statistics[own]) logShrinkage -= Math.log1p(this.ratio * statistics[own]);
    return this.plain.logEvidence(this.pool(statistics), atom) + (this.columns / 2) * logShrinkage;
  }

  logLikelihood(statistics: Statistics, atom: Atom): number {
    return this.plain.logLikelihood(this.pool(statistics, 0, atom.subarray(this.shiftsAt)), atom);
  }

  estimate(statistics: Statistics, atom: Atom): void {
    this.plain.estimate(this.pool(statistics), atom);
    this.expectShifts(statistics, atom);
  }

  halve(rng: Rng, statistics: Statistics, first: Atom, second: Atom): void {
    this.plain.halve(rng, this.pool(statistics), first, second);
    for (const atom of [first, second]) this.expectShifts(statistics, atom);
  }

  /** A group's δ, in the cluster's own standard deviations. */
  deviation(atom: Atom, group: number): number[] {
    const offsets = range(this.columns).map(
      (i) => atom[this.shiftsAt + i * this.groups + group] - this.common[i * this.groups + group],
    );
    return offsets.map((_, i) => dot(offsets.slice(0, i + 1), atom.subarray(this.at.whiten + triangle(i))));
  }

  /** A new group's common shift. The others add up to zero, so its covariance has a further share. */
  drawCommonShift(rng: Rng): Float64Array {
    const { columns, covariance } = this;
    const shift = new Float64Array(columns);
    if (!covariance[0]) return shift;
    const factor = new Float64Array(covariance.length);
    guardedCholesky(covariance, columns, factor);
    for (let j = 0; j < columns; j++) {
      const z = drawNormal(rng) * Math.sqrt(1 + 1 / this.groups);
      for (let i = j; i < columns; i++) shift[i] += factor[packed(i, j)] * z;
    }
    return shift;
  }

  /** Gives a group the shift `common` + N(0, ratio · Σ). By default that is its own common shift. */
  drawShift(rng: Rng, atom: Atom, group: number, common?: Float64Array, ratio = this.ratio): void {
    const { columns, groups, vector } = this;
    const sd = Math.sqrt(ratio);
    for (let i = 0; i < columns; i++) vector[i] = sd * drawNormal(rng);
    solveLower(atom, columns, vector, this.at.whiten);
    for (let i = 0; i < columns; i++)
      atom[this.shiftsAt + i * groups + group] = vector[i] + (common ? common[i] : this.common[i * groups + group]);
  }

  /** Turns `atom` into the law, in a new group, of a row whose covariance is Σ / `weight`. */
  widen(atom: Atom, weight: number): Atom {
    const { at, columns } = this;
    const covariance = whitenedCovariance(atom, columns, at.whiten).map(
      (entry, i) => (1 / weight + this.ratio) * entry + (1 + 1 / this.groups) * this.covariance[i],
    );
    this.plain.write({ mean: atom.slice(at.mean, at.mean + columns), covariance }, atom);
    return atom;
  }

  /** The plain statistics of the rows less `shifts`, if groups deviate further by this `ratio`. */
  private pool(statistics: Statistics, ratio = this.ratio, shifts = this.common): Statistics {
    const { at, columns, groups, pooled, moments } = this;
    pooled.fill(0);
    moments.fill(0);
    let total = 0;
    for (let group = 0, own = this.groupAt(0); group < groups; group++, own += 1 + columns) {
      if (statistics[own] === 0) continue;
      total += statistics[own];
      moments[0] = statistics[own] / (1 + ratio * statistics[own]);
      for (let i = 0; i < columns; i++) moments[1 + i] = statistics[own + 1 + i] - shifts[i * groups + group];
      addMoments(pooled, moments, columns, 1, 0);
    }
    pooled[0] = at.rows === undefined ? total : statistics[at.rows];
    const scatter = 2 + columns;
    for (let i = 0; i < triangle(columns); i++) pooled[scatter + i] += statistics[at.statistics + i];
    // The plain block allows for the rounding of as much weight as it is given.
    for (let i = 0; i < columns; i++)
      pooled[scatter + packed(i, i)] += ((total - pooled[1]) * this.own.resolution[i] ** 2) / 12;
    return pooled;
  }

  private drawShifts(rng: Rng, statistics: Statistics, atom: Atom): void {
    for (let group = 0; group < this.groups; group++) {
      this.drawShift(rng, atom, group, undefined, this.ratio / (1 + this.ratio * statistics[this.groupAt(group)]));
      this.pullShift(statistics, atom, group, atom, this.at.mean);
    }
  }

  /** The shifts' means, given the pooled mean of the last `pool`. */
  private expectShifts(statistics: Statistics, atom: Atom): void {
    atom.set(this.common, this.shiftsAt);
    for (let group = 0; group < this.groups; group++) this.pullShift(statistics, atom, group, this.pooled, 2);
  }

  /** Adds the posterior mean of a group's δ, given that μ is at `means[from]`. */
  private pullShift(statistics: Statistics, atom: Atom, group: number, means: Float64Array, from: number): void {
    const own = this.groupAt(group);
    const trust = 1 - 1 / (1 + this.ratio * statistics[own]);
    for (let i = 0, cell = group; i < this.columns; i++, cell += this.groups)
      atom[this.shiftsAt + cell] += trust * (statistics[own + 1 + i] - means[from + i] - this.common[cell]);
  }
}
