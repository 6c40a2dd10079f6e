/**
 * The number of tables m at which n rows of one group and component sit: P(m) = x^m S(n, m; σ) / Z(n, x)
 * (Buntine, eq. 16 and 18). The *rate* x is the group's scale times the component's root weight.
 */
import type { Rng } from '../math/rng.js';
import { digamma, logAdd, logRising } from '../math/special.js';
import { drawExponential, drawIndex } from '../math/variates.js';
import { logStirling, TABULATED_ROWS } from './stirling.js';

export interface TableLaw {
  /** log Z(n, x). */
  logTotal: number;
  mean: number;
  variance: number;
}

/** Makes `total` the law of its tables and those of so many independent cells more. */
export function addLaw(total: TableLaw, { logTotal, mean, variance }: TableLaw, times: number): void {
  total.logTotal += times * logTotal;
  total.mean += times * mean;
  total.variance += times * variance;
}

export interface TableCounts {
  draw(rng: Rng, rows: number, logRate: number): number;
  law(rows: number, logRate: number): TableLaw;
  /** That of the law, for at least one row. */
  logTotal(rows: number, logRate: number): number;
}

/** The case σ = 0, a Chinese restaurant. The cost follows the number of tables, not of rows. */
export function drawRestaurantTables(rng: Rng, rows: number, rate: number): number {
  if (rows <= 1) return rows;
  let tables = 1;
  let seated = 1;
  for (const dense = Math.min(rows, 8 * rate + 4); seated < dense; seated++) {
    if (rng.uniform() * (rate + seated) < rate) tables++;
  }
  // The chance of a new table only falls, so skip ahead at the present chance and thin.
  while (seated < rows) {
    const candidate = seated + Math.floor(drawExponential(rng) / Math.log1p(rate / seated));
    if (candidate >= rows) break;
    if (rng.uniform() * (rate + candidate) < rate + seated) tables++;
    seated = candidate + 1;
  }
  return tables;
}

const NO_ROWS: TableLaw = { logTotal: 0, mean: 0, variance: 0 };

const restaurant: TableCounts = {
  draw: (rng, rows, logRate) => (rows <= 1 ? rows : drawRestaurantTables(rng, rows, Math.exp(logRate))),
  logTotal: (rows, logRate) => logRate + logRising(Math.exp(logRate) + 1, rows - 1),
  law(rows, logRate) {
    if (rows === 0) return NO_ROWS;
    if (rows === 1) return { logTotal: logRate, mean: 1, variance: 0 };
    const rate = Math.exp(logRate);
    const extra = (x: number): number => x * (digamma(x + rows) - digamma(x + 1));
    const mean = 1 + extra(rate);
    // The variance is the mean's derivative in log x.
    const variance = (1 + extra(rate * Math.exp(1e-4)) - mean) / 1e-4;
    return { logTotal: this.logTotal(rows, logRate), mean, variance };
  },
};

/** A straight piece of an envelope of log P(m). */
interface Line {
  at: number;
  height: number;
  slope: number;
}

class DiscountedTables implements TableCounts {
  private readonly logStirling: (rows: number, tables: number) => number;

  constructor(private readonly discount: number) {
    this.logStirling = logStirling(discount);
  }

  draw(rng: Rng, rows: number, logRate: number): number {
    if (rows <= 1) return rows;
    if (!this.isShort(rows, logRate) && this.isLogConcave(rows)) return this.drawByRejection(rng, rows, logRate);
    const { tables, weights } = this.terms(rows, logRate, false);
    return tables[drawIndex(rng, weights)];
  }

  law(rows: number, logRate: number): TableLaw {
    if (rows === 0) return NO_ROWS;
    const { tables, weights, logUnit } = this.terms(rows, logRate, true);
    let [total, first, second] = [0, 0, 0];
    for (let i = 0; i < tables.length; i++) {
      const offset = tables[i] - tables[0];
      total += weights[i];
      first += weights[i] * offset;
      second += weights[i] * offset * offset;
    }
    const shift = first / total;
    return { logTotal: logUnit + Math.log(total), mean: tables[0] + shift, variance: second / total - shift * shift };
  }

  logTotal(rows: number, logRate: number): number {
    return this.law(rows, logRate).logTotal;
  }

  /** Whether summing from one table upwards is cheaper than finding the mode. */
  private isShort(rows: number, logRate: number): boolean {
    return rows <= 8 || (rows <= TABULATED_ROWS && logRate < -1);
  }

  /** Near σ = 1, "one large table" and "all single" compete as two modes, unless the rows are many. */
  private isLogConcave(rows: number): boolean {
    return this.discount <= 0.8 || (1 - this.discount) ** 2 * rows ** this.discount >= 0.5;
  }

