/**
 * The atom of Student columns. Given each row's weight they are normal, which updates μ and Σ. The degrees of freedom
 * would hardly move given the weights, so they take Metropolis-Hastings steps with the weights integrated out.
 */
import { shifted, sum } from '../../math/arrays.js';
import { studentLogConstant } from '../../math/distributions.js';
import { packed } from '../../math/linear.js';
import type { Rng } from '../../math/rng.js';
import { LOG_TWO_PI, trigamma } from '../../math/special.js';
import type { BlockStep } from '../block.js';
import type { ShiftedNormal } from '../normal/shifted.js';
import type { WeightedAtom } from '../effects.js';
import type { BlockContext } from '../family.js';
import { LogParameter, QUADRATIC_SIZE } from '../log-parameter.js';
import { normalBlocks, type Weighting } from '../normal/base.js';
import { LATENT_STATISTICS, LatentNormal, type NormalGivenLatents } from '../normal/latent.js';
import { isFull, type NormalPart, normalRecord, normalSums } from '../normal/part.js';
import type { Atom, Statistics, Summed } from '../types.js';
import type { StudentSpec } from './index.js';
import { constantSlope, studentRecord, studentSums } from './layout.js';
import { weightNodes } from './nodes.js';

/** ν is tied to Σ, which needs a few sweeps to follow it, and each step costs a pass over the rows. */
const STEP_PERIOD = 3;
/** Past a million degrees of freedom, no data set can tell the law from a normal one. */
const MOST_LOG_EXCESS = 14;

export class StudentBlock extends LatentNormal {
  override readonly end: number;
  readonly step?: BlockStep;
  private readonly full: boolean;
  /** The number of covariates, which come first in the record. */
  private readonly covariates: number;
  private readonly record: ReturnType<typeof normalRecord> & ReturnType<typeof studentRecord>;
  private readonly sums: ReturnType<typeof studentSums>;
  /** Where the statistics hold each normal block's number of rows. */
  private readonly rowsAt: number;
  private readonly logExcess: LogParameter;

  constructor(
    part: NormalPart,
    spec: StudentSpec,
    context: BlockContext,
    makeBlocks = (later: BlockContext, weighting: Weighting): NormalGivenLatents[] =>
      normalBlocks(part, spec, later, weighting),
  ) {
    const { place, statistics: rowsAt } = context;
    const full = isFull(part);
    const sums = shifted(studentSums(part), place.sums);
    const observed = full ? sums.further : place.sums + normalSums(part).observed;
    const later = { ...context, statistics: rowsAt + (full ? 1 : part.columns.length) };
    const blocks = makeBlocks(later, (i) => ({ observed: observed + i, rows: rowsAt + i }));
    super(blocks, context.likelihood());
    [this.full, this.sums, this.rowsAt] = [full, sums, rowsAt];
    this.covariates = part.settings.given ?? 0;
    this.record = { ...shifted(normalRecord(part), place.record), ...shifted(studentRecord(part), place.record) };

    const { effects } = this;
    if (effects) this.effects = { sets: effects.sets, integrate: (atom) => this.integrate(effects.sets, atom) };

    const quadraticAt = this.logLikelihoodAt + LATENT_STATISTICS;
    this.end = quadraticAt + QUADRATIC_SIZE;
    const given = spec.degreesOfFreedom;
    // The floor keeps the logarithm finite at ν = 1.
    this.logExcess = new LogParameter(
      quadraticAt,
      typeof given === 'number' ? Math.max(1e-300, given - 1) : { ...given, median: given.median - 1 },
    );
    if (!this.logExcess.learnt) return;
    const logWeight = (source: Statistics, { statistics, atom }: Summed): number =>
      statistics[this.logLikelihoodAt] + this.logExcess.logPriorOverProposal(source, atom[this.record.logExcess]);
    this.step = {
      period: STEP_PERIOD,
      propose: (rng, statistics, atom) => this.writeFreedom(this.logExcess.propose(rng, statistics), atom),
      logRatio: (present, proposed) =>
        logWeight(present.statistics, proposed) - logWeight(proposed.statistics, present),
      fields: [this.record.logExcess, this.record.rounding],
    };
  }

