/** Normal columns under the normal-inverse-Wishart base: μ | Σ ~ N(mean, Σ / κ). */
import { packed, solveLower } from '../../math/linear.js';
import type { Rng } from '../../math/rng.js';
import type { Atom, Statistics } from '../types.js';
import { NormalBlock, type NormalPlace, type NormalPrior } from './block.js';

export class ConjugateNormal extends NormalBlock {
  readonly conjugate = true;

  constructor(
    at: NormalPlace,
    prior: NormalPrior,
    private readonly kappa: number,
  ) {
    super(at, prior);
  }

  drawPriorAtom(rng: Rng, atom: Atom): void {
    this.drawCovariance(rng, this.prior.shape, this.priorFactor, atom);
    this.drawMean(rng, this.kappa, atom);
  }

  updateAtom(rng: Rng, statistics: Statistics, atom: Atom): void {
    const { at, prior, kappa } = this;
    const total = this.condition(statistics);
    this.drawCovariance(rng, prior.shape + this.rowsIn(statistics) / 2, this.factor, atom);
    this.drawMean(rng, kappa + total, atom);
    for (let i = 0; i < this.columns; i++)
      atom[at.mean + i] += (total / (kappa + total)) * (statistics[at.statistics + 1 + i] - prior.mean[i]);
  }

  /** The mean is reflected in the units of Σ, in which it is independent of Σ. */
  reflectAtom(rng: Rng, statistics: Statistics, atom: Atom): void {
    const { at, prior, kappa, columns, vector } = this;
    const total = this.condition(statistics);
    const centre = (i: number): number =>
      prior.mean[i] + (total / (kappa + total)) * (statistics[at.statistics + 1 + i] - prior.mean[i]);
    vector.fill(0);
    for (let j = 0; j < columns; j++) {
      const offset = atom[at.mean + j] - centre(j);
      for (let i = j; i < columns; i++) vector[i] += atom[at.whiten + packed(i, j)] * offset;
    }
    this.reflectCovariance(rng, prior.shape + this.rowsIn(statistics) / 2, this.factor, atom);
    solveLower(atom, columns, vector, at.whiten);
    for (let i = 0; i < columns; i++) atom[at.mean + i] = centre(i) - vector[i];
  }

  proposeAtom(rng: Rng, statistics: Statistics, atom: Atom): void {
    this.updateAtom(rng, statistics, atom);
  }

  logEvidence(statistics: Statistics): number {
    const total = this.condition(statistics);
    return this.logCovarianceEvidence(this.rowsIn(statistics)) - (this.columns / 2) * Math.log1p(total / this.kappa);
  }

  /** Updates the scale with μ integrated out, and returns the total weight of the rows. */
  private condition(statistics: Statistics): number {
    const total = statistics[this.at.statistics];
    this.updateScale(statistics, (this.kappa * total) / (this.kappa + total), this.prior.mean);
    return total;
  }

  /** Draws μ from N(prior mean, Σ / weight). */
  private drawMean(rng: Rng, weight: number, atom: Atom): void {
    this.drawDeviation(rng, atom);
    for (let i = 0; i < this.columns; i++)
      atom[this.at.mean + i] = this.prior.mean[i] + this.vector[i] / Math.sqrt(weight);
  }
}
