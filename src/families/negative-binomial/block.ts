/**
 * One negative binomial column. Nothing about it is conjugate, so its rate and its dispersion take a joint
 * Metropolis-Hastings step in every sweep. They are orthogonal, so each gets a proposal of its own.
 */
import type { Rng } from '../../math/rng.js';
import { digamma, stirlingError } from '../../math/special.js';
import { drawNormal } from '../../math/variates.js';
import type { Block, BlockStep } from '../block.js';
import { clamp } from '../device.js';
import { type LogNormal, LogParameter, QUADRATIC_SIZE } from '../log-parameter.js';
import type { Atom, Statistics, Summed } from '../types.js';
import { COUNT_RECORD, COUNT_SUMS } from './likelihood.js';

/** Sizes are kept where f32 can work with them. The largest makes counts up to about 10,000 as good as Poisson. */
const LOG_DISPERSIONS = [-14, 9];
/** Rates are kept within e to this power either way. */
const MOST_LOG_RATE = 300;

export class NegativeBinomialBlock implements Block {
  readonly end: number;
  readonly columns = 1;
  readonly conjugate = false;
  readonly step: BlockStep;
  private readonly rate: LogParameter;
  private readonly dispersion: LogParameter;

  /** The statistics are the log likelihood and the two parameters' quadratics. */
  constructor(
    private readonly at: { statistics: number; record: number; sums: number },
    rate: LogNormal,
    dispersion: number | LogNormal,
  ) {
    this.rate = new LogParameter(at.statistics + 1, rate);
    this.dispersion = new LogParameter(at.statistics + 1 + QUADRATIC_SIZE, dispersion);
    this.end = at.statistics + 1 + 2 * QUADRATIC_SIZE;
    this.step = {
      period: 1,
      propose: (rng, statistics, atom) => this.proposeAtom(rng, statistics, atom),
      logRatio: (present, proposed) =>
        this.logImportance(present.statistics, proposed) - this.logImportance(proposed.statistics, present),
      fields: [at.record, at.record + COUNT_RECORD.size],
    };
  }

  statistics(_count: number, allSums: Float64Array, atom: Atom, statistics: Statistics): void {
    const [record, sums] = [atom.subarray(this.at.record), allSums.subarray(this.at.sums)];
    const observed = Math.round(sums[COUNT_SUMS.observed]);
    if (!observed) return;
    statistics[this.at.statistics] = sums[COUNT_SUMS.logKernel];
    // Half an event keeps the logarithm finite for a cluster of zeros.
    const [events, exposure] = [sums[COUNT_SUMS.events] + 0.5, Math.max(1e-300, sums[COUNT_SUMS.exposure])];
    this.rate.observe(statistics, record[COUNT_RECORD.logRate], Math.log(events / exposure), events);
    // Σ s² estimates the information well near the mode, and overstates it far away. A normal approximation caps it.
    const extraShare = (record[COUNT_RECORD.rate] * exposure) / record[COUNT_RECORD.shape] / observed;
    const information = Math.min(sums[COUNT_SUMS.squaredSlope], 1.5 * observed * extraShare ** 2);
    this.dispersion.observeSlope(statistics, record[COUNT_RECORD.logDispersion], sums[COUNT_SUMS.slope], information);
  }

  merge(statistics: Statistics, other: Statistics): void {
    for (let i = this.at.statistics; i < this.end; i++) statistics[i] += other[i];
  }

  drawPriorAtom(rng: Rng, atom: Atom): void {
    this.write(this.rate.drawPrior(rng), this.dispersion.drawPrior(rng), atom);
  }

  /** `step` does the work. */
  updateAtom(): void {}

  proposeAtom(rng: Rng, statistics: Statistics, atom: Atom): void {
    this.write(this.rate.propose(rng, statistics), this.dispersion.propose(rng, statistics), atom);
  }

  logEvidence(statistics: Statistics): number {
    return statistics[this.at.statistics] + this.rate.logEvidence(statistics) + this.dispersion.logEvidence(statistics);
  }

  logImportance(source: Statistics, { statistics, atom }: Summed): number {
    return (
      statistics[this.at.statistics] +
      this.rate.logPriorOverProposal(source, atom[this.at.record + COUNT_RECORD.logRate]) +
      this.dispersion.logPriorOverProposal(source, atom[this.at.record + COUNT_RECORD.logDispersion])
    );
  }

  estimate(statistics: Statistics, atom: Atom): void {
    this.write(this.rate.estimate(statistics), this.dispersion.estimate(statistics), atom);
  }

  /** Two less dispersed laws on either side of a cut, which is usually at the mean; or two that differ in dispersion. */
  halve(rng: Rng, statistics: Statistics, first: Atom, second: Atom): void {
    const [logRate, logDispersion] = [this.rate.estimate(statistics), this.dispersion.estimate(statistics)];
    const learnt = Number(this.dispersion.learnt);
    if (learnt && rng.uniform() < 0.15) {
      this.write(logRate, logDispersion - 1, first);
      return this.write(logRate, logDispersion + 1, second);
    }
    // The information on the log rate in one row is its squared mean over its variance.
    const relativeSd = Math.min(1, Math.sqrt((statistics[0] + 1) / (this.rate.information(statistics) + 1)));
    const cut = rng.uniform() < 0.7 ? 0 : 1.5 * drawNormal(rng);
    this.write(logRate + (cut - 1) * relativeSd, logDispersion - learnt, first);
    this.write(logRate + (cut + 1) * relativeSd, logDispersion - learnt, second);
  }

  private write(logRate: number, logDispersion: number, atom: Atom): void {
    const record = atom.subarray(this.at.record);
    const size = Math.exp(-Math.max(LOG_DISPERSIONS[0], Math.min(LOG_DISPERSIONS[1], logDispersion)));
    record[COUNT_RECORD.logRate] = logRate;
    record[COUNT_RECORD.logDispersion] = logDispersion;
    record[COUNT_RECORD.rate] = Math.exp(clamp(logRate, MOST_LOG_RATE));
    record[COUNT_RECORD.shape] = size;
    record[COUNT_RECORD.stirling] = stirlingError(size);
    // The difference cancels for large sizes, where the first term of the series serves.
    record[COUNT_RECORD.stirlingSlope] =
      size > 100 ? -1 / (12 * size * size) : digamma(size) - Math.log(size) + 0.5 / size;
  }
}
