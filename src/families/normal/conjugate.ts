/** Normal columns under the normal-inverse-Wishart base: μ | Σ ~ N(mean, Σ / κ). */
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
