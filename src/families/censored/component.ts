/**
 * A full-covariance normal component seen through a row with holes. The holes are taken one at a time, each given the
 * observed cells and the holes before it, and cut off at its bound. That is the simulator of Geweke, Hajivassiliou and
 * Keane: the product of the probabilities of the cuts is the draw's importance, and its mean is the probability of the
 * row's bounds.
 */
import type { Part } from '../../data/types.js';
import { range } from '../../math/arrays.js';
import { packed } from '../../math/linear.js';
import { logNormalTail, normalTailQuantile } from '../../math/normal-tail.js';
import { logSumExp } from '../../math/special.js';
import type { Noise } from '../family.js';
import { GappedNormal, missingColumns } from '../normal/gaps.js';
import type { NormalPart, normalRecord } from '../normal/part.js';
import { holesOf } from './holes.js';

/**
 * The importance is averaged over a Korobov lattice. The number of points is prime, so that each coordinate takes every
 * one of that many strata. A coordinate's stride is the last one's times `GENERATOR`, which is a primitive root.
 */
const POINTS = 37;
const GENERATOR = 5;
const STRIDES = range(POINTS - 1).map((power) => Number(BigInt(GENERATOR) ** BigInt(power) % BigInt(POINTS)));

/** The coordinates are shifted, so that no point is extreme in all of them. */
const stratum = (point: number, coordinate: number): number =>
  (point * STRIDES[coordinate % STRIDES.length] + 7 * coordinate * coordinate) % POINTS;
const LOG_MIDPOINTS = range(POINTS).map((index) => Math.log((index + 0.5) / POINTS));

export class CensoredNormal extends GappedNormal {
  /** The holes' values, less their means. */
  private readonly offsets: Float64Array;
  /** The log importance at each point of the lattice. */
  private readonly logs = new Float64Array(POINTS);
  /** The place in `missing` of the first censored column. */
  private readonly firstCensored: number;

  /** For `example` and the rows with its holes. */
  constructor(
    private readonly part: NormalPart,
    example: number,
    layout: ReturnType<typeof normalRecord>,
  ) {
    super(part.columns, holesOf(part, example), layout);
    this.offsets = new Float64Array(this.missing.length);
    this.firstCensored = missingColumns(part.columns, example).length;
  }

  override impute(row: number, noise: Pick<Noise, 'normal' | 'uniform'>, filled: Part): number {
    this.distance(row);
    const logImportance = this.walk(
      row,
      0,
      (a, side, logTail) => side * normalTailQuantile(logTail + Math.log(noise.uniform(a))),
    );
    this.missing.forEach(
      (column, a) => (filled.columns[column][row] = this.atoms[this.meanAt + column] + this.offsets[a]),
    );
    return logImportance;
  }

  override logImportance(row: number, filled: Part): number {
    this.distance(row);
    return this.walk(row, this.firstCensored, (a, _side, _logTail, shift) => {
      const column = this.missing[a];
      return this.factor[packed(a, a)] * (filled.columns[column][row] - this.atoms[this.meanAt + column]) + shift;
    });
  }

  /**
   * The log density of the observed cells times the probability of the bounds. It is exact for one censored cell. For
   * more it is a lattice rule, which only the results use.
   */
  logDensityWithBounds(row: number, rough = false): number {
    const logDensity = this.logDensity(row);
    const last = this.missing.length - 1;
    const { firstCensored, logs } = this;
    const points = rough || last <= firstCensored ? 1 : POINTS;
    let point = 0;
    const choose = (a: number, side: number, logTail: number): number => {
      // Nothing depends on the last cell of the walk.
      if (a === firstCensored) return 0;
      return side * normalTailQuantile(logTail + (points === 1 ? -Math.LN2 : LOG_MIDPOINTS[stratum(point, last - a)]));
    };
    for (; point < points; point++) logs[point] = this.walk(row, firstCensored, choose);
    return logDensity + (points === 1 ? logs[0] : logSumExp(logs) - Math.log(POINTS));
  }

  /**
   * Goes through the holes from the last down to `first`, after `distance`, and returns the log importance. `choose`
   * gives each hole's value as a standard normal; that is its offset times its precision's root, plus `shift`.
   */
  private walk(
    row: number,
    first: number,
    choose: (a: number, side: number, logTail: number, shift: number) => number,
  ): number {
    const { part, missing, factor, projection, offsets } = this;
    let logImportance = 0;
    for (let a = missing.length - 1; a >= first; a--) {
      const [column, root] = [missing[a], factor[packed(a, a)]];
      let shift = projection[a];
      for (let b = a + 1; b < missing.length; b++) shift += factor[packed(b, a)] * offsets[b];
      const side = a < this.firstCensored ? 1 : part.extras[column][row];
      const bound = root * (part.columns[column][row] - this.atoms[this.meanAt + column]) + shift;
      const logTail = a < this.firstCensored ? 0 : logNormalTail(side * bound);
      logImportance += logTail;
      offsets[a] = (choose(a, side, logTail, shift) - shift) / root;
    }
    return logImportance;
  }
}
