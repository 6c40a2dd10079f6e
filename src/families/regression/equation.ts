/**
 * Some responses that share a covariance, with the covariates that enter them, under the conjugate base: Σ and μ as for
 * normal columns, and each covariate's coefficients N(mean, Σ / scale²), where the mean is 0 unless given. With μ and B integrated out, what is left is a
 * normal block whose scatter is that of the residuals.
 */
import { layOut, range, sum } from '../../math/arrays.js';
import {
  dot,
  guardedCholesky,
  logDeterminant,
  packed,
  solveLower,
  solveTransposed,
  triangle,
} from '../../math/linear.js';
import { momentsSize } from '../../math/moments.js';
import type { Rng } from '../../math/rng.js';
import { drawNormal } from '../../math/variates.js';
import type { NormalPrior } from '../normal/block.js';
import { ConjugateNormal } from '../normal/conjugate.js';
import type { Atom } from '../types.js';
import type { CovariateSettings } from './part.js';

/** A cluster's rows. `moments` are those of the `size` stacked columns, and start with the rows' total weight. */
export interface Stacked {
  rows: number;
  size: number;
  moments: Float64Array;
}

type RecordFields = Record<'mean' | 'whiten' | 'logScale', number>;

/** The share of the halves of a split that differ in a slope, and not in their level or spread. */
const SLOPE_HALVED = 0.5;

export class Equation {
  private readonly normal: ConjugateNormal;
  /** The covariates' places among the stacked columns, then the responses'. */
  private readonly places: number[];
  private readonly priorCentre: number[];
  /** The layout of the normal block's records. Their means are about the prior's. */
  private readonly inner: RecordFields & { size: number };

  // What `fit` found of the last cluster.
  /** The normal block's statistics: the number of rows, then the moments. */
  private readonly residuals: Float64Array;
  /** The precision of each response's coefficients, in units of Σ⁻¹, and its factor L. */
  private readonly precision: Float64Array;
  private readonly factor: Float64Array;
  /** For each response, Lᵀ times its coefficients' posterior mean. */
  private readonly projections: Float64Array[];
  /** A point of the fitted line, at which its level is independent of its slopes. */
  private readonly centre: Float64Array;

  constructor(
    private readonly record: RecordFields,
    private readonly covariates: (CovariateSettings & { place: number; mean?: number })[],
    private readonly responses: number[],
    private readonly prior: NormalPrior,
    private readonly kappa: number,
  ) {
    const [given, size] = [covariates.length, responses.length];
    this.places = [...covariates.map(({ place }) => place), ...responses];
    this.priorCentre = [...covariates.map(({ centre }) => centre), ...prior.mean];
    this.inner = layOut({ mean: size, whiten: triangle(size), logScale: size });
    this.normal = new ConjugateNormal({ ...this.inner, rows: 0, statistics: 1, offset: 0, square: 0 }, prior, kappa);
    this.residuals = new Float64Array(1 + momentsSize(size));
    this.residuals.set(prior.mean, 2);
    this.precision = new Float64Array(triangle(given));
    this.factor = new Float64Array(triangle(given));
    this.projections = responses.map(() => new Float64Array(given));
    this.centre = new Float64Array(given + size);
  }

  /** From the posterior, which for no rows is the base. */
  draw(rng: Rng, cluster: Stacked, atom: Atom): void {
    this.fit(cluster);
    const noise = new Float64Array(this.inner.size);
    this.normal.updateAtom(rng, this.residuals, noise);
    const deviations = this.covariates.map(() => this.drawDeviation(rng, noise));
    const projections = this.projections.map((own, i) => own.map((value, k) => value + deviations[k][i]));
    this.write(noise, this.slopesFrom(projections), atom);
  }

  logEvidence(cluster: Stacked): number {
    this.fit(cluster);
    const logPriorPrecision = 2 * sum(this.covariates.map(({ scale }) => Math.log(scale)));
    const logGain = logDeterminant(this.factor, this.covariates.length) - logPriorPrecision;
    return this.normal.logEvidence(this.residuals) - (this.responses.length / 2) * logGain;
  }

  estimate(cluster: Stacked, atom: Atom): void {
    this.fit(cluster);
    const noise = new Float64Array(this.inner.size);
    this.normal.estimate(this.residuals, noise);
    this.write(noise, this.slopesFrom(this.projections), atom);
  }

