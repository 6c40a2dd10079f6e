/**
 * A positive parameter without a conjugate prior, such as a dispersion. Its logarithm η has a normal prior.
 *
 * A cluster's statistics hold a quadratic that stands in for the log likelihood of η near the atom that they were summed
 * under. Quadratics add up when clusters merge, and with the prior they give a proposal that is close to the posterior.
 */
import { z } from 'zod';
import { studentLogDensity } from '../math/distributions.js';
import type { Rng } from '../math/rng.js';
import { LOG_TWO_PI } from '../math/special.js';
import { drawGamma, drawNormal } from '../math/variates.js';
import { numberWhere } from '../spec/parse.js';
import type { Statistics } from './types.js';

/** The parameter's prior median, and the prior standard deviation of its logarithm. */
export interface LogNormal {
  median: number;
  spread: number;
}

export const logSpread = numberWhere('a number above 0, up to 10', (value) => value > 0 && value <= 10);

/** A fixed value, or the fields of its prior. */
export const fixedOrLearnt = (
  fixed: z.ZodNumber,
  median: z.ZodNumber,
  allowed: string,
): z.ZodType<number | Partial<LogNormal>, number | Partial<LogNormal>> =>
  z.union([fixed, z.strictObject({ median, spread: logSpread }).partial()], {
    error: `${allowed}, or { median, spread }`,
  });

export const withDefaults = (
  given: number | Partial<LogNormal> | undefined,
  defaults: LogNormal,
): number | LogNormal =>
  typeof given === 'number'
    ? given
    : { median: given?.median ?? defaults.median, spread: given?.spread ?? defaults.spread };

/** Its statistics are A, b and c of the quadratic c + bη − ½Aη². */
export const QUADRATIC_SIZE = 3;

/**
 * The proposal is a Student t. With a normal one, a chain that is far from the mode of a large cluster would stay
 * there, since the way back would be too unlikely.
 */
const PROPOSAL_FREEDOM = 6;
/** The most that a quadratic may promise above the log likelihood at its atom. Further away it cannot be trusted. */
const MOST_GAIN = 5;

export class LogParameter {
  readonly learnt: boolean;
  private readonly mean: number;
  private readonly precision: number;

  /** `at` is where its statistics start. */
  constructor(
    private readonly at: number,
    prior: number | LogNormal,
  ) {
    this.learnt = typeof prior !== 'number';
    this.mean = Math.log(typeof prior === 'number' ? prior : prior.median);
    this.precision = typeof prior === 'number' ? Infinity : prior.spread ** -2;
  }

  /** Records that the log likelihood, summed at η = `present`, peaks near `peak` with this curvature. */
  observe(statistics: Statistics, present: number, peak: number, information: number): void {
    if (!this.learnt || !(information > 0)) return;
    const gain = Math.min(MOST_GAIN, (information * (peak - present) ** 2) / 2);
    statistics.set([information, information * peak, gain - (information * peak * peak) / 2], this.at);
  }

  /** As `observe`, from the slope at `present`. Newton's step is damped, since these likelihoods level off. */
  observeSlope(statistics: Statistics, present: number, slope: number, information: number): void {
    const step = slope / information;
    this.observe(
      statistics,
      present,
      present + Math.sign(step) * Math.log1p(Math.min(Math.abs(step), 10)),
      information,
    );
  }

  /** The curvature that the statistics hold. */
  information(statistics: Statistics): number {
    return statistics[this.at];
  }

  drawPrior(rng: Rng): number {
    return this.learnt ? this.mean + drawNormal(rng) / Math.sqrt(this.precision) : this.mean;
  }

  estimate(statistics: Statistics): number {
    return this.learnt
      ? (statistics[this.at + 1] + this.precision * this.mean) / this.precisionGiven(statistics)
      : this.mean;
  }

  propose(rng: Rng, statistics: Statistics): number {
    if (!this.learnt) return this.mean;
    const weight = drawGamma(rng, PROPOSAL_FREEDOM / 2) / (PROPOSAL_FREEDOM / 2);
    return this.estimate(statistics) + drawNormal(rng) / Math.sqrt(weight * this.precisionGiven(statistics));
  }

  /** The log of the prior's density at `value` over that of a proposal from `source`. */
  logPriorOverProposal(source: Statistics, value: number): number {
    if (!this.learnt) return 0;
    const precision = this.precisionGiven(source);
    const logPrior = (Math.log(this.precision) - LOG_TWO_PI - this.precision * (value - this.mean) ** 2) / 2;
    const distance = precision * (value - this.estimate(source)) ** 2;
    return logPrior - studentLogDensity(distance, -Math.log(precision), 1, PROPOSAL_FREEDOM);
  }

  /** Laplace's estimate of what integrating η out adds to the log likelihood at the atom. */
  logEvidence(statistics: Statistics): number {
    if (!this.learnt) return 0;
    const precision = this.precisionGiven(statistics);
    const peak = (precision * this.estimate(statistics) ** 2 - this.precision * this.mean ** 2) / 2;
    return statistics[this.at + 2] + peak + Math.log(this.precision / precision) / 2;
  }

  private precisionGiven(statistics: Statistics): number {
    return statistics[this.at] + this.precision;
  }
}
