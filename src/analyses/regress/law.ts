/** The law of the outcome at given covariates: a mixture of normals, of the outcome or of its logarithm. */
import { transformOf } from '../../families/transform.js';
import { logNormalTail, normalCdf, normalQuantile } from '../../math/distributions.js';
import { LOG_TWO_PI, logAdd } from '../../math/special.js';

const LOG = transformOf({ transform: { type: 'log' } })!;
/** How near a quantile's probability comes to the one that was asked for, as a share of its tail. */
const TOLERANCE = 1e-9;
/** Bisection alone would exhaust f64 in fewer. */
const MOST_STEPS = 2200;

/** All arguments and answers are in the data's units, unless they say otherwise. */
export class OutcomeLaw {
  /** The weights sum to one. */
  readonly weights: number[] = [];
  readonly means: number[] = [];
  readonly sds: number[] = [];

  constructor(private readonly log: boolean) {}

  /** The even mixture of at least one law. */
  static average(laws: OutcomeLaw[]): OutcomeLaw {
    const all = new OutcomeLaw(laws[0].log);
    for (const { weights, means, sds } of laws)
      for (let h = 0; h < weights.length; h++) all.add(weights[h] / laws.length, means[h], sds[h]);
    return all;
  }

  /** `mean` and `sd` are on the model's scale. */
  add(weight: number, mean: number, sd: number): void {
    this.weights.push(weight);
    this.means.push(mean);
    this.sds.push(sd);
  }

  /** The mean on the model's scale. */
  location(): number {
    return this.average((mean) => mean);
  }

  mean(): number {
    return this.log ? this.average((mean, sd) => LOG.toData(mean + (sd * sd) / 2)) : this.location();
  }

  /** The probability of a value above y. */
  survival(y: number): number {
    if (this.log && y <= 0) return 1;
    const x = this.toModel(y);
    return Math.min(
      1,
      this.average((mean, sd) => normalCdf((mean - x) / sd)),
    );
  }

  density(y: number): number {
    if (this.log && y <= 0) return 0;
    const x = this.toModel(y);
    return this.average((mean, sd) => Math.exp(-(((x - mean) / sd) ** 2 + LOG_TWO_PI) / 2) / sd) / (this.log ? y : 1);
  }

  hazard(y: number): number {
    const survival = this.survival(y);
    if (survival > 1e-200) return this.density(y) / survival;
    // Both underflow this far out.
    const x = this.toModel(y);
    let [logDensity, logSurvival] = [-Infinity, -Infinity];
    this.weights.forEach((weight, h) => {
      const z = Math.min(1e4, (x - this.means[h]) / this.sds[h]);
      logDensity = logAdd(logDensity, Math.log(weight / this.sds[h]) - (z * z + LOG_TWO_PI) / 2);
      logSurvival = logAdd(logSurvival, Math.log(weight) + logNormalTail(z));
    });
    return Math.exp(logDensity - logSurvival) / (this.log ? y : 1);
  }

  /** By Newton's steps on the model's scale, between the least and the largest of the components' own quantiles. */
  quantile(probability: number): number {
    const { weights, means, sds } = this;
    const standard = normalQuantile(probability);
    let [low, high, x] = [Infinity, -Infinity, 0];
    for (let h = 0; h < weights.length; h++) {
      const own = means[h] + standard * sds[h];
      low = Math.min(low, own);
      high = Math.max(high, own);
      x += weights[h] * own;
    }
    for (let step = 0; step < MOST_STEPS && x > low && x < high; step++) {
      let [excess, slope] = [-probability, 0];
      for (let h = 0; h < weights.length; h++) {
        const z = (x - means[h]) / sds[h];
        excess += weights[h] * normalCdf(z);
        slope += (weights[h] * Math.exp(-(z * z + LOG_TWO_PI) / 2)) / sds[h];
      }
      if (Math.abs(excess) < TOLERANCE * Math.min(probability, 1 - probability)) break;
      if (excess > 0) high = x;
      else low = x;
      x -= excess / slope;
      if (!(x > low && x < high) || step % 8 === 7) x = (low + high) / 2;
    }
    return this.log ? LOG.toData(x) : x;
  }

  private toModel(y: number): number {
    return this.log ? Math.log(y) : y;
  }

  private average(value: (mean: number, sd: number) => number): number {
    let total = 0;
    for (let h = 0; h < this.weights.length; h++) total += this.weights[h] * value(this.means[h], this.sds[h]);
    return total;
  }
}