  /** Two parallel lines, or two that cross somewhere among the rows. */
  halve(rng: Rng, cluster: Stacked, first: Atom, second: Atom): void {
    this.fit(cluster);
    const noises = [0, 1].map(() => new Float64Array(this.inner.size));
    const slopes = noises.map(() => this.slopesFrom(this.projections));
    if (rng.uniform() < SLOPE_HALVED) {
      for (const noise of noises) this.normal.estimate(this.residuals, noise);
      const k = rng.below(this.covariates.length);
      const spread = Math.sqrt(this.precision[packed(k, k)] / (1 + cluster.moments[0]));
      const crossing = drawNormal(rng);
      for (const [i, deviation] of this.drawDeviation(rng, noises[0]).entries())
        for (const [side, sign] of [1, -1].entries()) {
          slopes[side][i][k] += (sign * deviation) / spread;
          noises[side][this.inner.mean + i] += sign * deviation * crossing;
        }
    } else this.normal.halve(rng, this.residuals, noises[0], noises[1]);
    this.write(noises[0], slopes[0], first);
    this.write(noises[1], slopes[1], second);
  }

  private fit({ rows, size, moments }: Stacked): void {
    const { places, precision, factor, projections, residuals, kappa } = this;
    const given = this.covariates.length;
    const [weight] = moments;
    const share = weight / (kappa + weight);
    const offsets = places.map((place, a) => moments[1 + place] - this.priorCentre[a]);
    /** The scatter, with what integrating μ out adds to it. */
    const scatter = (a: number, b: number): number =>
      moments[1 + size + packed(places[a], places[b])] + kappa * share * offsets[a] * offsets[b];
    offsets.forEach((offset, a) => (this.centre[a] = this.priorCentre[a] + share * offset));

    for (let a = 0; a < given; a++) {
      for (let b = 0; b <= a; b++) precision[packed(a, b)] = scatter(a, b);
      precision[packed(a, a)] += this.covariates[a].scale ** 2;
    }
    guardedCholesky(precision, given, factor);
    [residuals[0], residuals[1]] = [rows, weight];
    let entry = 2 + projections.length;
    for (const [i, projection] of projections.entries()) {
      // A prior mean counts as one further row for its covariate.
      let priorSquares = 0;
      for (let k = 0; k < given; k++) {
        const { scale, mean = 0 } = this.covariates[k];
        projection[k] = scatter(given + i, k) + scale ** 2 * mean;
        priorSquares += (scale * mean) ** 2;
      }
      solveLower(factor, given, projection);
      for (let j = 0; j <= i; j++)
        residuals[entry++] = scatter(given + i, given + j) + priorSquares - dot(projection, projections[j]);
      // Rounding can leave a perfect fit a sum of squares below zero.
      residuals[entry - 1] = Math.max(0, residuals[entry - 1]);
    }
  }

  private slopesFrom(projections: Float64Array[]): Float64Array[] {
    return projections.map((projection) => {
      const slopes = projection.slice();
      solveTransposed(this.factor, slopes.length, slopes);
      return slopes;
    });
  }

  /** From N(0, Σ). */
  private drawDeviation(rng: Rng, noise: Atom): Float64Array {
    const deviation = Float64Array.from(this.responses, () => drawNormal(rng));
    solveLower(noise, deviation.length, deviation, this.inner.whiten);
    return deviation;
  }

  /** `noise` is a record of the normal block. */
  private write(noise: Atom, slopes: Float64Array[], atom: Atom): void {
    const { record, inner, responses, centre } = this;
    this.places.forEach((place, a) => (atom[record.mean + place] = centre[a]));
    for (const [i, response] of responses.entries()) {
      atom[record.mean + response] += noise[inner.mean + i] - this.prior.mean[i];
      atom[record.logScale + response] = noise[inner.logScale + i];
      const row = atom.subarray(record.whiten + triangle(response), record.whiten + triangle(response + 1)).fill(0);
      for (const j of range(i + 1)) {
        const entry = (row[responses[j]] = noise[inner.whiten + packed(i, j)]);
        this.covariates.forEach(({ place }, k) => (row[place] -= entry * slopes[j][k]));
      }
    }
  }
}
