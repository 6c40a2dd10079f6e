/**
 * What the two normal bases share: y ~ N(μ, Σ) on one or more columns, with Σ inverse-Wishart.
 *
 * Σ is written by the law of one variance, Σᵢᵢ ~ InvGamma(shape, scaleᵢᵢ), so one set of formulas serves any number p
 * of columns. The usual degrees of freedom are 2·shape + p − 1, and the usual scale matrix is 2·scale.
 */
import {
  guardedCholesky,
  logDeterminant,
  packed,
  solveLower,
  solveTransposed,
  triangle,
  whitenedCovariance,
} from '../../math/linear.js';
import { addMoments, centreSums, momentsSize, scaleMoments } from '../../math/moments.js';
import { reflectLogGamma } from '../../math/reflect.js';
import type { Rng } from '../../math/rng.js';
import { LOG_TWO_PI, logRising } from '../../math/special.js';
import { drawGamma, drawNormal } from '../../math/variates.js';
import { type Block, type BlockMatching, LEAST_GAMMA } from '../block.js';
import type { Atom, Statistics } from '../types.js';
import { halveNormal, type Normal, remainingNormal } from './halves.js';

/** Where a block's fields start in the statistics, the record and the sums. */
export interface NormalPlace {
  statistics: number;
  mean: number;
  whiten: number;
  logScale: number;
  offset: number;
  square: number;
  /** Absent if every row is observed. */
  observed?: number;
  /** Where rows have weights: the sum of those is at `observed`, and this entry of the statistics counts the rows. */
  rows?: number;
}

export interface NormalPrior {
  mean: Float64Array;
  shape: number;
  /** Packed. */
  scale: Float64Array;
  /** The step that each column was rounded to. */
  resolution: Float64Array;
}

/** Half the degrees of freedom of a covariance of `size` columns. The scale is this times the inverse of the mean of Σ⁻¹. */
export const halfFreedom = (shape: number, size: number): number => shape + (size - 1) / 2;

export abstract class NormalBlock implements Block {
  readonly end: number;
  readonly columns: number;
  abstract readonly conjugate: boolean;
  protected readonly priorFactor: Float64Array;
  /** Working space: the factor of an updated scale, a matrix and a vector. */
  protected readonly factor: Float64Array;
  protected readonly matrix: Float64Array;
  protected readonly vector: Float64Array;
  /** δ²/12, the variance of a value within its rounding cell. */
  private readonly cellVariance: Float64Array;

  constructor(
    protected readonly at: NormalPlace,
    protected readonly prior: NormalPrior,
  ) {
    this.columns = prior.mean.length;
    this.end = at.statistics + momentsSize(this.columns);
    this.priorFactor = new Float64Array(prior.scale.length);
    this.factor = new Float64Array(prior.scale.length);
    this.matrix = new Float64Array(prior.scale.length);
    this.vector = new Float64Array(this.columns);
    this.cellVariance = prior.resolution.map((step) => (step * step) / 12);
    guardedCholesky(prior.scale, this.columns, this.priorFactor);
  }

  abstract drawPriorAtom(rng: Rng, atom: Atom): void;
  abstract updateAtom(rng: Rng, statistics: Statistics, atom: Atom): void;
  abstract proposeAtom(rng: Rng, statistics: Statistics, atom: Atom): void;
  abstract logEvidence(statistics: Statistics, atom: Atom): number;

  statistics(count: number, sums: Float64Array, atom: Atom, statistics: Statistics): void {
    const { at, columns } = this;
    const mean = at.statistics + 1;
    statistics[at.statistics] =
      at.observed === undefined ? count : at.rows === undefined ? Math.round(sums[at.observed]) : sums[at.observed];
    if (statistics[at.statistics] === 0) return;
    for (let i = 0; i < columns; i++) statistics[mean + i] = sums[at.offset + i];
    for (let i = 0; i < triangle(columns); i++) statistics[mean + columns + i] = sums[at.square + i];
    centreSums(statistics, columns, at.statistics);
    for (let i = 0; i < columns; i++) statistics[mean + i] += atom[at.mean + i];
  }

  merge(statistics: Statistics, other: Statistics): void {
    addMoments(statistics, other, this.columns, this.at.statistics);
  }

  estimate(statistics: Statistics, atom: Atom): void {
    this.write(this.fitted(statistics), atom);
  }

  halve(rng: Rng, statistics: Statistics, first: Atom, second: Atom): void {
    const units = this.vector.map((_, i) => Math.sqrt(this.prior.scale[packed(i, i)]));
    const halves = halveNormal(rng, this.fitted(statistics), this.rowsIn(statistics), units);
    this.write(halves[0], first);
    this.write(halves[1], second);
  }

  get matching(): BlockMatching {
    return this;
  }

  temper(statistics: Statistics, factor: number): void {
    scaleMoments(statistics, this.columns, this.at.statistics, factor);
  }

  remainder(whole: Statistics, part: Atom, share: number, rest: Atom): void {
    const { at, columns } = this;
    const mean = part.slice(at.mean, at.mean + columns);
    const covariance = whitenedCovariance(part, columns, at.whiten);
    this.write(remainingNormal(this.fitted(whole), { mean, covariance }, share), rest);
  }

