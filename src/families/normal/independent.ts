/**
 * Normal columns under the independent base: μ ~ N(mean, D) with D = diag(sd²), whatever Σ is.
 *
 * The proposal g draws Σ from its posterior under a flat prior on μ, then μ from its exact conditional.
 */
import {
  addOuter,
  dot,
  guardedCholesky,
  logDeterminant,
  packed,
  solveLower,
  solveTransposed,
} from '../../math/linear.js';
import type { Rng } from '../../math/rng.js';
import { LOG_TWO_PI } from '../../math/special.js';
import { drawNormal } from '../../math/variates.js';
import type { Atom, Statistics } from '../types.js';
import { NormalBlock, type NormalPlace, type NormalPrior } from './block.js';

export class IndependentNormal extends NormalBlock {
  readonly conjugate = false;

  constructor(
    at: NormalPlace,
    prior: NormalPrior,
    private readonly sd: Float64Array,
  ) {
    super(at, prior);
  }

  drawPriorAtom(rng: Rng, atom: Atom): void {
    this.drawCovariance(rng, this.prior.shape, this.priorFactor, atom);
    for (let i = 0; i < this.columns; i++) atom[this.at.mean + i] = this.prior.mean[i] + this.sd[i] * drawNormal(rng);
  }

  updateAtom(rng: Rng, statistics: Statistics, atom: Atom): void {
    const count = this.rowsIn(statistics);
    if (count === 0) return this.drawPriorAtom(rng, atom);
    this.drawMean(rng, statistics, atom);
    this.updateScale(statistics, statistics[this.at.statistics], atom, this.at.mean);
    this.drawCovariance(rng, this.prior.shape + count / 2, this.factor, atom);
  }

  reflectAtom(rng: Rng, statistics: Statistics, atom: Atom): void {
    const { at, columns, vector } = this;
    const count = this.rowsIn(statistics);
    if (count === 0) return this.drawPriorAtom(rng, atom);
    this.conditionMean(statistics, atom);
    solveTransposed(this.factor, columns, vector);
    for (let i = 0; i < columns; i++)
      atom[at.mean + i] = 2 * (statistics[at.statistics + 1 + i] + vector[i]) - atom[at.mean + i];
    this.updateScale(statistics, statistics[at.statistics], atom, at.mean);
    this.reflectCovariance(rng, this.prior.shape + count / 2, this.factor, atom);
  }

  proposeAtom(rng: Rng, statistics: Statistics, atom: Atom): void {
    const count = this.rowsIn(statistics);
    if (count === 0) return this.drawPriorAtom(rng, atom);
    this.updateScale(statistics, 0, this.prior.mean);
    this.drawCovariance(rng, this.prior.shape + (count - 1) / 2, this.factor, atom);
    this.drawMean(rng, statistics, atom);
  }

  /** The proposal needs a whole row, since it spends one on the mean. */
  override temper(statistics: Statistics, factor: number): void {
    const count = this.rowsIn(statistics);
    if (count) super.temper(statistics, Math.max(factor, 1 / count));
  }

  /** The evidence of the scatter, times N(ȳ; mean, D + Σ/n) / n^(p/2). */
  logEvidence(statistics: Statistics, atom: Atom): number {
    const { at, columns, prior, sd } = this;
    const count = this.rowsIn(statistics);
    if (count === 0) return 0;
    this.updateScale(statistics, 0, prior.mean);
    const logScatter = this.logCovarianceEvidence(count - 1);
    this.conditionMean(statistics, atom);
    let deviance =
      logDeterminant(this.factor, columns) - logDeterminant(atom, columns, at.whiten) - dot(this.vector, this.vector);
    for (let i = 0; i < columns; i++)
      deviance += LOG_TWO_PI + 2 * Math.log(sd[i]) + ((prior.mean[i] - statistics[at.statistics + 1 + i]) / sd[i]) ** 2;
    return logScatter - deviance / 2;
  }

  /** Sets `factor` to L with L Lᵀ = D⁻¹ + n Σ⁻¹, the precision of μ, and `vector` to L⁻¹ D⁻¹ (mean − ȳ). */
  private conditionMean(statistics: Statistics, atom: Atom): void {
    const { at, columns, matrix, vector, sd } = this;
    matrix.fill(0);
    vector.fill(0);
    for (let i = 0, entry = at.whiten; i < columns; i++) {
      for (let j = 0; j <= i; j++) vector[j] = atom[entry++];
      addOuter(matrix, vector, statistics[at.statistics]);
    }
    for (let i = 0; i < columns; i++) {
      matrix[packed(i, i)] += sd[i] ** -2;
      vector[i] = (this.prior.mean[i] - statistics[at.statistics + 1 + i]) / sd[i] ** 2;
    }
    guardedCholesky(matrix, columns, this.factor);
    solveLower(this.factor, columns, vector);
  }

  private drawMean(rng: Rng, statistics: Statistics, atom: Atom): void {
    const { at, columns, vector } = this;
    this.conditionMean(statistics, atom);
    for (let i = 0; i < columns; i++) vector[i] += drawNormal(rng);
    solveTransposed(this.factor, columns, vector);
    for (let i = 0; i < columns; i++) atom[at.mean + i] = statistics[at.statistics + 1 + i] + vector[i];
  }
}