  override statistics(count: number, sums: Float64Array, atom: Atom, statistics: Statistics): void {
    const { columns, record } = this;
    for (let i = 0; i < this.blocks.length; i++)
      statistics[this.rowsAt + i] = this.full ? count : Math.round(sums[this.sums.further + i]);
    super.statistics(count, sums, atom, statistics);
    const freedom = atom[record.freedom];
    const slope = sums[this.sums.slope] + count * constantSlope(columns, freedom);
    const cells = this.full ? count * columns : sum(statistics.subarray(this.rowsAt, this.rowsAt + columns));
    const information = cells && count * freedomInformation(cells / count, freedom);
    this.logExcess.observeSlope(
      statistics,
      atom[record.logExcess],
      (freedom - 1) * slope,
      (freedom - 1) ** 2 * information,
    );
  }

  override merge(statistics: Statistics, other: Statistics): void {
    super.merge(statistics, other);
    for (let i = this.rowsAt; i < this.rowsAt + this.blocks.length; i++) statistics[i] += other[i];
  }

  override drawPriorAtom(rng: Rng, atom: Atom): void {
    super.drawPriorAtom(rng, atom);
    this.finish(this.logExcess.drawPrior(rng), atom);
  }

  override updateAtom(rng: Rng, statistics: Statistics, atom: Atom): void {
    super.updateAtom(rng, statistics, atom);
    this.separateRounding(atom);
  }

  override proposeAtom(rng: Rng, statistics: Statistics, atom: Atom): void {
    super.proposeAtom(rng, statistics, atom);
    this.finish(this.logExcess.propose(rng, statistics), atom);
  }

  override logEvidence(statistics: Statistics, atom: Atom): number {
    return super.logEvidence(statistics, atom) + this.logExcess.logEvidence(statistics);
  }

  override logImportance(source: Statistics, cluster: Summed): number {
    return (
      super.logImportance(source, cluster) +
      this.logExcess.logPriorOverProposal(source, cluster.atom[this.record.logExcess])
    );
  }

  override estimate(statistics: Statistics, atom: Atom): void {
    super.estimate(statistics, atom);
    this.finish(this.logExcess.estimate(statistics), atom);
  }

  override halve(rng: Rng, statistics: Statistics, first: Atom, second: Atom): void {
    super.halve(rng, statistics, first, second);
    for (const atom of [first, second]) this.finish(this.logExcess.estimate(statistics), atom);
  }

  /**
   * Given its weight a row is normal, also in a new group. But the least weight stands for all below it, where shifts no
   * longer matter: it is a Student with the atom's own far tail.
   */
  private integrate(sets: ShiftedNormal[], atom: Atom): WeightedAtom[] {
    const freedom = atom[this.record.freedom];
    return weightNodes(freedom, this.columns).map(({ weight, logMass }, node) => {
      const widened = atom.slice();
      for (const set of sets) set.widen(widened, node ? weight : Math.exp((2 * logMass) / freedom));
      this.finish(node ? MOST_LOG_EXCESS : atom[this.record.logExcess], widened);
      return { logWeight: logMass, atom: widened };
    });
  }

  private finish(logExcess: number, atom: Atom): void {
    this.separateRounding(atom);
    this.writeFreedom(logExcess, atom);
  }

  /** A normal block leaves its term for rounded values in `logScale`. Here a row's weight multiplies that term. */
  private separateRounding(atom: Atom): void {
    const { whiten, logScale, rounding } = this.record;
    for (let i = this.covariates; i < this.covariates + this.columns; i++) {
      const plain = Math.log(atom[whiten + (this.full ? packed(i, i) : i)]) - LOG_TWO_PI / 2;
      atom[rounding + i] = 2 * (plain - atom[logScale + i]);
      atom[logScale + i] = plain;
    }
  }

  private writeFreedom(logExcess: number, atom: Atom): void {
    const { columns, record } = this;
    const freedom = 1 + Math.exp(Math.min(MOST_LOG_EXCESS, logExcess));
    atom[record.logExcess] = logExcess;
    atom[record.freedom] = freedom;
    atom[record.constant] = studentLogConstant(columns, freedom);
    if (this.full) return;
    const slope = constantSlope(columns, freedom);
    for (let missing = 0; missing <= columns; missing++) {
      atom[record.gapConstants + missing] = studentLogConstant(columns - missing, freedom) - atom[record.constant];
      atom[record.gapSlopes + missing] = constantSlope(columns - missing, freedom) - slope;
    }
  }
}

/** Fisher's information on ν in one row. Its terms cancel for large ν, where its limit serves. */
function freedomInformation(columns: number, freedom: number): number {
  if (freedom > 1000) return (columns * (columns + 6)) / (2 * freedom ** 4);
  const total = freedom + columns;
  return (
    (trigamma(freedom / 2) - trigamma(total / 2)) / 4 - (columns * (total + 4)) / (2 * freedom * total * (total + 2))
  );
}
