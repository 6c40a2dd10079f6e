/** Random numbers for simulated data. They share no code with the samplers that the data test. */
import seedrandom from 'seedrandom';
import { sum } from './experiment.js';

export class Random {
  readonly uniform: () => number;

  constructor(seed: string) {
    this.uniform = seedrandom(seed);
  }

  normal(): number {
    return Math.sqrt(-2 * Math.log(1 - this.uniform())) * Math.cos(2 * Math.PI * this.uniform());
  }

  /** With rate 1, by Marsaglia and Tsang's method. */
  gamma(shape: number): number {
    if (shape < 1) return this.gamma(shape + 1) * this.uniform() ** (1 / shape);
    const d = shape - 1 / 3;
    for (;;) {
      const z = this.normal();
      const v = (1 + z / Math.sqrt(9 * d)) ** 3;
      if (v > 0 && Math.log(this.uniform()) < (z * z) / 2 + d * (1 - v + Math.log(v))) return d * v;
    }
  }

  beta(a: number, b: number): number {
    const first = this.gamma(a);
    return first / (first + this.gamma(b));
  }

  poisson(rate: number): number {
    let count = 0;
    for (let time = this.gamma(1); time < rate; time += this.gamma(1)) count++;
    return count;
  }

  /** In proportion to the weights. */
  index(weights: number[]): number {
    let left = this.uniform() * sum(weights);
    const index = weights.findIndex((weight) => (left -= weight) < 0);
    return index < 0 ? weights.findLastIndex((weight) => weight > 0) : index;
  }
}
