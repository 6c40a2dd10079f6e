/** The atom of columns with covariates. It has one equation under a full covariance, and else one for each column. */
import { shifted, sum } from '../../math/arrays.js';
import { packed, triangle } from '../../math/linear.js';
import { addMoments, centreSums, momentsSize } from '../../math/moments.js';
import type { Rng } from '../../math/rng.js';
import { LOG_TWO_PI } from '../../math/special.js';
import type { BlockContext } from '../family.js';
import { normalPriors, type Weighting } from '../normal/base.js';
import type { NormalGivenLatents } from '../normal/latent.js';
import type { ConjugateBase } from '../normal/options.js';
import { normalRecord, normalSums } from '../normal/part.js';
import { forColumn } from '../options.js';
import type { Atom, Statistics } from '../types.js';
import { Equation, type Stacked } from './equation.js';
import { enters, type RegressionPart, stacked } from './part.js';
import type { RegressionSpec } from './slopes.js';

export class RegressionBlock implements NormalGivenLatents {
  readonly end: number;
  readonly columns: number;
  readonly conjugate = true;
  /** The number of stacked columns. The statistics are their moments. */
  private readonly size: number;
  private readonly start: number;
  private readonly record: ReturnType<typeof normalRecord>;
  private readonly sums: ReturnType<typeof normalSums>;
  private readonly weighted?: ReturnType<Weighting>;
  private readonly equations: Equation[];
  /** Per stacked column δ²/12, the variance of a value within its rounding cell. */
  private readonly cellVariance: number[];

  /** The spec's base must be conjugate. */
  constructor(part: RegressionPart, spec: RegressionSpec, { place, statistics }: BlockContext, weighting?: Weighting) {
    const covariates = part.settings.covariates.map((covariate, place) => ({
      ...covariate,
      ...spec.slopes?.[place],
      place,
    }));
    const given = covariates.length;
    this.columns = part.columns.length;
    this.size = given + this.columns;
    this.start = statistics;
    this.end = statistics + momentsSize(this.size);
    this.record = shifted(normalRecord(stacked(part)), place.record);
    this.sums = shifted(normalSums(stacked(part)), place.sums);
    this.weighted = weighting?.(0);
    this.cellVariance = [
      ...covariates.map(() => 0),
      ...part.columns.map((_, i) => forColumn(spec.resolution, i) ** 2 / 12),
    ];
    this.equations = normalPriors(part, spec).map(
      ({ columns, prior }) =>
        new Equation(
          this.record,
          covariates.filter((covariate) => enters(covariate, part, columns[0])),
          columns.map((column) => given + column),
          prior,
          (spec.base as ConjugateBase).kappa,
        ),
    );
  }

  statistics(count: number, sums: Float64Array, atom: Atom, statistics: Statistics): void {
    const { start, size } = this;
    statistics[start] = this.weighted ? sums[this.weighted.observed] : count;
    statistics.set(sums.subarray(this.sums.offset, this.sums.square + triangle(size)), start + 1);
    centreSums(statistics, size, start);
    for (let i = 0; i < size; i++) statistics[start + 1 + i] += atom[this.record.mean + i];
  }

  merge(statistics: Statistics, other: Statistics): void {
    addMoments(statistics, other, this.size, this.start);
  }

  drawPriorAtom(rng: Rng, atom: Atom): void {
    this.updateAtom(rng, new Float64Array(this.end), atom);
  }

  updateAtom(rng: Rng, statistics: Statistics, atom: Atom): void {
    for (const equation of this.equations) equation.draw(rng, this.clusterOf(statistics), atom);
  }

  proposeAtom(rng: Rng, statistics: Statistics, atom: Atom): void {
    this.updateAtom(rng, statistics, atom);
  }

  logEvidence(statistics: Statistics): number {
    return sum(this.equations.map((equation) => equation.logEvidence(this.clusterOf(statistics))));
  }

  estimate(statistics: Statistics, atom: Atom): void {
    for (const equation of this.equations) equation.estimate(this.clusterOf(statistics), atom);
  }

  /** The halves differ in one equation. */
  halve(rng: Rng, statistics: Statistics, first: Atom, second: Atom): void {
    for (const atom of [first, second]) this.estimate(statistics, atom);
    this.equations[rng.below(this.equations.length)].halve(rng, this.clusterOf(statistics), first, second);
  }

  logLikelihood(statistics: Statistics, atom: Atom): number {
    const { size, record, cellVariance } = this;
    const { rows, moments } = this.clusterOf(statistics);
    let total = 0;
    for (let i = size - this.columns; i < size; i++) {
      const row = record.whiten + triangle(i);
      let [squares, centre] = [0, 0];
      for (let a = 0; a <= i; a++) {
        for (let b = 0; b <= i; b++) squares += atom[row + a] * atom[row + b] * moments[1 + size + packed(a, b)];
        squares += moments[0] * cellVariance[a] * atom[row + a] ** 2;
        centre += atom[row + a] * (moments[1 + a] - atom[record.mean + a]);
      }
      total += rows * (Math.log(atom[row + i]) - LOG_TWO_PI / 2) - (squares + moments[0] * centre * centre) / 2;
    }
    return total;
  }

  private clusterOf(statistics: Statistics): Stacked {
    const { start, end, size } = this;
    return { rows: statistics[this.weighted?.rows ?? start], size, moments: statistics.subarray(start, end) };
  }
}
