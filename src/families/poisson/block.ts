/** One count column: y ~ Poisson(exposure · λ), λ ~ Gamma(shape, rate). Its statistics are Σ y and Σ exposure. */
import type { Rng } from '../../math/rng.js';
import { logRising } from '../../math/special.js';
import { drawGamma, drawNormal } from '../../math/variates.js';
import { type Block, type BlockMatching, LEAST_GAMMA, remainingMean } from '../block.js';
import type { Atom, Statistics } from '../types.js';

export class PoissonBlock implements Block {
  readonly end: number;
  readonly columns = 1;
  readonly conjugate = true;
  readonly matching: BlockMatching = this;

  constructor(
    private readonly at: { statistics: number; rate: number; events: number; exposure: number },
    private readonly shape: number,
    private readonly rate: number,
  ) {
    this.end = at.statistics + 2;
  }

  statistics(_count: number, sums: Float64Array, _atom: Atom, statistics: Statistics): void {
    statistics[this.at.statistics] = sums[this.at.events];
    statistics[this.at.statistics + 1] = sums[this.at.exposure];
  }

  merge(statistics: Statistics, other: Statistics): void {
    for (let i = this.at.statistics; i < this.end; i++) statistics[i] += other[i];
  }

  drawPriorAtom(rng: Rng, atom: Atom): void {
    this.draw(rng, 0, 0, atom);
  }

  updateAtom(rng: Rng, statistics: Statistics, atom: Atom): void {
    this.draw(rng, statistics[this.at.statistics], statistics[this.at.statistics + 1], atom);
  }

  proposeAtom(rng: Rng, statistics: Statistics, atom: Atom): void {
    this.updateAtom(rng, statistics, atom);
  }

  logEvidence(statistics: Statistics): number {
    return this.logEvidenceUnder(statistics, this.shape, this.rate);
  }

  logEvidenceUnder(statistics: Statistics, shape: number, rate: number): number {
    const events = statistics[this.at.statistics];
    const exposure = statistics[this.at.statistics + 1];
    return logRising(shape, events) - shape * Math.log1p(exposure / rate) - events * Math.log(rate + exposure);
  }

  estimate(statistics: Statistics, atom: Atom): void {
    const at = this.at.statistics;
    atom[this.at.rate] = (this.shape + statistics[at]) / (this.rate + statistics[at + 1]);
  }

  /** Two rates about a standard deviation of one count away from a cut, which is usually at the mean. */
  halve(rng: Rng, statistics: Statistics, first: Atom, second: Atom): void {
    this.estimate(statistics, first);
    const rate = first[this.at.rate];
    const relativeSd = Math.min(1, Math.sqrt((statistics[0] + 1) / (statistics[this.at.statistics] + 1)));
    const cut = rng.uniform() < 0.7 ? 0 : 1.5 * drawNormal(rng);
    first[this.at.rate] = rate * Math.exp((cut - 1) * relativeSd);
    second[this.at.rate] = rate * Math.exp((cut + 1) * relativeSd);
  }

  temper(statistics: Statistics, factor: number): void {
    for (let i = this.at.statistics; i < this.end; i++) statistics[i] *= factor;
  }

  logLikelihood(statistics: Statistics, atom: Atom): number {
    const rate = atom[this.at.rate];
    return statistics[this.at.statistics] * Math.log(rate) - statistics[this.at.statistics + 1] * rate;
  }

  remainder(whole: Statistics, part: Atom, share: number, rest: Atom): void {
    this.estimate(whole, rest);
    rest[this.at.rate] = remainingMean(rest[this.at.rate], part[this.at.rate], share);
  }

  private draw(rng: Rng, events: number, exposure: number, atom: Atom): void {
    atom[this.at.rate] = Math.max(LEAST_GAMMA, drawGamma(rng, this.shape + events)) / (this.rate + exposure);
  }
}