  /** The saddle-point mean and standard deviation. They steer the work and never affect a result's law. */
  private locate(rows: number, logRate: number): { centre: number; spread: number } {
    const { discount } = this;
    const target = Math.log(rows) - logRate;
    let logOdds = target;
    let softPlus = 0;
    for (let i = 0, step = Infinity; i < 50 && step > 1e-6; i++) {
      softPlus = logAdd(0, logOdds);
      step = (target - logOdds + discount * softPlus) / (1 - discount * Math.exp(logOdds - softPlus));
      logOdds += step;
    }
    const mean = (-Math.exp(logRate) * Math.expm1(-discount * softPlus)) / discount;
    const variance = mean - rows / (1 + (1 - discount) * Math.exp(logOdds));
    return { centre: Math.min(rows, mean + 1 - mean / rows), spread: Math.sqrt(Math.max(variance, 0.25)) };
  }

  /** All terms that matter, in units of exp(logUnit). A wide bell is summed as well by every few terms, if `sparse`. */
  private terms(
    rows: number,
    logRate: number,
    sparse: boolean,
  ): { tables: number[]; weights: number[]; logUnit: number } {
    const { centre, spread } = this.isShort(rows, logRate) ? { centre: 1, spread: 0 } : this.locate(rows, logRate);
    const concave = this.isLogConcave(rows);
    const inside = centre - 9 * spread > 1 && centre + 9 * spread < rows;
    const stride = sparse && concave && inside ? Math.max(1, Math.floor(spread / 1.5)) : 1;
    // The second part is as deep as a valley between two modes can be.
    const depth = 26 + (concave ? 0 : 2 * Math.log(rows) - Math.log(1 - this.discount));
    const tables: number[] = [];
    const weights: number[] = [];
    const start = Math.round(centre);
    let top = -Infinity;
    for (let step = stride; step >= -stride; step -= 2 * stride) {
      for (let m = step > 0 ? start : start + step; m >= 1 && m <= rows; m += step) {
        const term = (m - 1) * logRate + this.logStirling(rows, m);
        if (term < top - depth) break;
        if (term > top) top = term;
        tables.push(m);
        weights.push(term);
      }
    }
    for (let i = 0; i < weights.length; i++) weights[i] = Math.exp(weights[i] - top);
    return { tables, weights, logUnit: top + logRate + Math.log(stride) };
  }

  /** A concave sequence lies below each line through two neighbours; one on either side of the mode bounds it well. */
  private drawByRejection(rng: Rng, rows: number, logRate: number): number {
    const { centre, spread } = this.locate(rows, logRate);
    const term = (m: number): number => (m - 1) * logRate + this.logStirling(rows, m);
    const flank = (side: number): Line => {
      for (let reach = spread; ; reach *= 2) {
        const at = Math.max(1, Math.min(rows - 1, Math.round(centre - 0.5 + side * reach)));
        const height = term(at);
        const slope = term(at + 1) - height;
        if (-side * slope * reach > 0.3 || at === (side < 0 ? 1 : rows - 1)) return { at, height, slope };
      }
    };
    const left = flank(-1);
    const right = flank(1);
    const crossing = (bound(right, left.at) - left.height) / (left.slope - right.slope);
    const divide = Math.min(right.at, left.at + (crossing > 0 ? Math.floor(crossing) : 0));
    const leftShare = 1 / (1 + Math.exp(logMass(right, divide + 1, rows) - logMass(left, 1, divide)));
    for (;;) {
      const line = rng.uniform() < leftShare ? left : right;
      const m = line === left ? drawUnder(rng, left, 1, divide) : drawUnder(rng, right, divide + 1, rows);
      if (m === line.at || m === line.at + 1 || drawExponential(rng) >= bound(line, m) - term(m)) return m;
    }
  }
}

const bound = ({ at, height, slope }: Line, m: number): number => height + slope * (m - at);
const decay = ({ slope }: Line): number => Math.max(Math.abs(slope), 1e-100);

const logMass = (line: Line, from: number, to: number): number =>
  bound(line, line.slope > 0 ? to : from) +
  Math.log(Math.expm1(-decay(line) * (to - from + 1)) / Math.expm1(-decay(line)));

/** A geometric draw from the higher end of `from` … `to`. */
function drawUnder(rng: Rng, line: Line, from: number, to: number): number {
  const steps = Math.floor(-Math.log1p(rng.uniform() * Math.expm1(-decay(line) * (to - from + 1))) / decay(line));
  return line.slope > 0 ? to - steps : from + steps;
}

export const tableCounts = (discount: number): TableCounts =>
  discount === 0 ? restaurant : new DiscountedTables(discount);
