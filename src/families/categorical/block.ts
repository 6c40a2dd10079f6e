/** One categorical column under a symmetric Dirichlet base. Its statistics are the rows at each level. */
import type { Rng } from '../../math/rng.js';
import { logRising, normaliseLogs } from '../../math/special.js';
import { drawIndex, drawLogDirichlet } from '../../math/variates.js';
import { type Block, type BlockMatching, LEAST_GAMMA, remainingMean } from '../block.js';
import type { Atom, Statistics } from '../types.js';

const LEAST_LOG_PROBABILITY = Math.log(LEAST_GAMMA);

export class CategoricalBlock implements Block {
  readonly end: number;
  readonly columns = 1;
  readonly conjugate = true;
  readonly matching: BlockMatching = this;

  constructor(
    private readonly at: { statistics: number; logProbability: number; level: number },
    private readonly levels: number,
    private readonly concentration: number,
  ) {
    this.end = at.statistics + levels;
  }

  statistics(_count: number, sums: Float64Array, _atom: Atom, statistics: Statistics): void {
    for (let i = 0; i < this.levels; i++) statistics[this.at.statistics + i] = sums[this.at.level + i];
  }

  merge(statistics: Statistics, other: Statistics): void {
    for (let i = this.at.statistics; i < this.end; i++) statistics[i] += other[i];
  }

  drawPriorAtom(rng: Rng, atom: Atom): void {
    atom.fill(this.concentration, this.at.logProbability, this.at.logProbability + this.levels);
    this.draw(rng, atom);
  }

  updateAtom(rng: Rng, statistics: Statistics, atom: Atom): void {
    for (let i = 0; i < this.levels; i++)
      atom[this.at.logProbability + i] = this.concentration + statistics[this.at.statistics + i];
    this.draw(rng, atom);
  }

  proposeAtom(rng: Rng, statistics: Statistics, atom: Atom): void {
    this.updateAtom(rng, statistics, atom);
  }

  logEvidence(statistics: Statistics): number {
    return this.logEvidenceUnder(statistics, this.concentration);
  }

  logEvidenceUnder(statistics: Statistics, concentration: number): number {
    let observed = 0;
    let total = 0;
    for (let i = this.at.statistics; i < this.end; i++) {
      observed += statistics[i];
      total += logRising(concentration, statistics[i]);
    }
    return total - logRising(this.levels * concentration, observed);
  }

  estimate(statistics: Statistics, atom: Atom): void {
    this.writeTilted(statistics, () => 0, atom);
  }

  /** One side favours a level drawn from the cluster, and half of the time a random half of the others too. */
  halve(rng: Rng, statistics: Statistics, first: Atom, second: Atom): void {
    const shapes = statistics.slice(this.at.statistics, this.end).map((count) => count + this.concentration);
    const favourite = drawIndex(rng, shapes);
    const share = rng.below(2) / 2;
    const tilts = shapes.map((_, level) => (level === favourite || rng.uniform() < share ? 1 : -1));
    this.writeTilted(statistics, (level) => tilts[level], first);
    this.writeTilted(statistics, (level) => -tilts[level], second);
  }

  temper(statistics: Statistics, factor: number): void {
    for (let i = this.at.statistics; i < this.end; i++) statistics[i] *= factor;
  }

  logLikelihood(statistics: Statistics, atom: Atom): number {
    let total = 0;
    for (let i = 0; i < this.levels; i++)
      total += statistics[this.at.statistics + i] * atom[this.at.logProbability + i];
    return total;
  }

  remainder(whole: Statistics, part: Atom, share: number, rest: Atom): void {
    const from = this.at.logProbability;
    this.estimate(whole, rest);
    for (let i = from; i < from + this.levels; i++)
      rest[i] = Math.log(remainingMean(Math.exp(rest[i]), Math.exp(part[i]), share));
    normaliseLogs(rest, from, from + this.levels);
  }

  /** Replaces the Dirichlet parameters in `atom` by a draw. */
  private draw(rng: Rng, atom: Atom): void {
    const from = this.at.logProbability;
    drawLogDirichlet(rng, atom, from, from + this.levels);
    for (let i = from; i < from + this.levels; i++) atom[i] = Math.max(LEAST_LOG_PROBABILITY, atom[i]);
  }

  private writeTilted(statistics: Statistics, tilt: (level: number) => number, atom: Atom): void {
    const from = this.at.logProbability;
    for (let i = 0; i < this.levels; i++)
      atom[from + i] = Math.log(this.concentration + statistics[this.at.statistics + i]) + tilt(i);
    normaliseLogs(atom, from, from + this.levels);
  }
}
