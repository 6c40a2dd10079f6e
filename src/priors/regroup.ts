/**
 * Prices a split or merge in a hierarchy, with the root and group weights integrated out given the table counts.
 *
 * The move draws new tables for the clusters that it makes. Two auxiliary variables say at what rates: the pair's
 * joint root weight v, which the move keeps, and the first part's share w of it. Both are given the beta laws that
 * they would have without a truncation, so the Stirling numbers cancel and nearly all the noise of the tables does.
 */
import { sum } from '../math/arrays.js';
import type { Rng } from '../math/rng.js';
import { logBeta } from '../math/special.js';
import { drawLogBeta } from '../math/variates.js';
import { partSizes } from './counts.js';
import type { StickBreaking, Sticks } from './sticks.js';
import { addLaw, type TableCounts, type TableLaw } from './tables.js';
import type { Proposal, Regrouping } from './types.js';

export type Pair = [number, number];

/** The beta density of the log odds, at log x and log(1 − x). */
export const logBetaDensity = ([a, b]: Pair, [logX, logRest]: Pair): number => a * logX + b * logRest - logBeta(a, b);

/** A beta law close to the posterior of w, by matching two derivatives at its mode. */
function fitShare(lawAt: (part: number, logShare: number) => TableLaw, discount: number, rows: Pair): Pair {
  const least = (1 - discount) / 2;
  let shapes: Pair = [Math.sqrt(rows[0]), Math.sqrt(rows[1])];
  for (let i = 0; i < 8; i++) {
    const [w, rest] = shapes.map((shape) => shape / (shapes[0] + shapes[1]));
    const first = lawAt(0, Math.log(w));
    const second = lawAt(1, Math.log(rest));
    const slope = (first.mean - discount) * rest - (second.mean - discount) * w;
    const spread = (first.variance * rest) / w + (second.variance * w) / rest;
    const total = Math.max(first.mean + second.mean - 2 * discount - spread, 2 * least);
    shapes = [
      Math.max(total * w + slope, (total * w) / 4, least),
      Math.max(total * rest - slope, (total * rest) / 4, least),
    ];
    if (slope * slope < total * w * rest) break;
  }
  return shapes;
}

/** The tables of a move's part 0 or 1, or of the two together as part 2, over all groups. The part has a share of the pair's weight. */
export interface PartTables {
  law(part: number, logWeight: number, logShare: number): TableLaw;
  draw(rng: Rng, part: number, logWeight: number, logShare: number): number;
}

/** `logScales` are the groups' log X of `levels.ts`. */
export function tablesByGroup(tables: TableCounts, logScales: number[], { parts }: Regrouping): PartTables {
  const rowsOf = (part: number, group: number): number =>
    part === 2 ? parts[2 * group] + parts[2 * group + 1] : parts[2 * group + part];
  return {
    law(part, logWeight, logShare) {
      const total = { logTotal: 0, mean: 0, variance: 0 };
      logScales.forEach((logScale, group) =>
        addLaw(total, tables.law(rowsOf(part, group), logScale + logWeight + logShare), 1),
      );
      return total;
    },
    draw: (rng, part, logWeight, logShare) =>
      sum(logScales.map((logScale, group) => tables.draw(rng, rowsOf(part, group), logScale + logWeight + logShare))),
  };
}

/** `tally` holds the tables per slot, freshly drawn given the state. */
export function regroupTables(
  rng: Rng,
  root: StickBreaking,
  sticks: Sticks,
  tables: PartTables,
  tally: number[],
  move: Regrouping,
): Proposal<Sticks> {
  const { slot, other } = move;
  const { discount } = root;
  const splitting = move.kind === 'split';
  const elsewhere = sum(tally) - tally[slot] - tally[other] + sticks.concentration;
  const weightShapes = (pair: number[], clusters: number): Pair => [
    pair[slot] + pair[other] - clusters * discount,
    elsewhere + clusters * discount,
  ];
  const shareShapes = (pair: number[]): Pair => [pair[slot] - discount, pair[other] - discount];
  const weight = drawLogBeta(rng, ...weightShapes(tally, splitting ? 1 : 2));

  const lawAt = (part: number, logShare: number): TableLaw => tables.law(part, weight[0], logShare);
  const drawAt = (part: number, logShare: number): number => tables.draw(rng, part, weight[0], logShare);

  const fitted = fitShare(lawAt, discount, partSizes(move));
  const share = drawLogBeta(rng, ...(splitting ? fitted : shareShapes(tally)));
  const proposed = tally.slice();
  proposed[slot] = splitting ? drawAt(0, share[0]) : drawAt(2, 0);
  proposed[other] = splitting ? drawAt(1, share[1]) : 0;
  const [apart, together] = splitting ? [proposed, tally] : [tally, proposed];

  /** ∏ X^m S(n, m) over the probability of proposing these tables. */
  const logSeating = (part: number, logShare: number, count: number): number =>
    lawAt(part, logShare).logTotal - count * (weight[0] + logShare);
  const placed = root.regroup(sticks, move, apart, together);
  const logSplit =
    placed.logSplit +
    (logSeating(0, share[0], apart[slot]) + logSeating(1, share[1], apart[other]) - logSeating(2, 0, together[slot])) +
    (logBetaDensity(weightShapes(apart, 2), weight) - logBetaDensity(weightShapes(together, 1), weight)) +
    (logBetaDensity(shareShapes(apart), share) - logBetaDensity(fitted, share));
  return { logRatio: splitting ? logSplit : -logSplit, accept: () => placed.accept(rng) };
}