  /** The log likelihood of an atom, up to terms in the rows' weights alone. */
  logLikelihood(statistics: Statistics, atom: Atom): number {
    const { at, columns, vector, cellVariance } = this;
    const weight = statistics[at.statistics];
    const scatter = at.statistics + 1 + columns;
    for (let i = 0; i < columns; i++) vector[i] = statistics[at.statistics + 1 + i] - atom[at.mean + i];
    let squares = 0;
    for (let i = 0, row = at.whiten; i < columns; row += ++i) {
      let centre = 0;
      for (let a = 0; a <= i; a++) {
        let across = (statistics[scatter + packed(a, a)] + weight * cellVariance[a]) * atom[row + a];
        for (let b = 0; b < a; b++) across += 2 * statistics[scatter + packed(a, b)] * atom[row + b];
        squares += atom[row + a] * across;
        centre += atom[row + a] * vector[a];
      }
      squares += weight * centre * centre;
    }
    return (this.rowsIn(statistics) * (logDeterminant(atom, columns, at.whiten) - columns * LOG_TWO_PI) - squares) / 2;
  }

  /** The number of rows. The moments begin with their total weight, which is the same unless they have weights. */
  protected rowsIn(statistics: Statistics): number {
    return statistics[this.at.rows ?? this.at.statistics];
  }

  /** Sets `matrix` and `factor` to scale + ½ (scatter + weight · d dᵀ), where d = ȳ − the vector at `centre[from]`. */
  protected updateScale(statistics: Statistics, weight: number, centre: Float64Array, from = 0): void {
    const { columns, matrix, vector } = this;
    const count = statistics[this.at.statistics];
    const mean = this.at.statistics + 1;
    for (let i = 0, entry = 0; i < columns; i++) {
      vector[i] = statistics[mean + i] - centre[from + i];
      for (let j = 0; j <= i; j++, entry++)
        matrix[entry] =
          this.prior.scale[entry] + (statistics[mean + columns + entry] + weight * vector[i] * vector[j]) / 2;
      matrix[entry - 1] += (count * this.cellVariance[i]) / 2;
    }
    guardedCholesky(matrix, columns, this.factor, this.priorFactor);
  }

  /** log ∫ p(Σ) |2πΣ|^(−count/2) exp(−tr Σ⁻¹(updated scale − scale)) dΣ, after `updateScale`. */
  protected logCovarianceEvidence(count: number): number {
    const { columns, prior } = this;
    const power = halfFreedom(prior.shape, columns);
    let total =
      power * logDeterminant(this.priorFactor, columns) - (power + count / 2) * logDeterminant(this.factor, columns);
    for (let i = 0; i < columns; i++) total += logRising(prior.shape + i / 2, count / 2) - (count * LOG_TWO_PI) / 2;
    return total;
  }

  /** Bartlett's draw, in the order that makes the factor W of Σ⁻¹ = WᵀW lower triangular. */
  protected drawCovariance(rng: Rng, shape: number, scaleFactor: Float64Array, atom: Atom): void {
    for (let i = 0, entry = this.at.whiten; i < this.columns; i++) {
      for (let j = 0; j < i; j++) atom[entry++] = drawNormal(rng) * Math.SQRT1_2;
      atom[entry++] = Math.sqrt(Math.max(LEAST_GAMMA, drawGamma(rng, shape + i / 2)));
    }
    this.finishWhitening(scaleFactor, atom);
  }

  /** Reflects each of Bartlett's independent variates. */
  protected reflectCovariance(rng: Rng, shape: number, scaleFactor: Float64Array, atom: Atom): void {
    const { columns, at } = this;
    for (let i = 0, row = at.whiten; i < columns; row += ++i) {
      for (let j = 0; j <= i; j++) {
        let variate = 0;
        for (let k = j; k <= i; k++) variate += atom[row + k] * scaleFactor[packed(k, j)];
        atom[row + j] =
          j < i
            ? -variate
            : Math.sqrt(Math.max(LEAST_GAMMA, Math.exp(reflectLogGamma(rng, 2 * Math.log(variate), shape + i / 2))));
      }
    }
    this.finishWhitening(scaleFactor, atom);
  }

  /** Sets `vector` to a draw from N(0, Σ). */
  protected drawDeviation(rng: Rng, atom: Atom): void {
    for (let i = 0; i < this.columns; i++) this.vector[i] = drawNormal(rng);
    solveLower(atom, this.columns, this.vector, this.at.whiten);
  }

  /** Multiplies `whiten` by factor⁻¹ and sets `logScale`, which carries the rounding term −δ²/24 · (Σ⁻¹)ᵢᵢ. */
  private finishWhitening(factor: Float64Array, atom: Atom): void {
    const { at, cellVariance } = this;
    for (let i = 0, row = at.whiten; i < this.columns; row += ++i) {
      solveTransposed(factor, i + 1, atom, row);
      atom[at.logScale + i] = Math.log(atom[row + i]) - LOG_TWO_PI / 2;
      for (let j = 0; j <= i; j++) atom[at.logScale + j] -= (cellVariance[j] * atom[row + j] * atom[row + j]) / 2;
    }
  }

  /** The cluster's mean, and its covariance steadied by the prior. */
  private fitted(statistics: Statistics): Normal {
    const { columns, prior } = this;
    const count = statistics[this.at.statistics];
    const mean = count ? statistics.slice(this.at.statistics + 1, this.at.statistics + 1 + columns) : prior.mean;
    this.updateScale(statistics, 0, mean);
    return {
      mean,
      covariance: this.matrix.map((entry) => entry / (prior.shape + (columns - 1 + this.rowsIn(statistics)) / 2)),
    };
  }

  /** Makes `atom` the record of this law. */
  write({ mean, covariance }: Normal, atom: Atom): void {
    atom.set(mean, this.at.mean);
    for (let i = 0, entry = this.at.whiten; i < this.columns; i++)
      for (let j = 0; j <= i; j++) atom[entry++] = Number(i === j);
    guardedCholesky(covariance, this.columns, this.factor);
    this.finishWhitening(this.factor, atom);
  }
}
