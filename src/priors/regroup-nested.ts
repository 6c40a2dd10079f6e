/**
 * Prices a split or merge among nested groups, with the weights of every level integrated out given the table counts.
 *
 * It is the move of `regroup.ts`, with that move's two auxiliary variables in every upper unit as well as at the root:
 * the pair's joint weight v, which is kept, and the first part's share w of it. They are drawn from the root downwards,
 * and the new tables from the groups upwards. Any laws for them would be exact. These are close to those of the
 * weights that they stand for, and equal to them without a discount, so the tables add little noise to the ratio.
 */
import { sum } from '../math/arrays.js';
import type { Rng } from '../math/rng.js';
import { drawLogBeta } from '../math/variates.js';
import type { Level } from './levels.js';
import { logBetaDensity, type Pair } from './regroup.js';
import type { Seating } from './seating.js';
import type { StickBreaking, Sticks } from './sticks.js';
import type { TableCounts, TableLaw } from './tables.js';
import type { Counts, Proposal, Regrouping } from './types.js';

/** One level's units, seated. Groups count rows, and upper units their children's tables. */
export interface Tier {
  parents: Int32Array;
  counts: Counts;
  /** Each unit's total count. */
  sizes: number[];
  seating: Seating;
  concentration: number;
  logScales: number[];
}

/** Parts 0 and 1 are the two clusters, and this one is their union. */
const UNION = 2;
const APART = [0, 1];
const TOGETHER = [UNION];
/** The beta shape of a part that a unit lacks is kept above this, so that its logarithms stay finite at any depth. */
const LEAST_SHAPE = 0.01;
const MOST_FITS = 8;

/** What the root and a unit have in common. Weights and shares are held as log x and log(1 − x). */
class Node {
  readonly children: Unit[] = [];
  /** By part. */
  readonly counts = [0, 0, 0];
  weight: Pair = [0, 0];
  share: Pair = [0, 0];
  /** While the proposal is fitted: a typical share, and the parts' mean counts at that share. */
  guess: Pair = [-Math.LN2, -Math.LN2];
  expected: Pair = [0, 0];
  /** The counts that, if they were certain, would say as much about the share as the rows below do. */
  evidence: Pair = [0, 0];
}

/** A unit with rows in either cluster. The others have no part in the ratio. */
class Unit extends Node {
  readonly tables = [0, 0, 0];
  /** Its count and its tables in all other clusters. */
  elsewhere = { count: 0, tables: 0 };

  constructor(
    readonly tier: Tier,
    readonly index: number,
    readonly parent: Node,
  ) {
    super();
    parent.children.push(this);
  }

  get logScale(): number {
    return this.tier.logScales[this.index];
  }

  /** The parent's log weight of a part, if its share is `share`. */
  logParentWeight(part: number, share = this.parent.share): number {
    return this.parent.weight[0] + (part === UNION ? 0 : share[part]);
  }

  /** Where a slot's count and its tables are kept. */
  cellsOf(slot: number): [count: number, tables: number] {
    const { counts, seating } = this.tier;
    return [this.index * counts.slots + slot, this.index * seating.occupied.length + seating.occupied.indexOf(slot)];
  }
}

/** The units that the move touches, with their present counts. Parents come before their children. */
function touchedUnits(top: Node, tiers: Tier[], { kind, slot, other, parts }: Regrouping): Unit[] {
  const present = kind === 'split' ? [[UNION, slot]] : APART.map((part) => [part, part ? other : slot]);
  const units: Unit[] = [];
  const found = tiers.map(() => new Map<number, Unit>());
  function reach(depth: number, index: number): Node {
    if (depth === tiers.length) return top;
    if (found[depth].has(index)) return found[depth].get(index)!;
    const tier = tiers[depth];
    const unit = new Unit(tier, index, reach(depth + 1, tier.parents[index]));
    for (const [part, at] of present) {
      const [count, tables] = unit.cellsOf(at);
      unit.counts[part] = tier.counts.cells[count];
      unit.tables[part] = tier.seating.cells[tables];
      if (unit.parent === top) top.counts[part] += unit.tables[part];
    }
    unit.elsewhere = {
      count: tier.sizes[index] - sum(unit.counts),
      tables: tier.seating.byUnit[index] - sum(unit.tables),
    };
    found[depth].set(index, unit);
    units.push(unit);
    return unit;
  }
  for (let group = 0; group < tiers[0].sizes.length; group++) {
    const [first, second] = [parts[2 * group], parts[2 * group + 1]];
    if (first + second > 0) reach(0, group).counts.splice(0, 3, first, second, first + second);
  }
  return units;
}

/** The beta laws of the auxiliary variables. */
class Laws {
  constructor(
    private readonly tables: TableCounts,
    private readonly discount: number,
    private readonly rootDiscount: number,
    /** The root's concentration, and its tables in all other clusters. */
    private readonly rootElsewhere: number,
  ) {}

  /** Of v, given the counts of these parts. */
  weight(node: Node, parts: number[]): Pair {
    const shape = sum(parts.map((part) => this.shape(node, part, node.counts[part])));
    if (!(node instanceof Unit)) return [shape, this.rootElsewhere + parts.length * this.rootDiscount];
    const { count, tables } = node.elsewhere;
    const rest = count - this.discount * tables + Math.exp(node.logScale + node.parent.weight[1]);
    return [shape, Math.max(LEAST_SHAPE, rest)];
  }

  /** Of w, given the counts of the two parts. */
  share(node: Node): Pair {
    return [this.shape(node, 0, node.counts[0]), this.shape(node, 1, node.counts[1])];
  }

  /** Of w, as a split proposes it. */
  fittedShare(node: Node, parentShare?: Pair): Pair {
    const [a, b] = APART.map((part) => this.shape(node, part, node.evidence[part], node.expected[part], parentShare));
    return [a, b];
  }

  /**
   * Sets each node's `evidence`, from the rows and the joint weights alone, so that a split and its merge agree on it.
   * Passes go up, matching two derivatives of each node's likelihood at its guess, and down, moving the guesses.
   */
  fit(nodes: Node[], groups: Unit[]): void {
    for (const group of groups) group.expected = [group.counts[0], group.counts[1]];
    const upwards = nodes.toReversed();
    for (let pass = 0, settled = false; pass < MOST_FITS && !settled; pass++) {
      for (const node of upwards) this.gatherEvidence(node);
      settled = true;
      for (const node of nodes) {
        const [a, b] = this.fittedShare(node, node instanceof Unit ? node.parent.guess : undefined);
        const moved = Math.log(a / b) - (node.guess[0] - node.guess[1]);
        if (moved * moved > (1 / a + 1 / b) / 4) settled = false;
        node.guess = [Math.log(a / (a + b)), Math.log(b / (a + b))];
      }
    }
  }

  private gatherEvidence(node: Node): void {
    const [w, rest] = node.guess.map(Math.exp);
    const [first, second] = APART.map((part) => {
      const total = { mean: 0, variance: 0, least: 0 };
      for (const child of node.children) {
        const count = child.expected[part];
        const { mean, variance } = this.moments(count, child.logScale + child.logParentWeight(part, node.guess));
        total.mean += mean;
        total.variance += variance;
        total.least += Number(count > 0);
      }
      return total;
    });
    // Uncertain tables say less than their mean number would, but each child with a part has one for sure.
    const spread = (first.variance * rest) / w + (second.variance * w) / rest;
    const doubt = Math.max(0, Math.min(spread, (first.mean - first.least) / w, (second.mean - second.least) / rest));
    node.expected = [first.mean, second.mean];
    node.evidence = [Math.max(first.least, first.mean - doubt * w), Math.max(second.least, second.mean - doubt * rest)];
  }

  /** The mean of a part's unnormalised weight, given its count. The tables, which lower it, are those of `seated`. */
  private shape(node: Node, part: number, count: number, seated = count, parentShare?: Pair): number {
    if (!(node instanceof Unit)) return count - this.rootDiscount;
    const logRate = node.logScale + node.logParentWeight(part, parentShare);
    const discounted = this.discount && this.discount * this.moments(seated, logRate).mean;
    return Math.max(LEAST_SHAPE, count - discounted + Math.exp(logRate));
  }

  /** Those of the number of tables, interpolated if the count is not whole. */
  private moments(count: number, logRate: number): Omit<TableLaw, 'logTotal'> {
    const whole = Math.floor(count);
    const below = this.tables.law(whole, logRate);
    if (whole === count) return below;
    const above = this.tables.law(whole + 1, logRate);
    return {
      mean: below.mean + (count - whole) * (above.mean - below.mean),
      variance: below.variance + (count - whole) * (above.variance - below.variance),
    };
  }
}

/**
 * `tiers` go from the groups upwards, and must be freshly seated with a place for `move.other`. Accepting writes the
 * new counts and tables into the upper ones, for their weights to be drawn from.
 */
export function regroupNested(
  rng: Rng,
  root: StickBreaking,
  sticks: Sticks,
  level: Level,
  tables: TableCounts,
  tiers: Tier[],
  move: Regrouping,
): Proposal<Sticks> {
  const { slot, other } = move;
  const splitting = move.kind === 'split';
  const [present, proposed] = splitting ? [TOGETHER, APART] : [APART, TOGETHER];
  const top = new Node();
  const units = touchedUnits(top, tiers, move);
  const groups = units.filter(({ tier }) => tier === tiers[0]);
  const upper = units.filter(({ tier }) => tier !== tiers[0]);
  const nodes = [top, ...upper];
  const tally = tiers[tiers.length - 1].seating.bySlot;
  const laws = new Laws(tables, level.discount, root.discount, sum(tally) - sum(top.counts) + sticks.concentration);

  for (const node of nodes) {
    node.weight = drawLogBeta(rng, ...laws.weight(node, present));
    if (!splitting) node.share = drawLogBeta(rng, ...laws.share(node));
  }
  laws.fit(nodes, groups);
  if (splitting) for (const node of nodes) node.share = drawLogBeta(rng, ...laws.fittedShare(node));
  for (const unit of units.toReversed()) {
    for (const part of proposed) {
      unit.tables[part] = tables.draw(rng, unit.counts[part], unit.logScale + unit.logParentWeight(part));
      unit.parent.counts[part] += unit.tables[part];
    }
  }

  const [apart, together] = [tally.slice(), tally.slice()];
  [apart[slot], apart[other], together[slot], together[other]] = [...top.counts, 0];
  const placed = root.regroup(sticks, move, apart, together);
  let { logSplit } = placed;
  for (const unit of units) {
    // X^m S(n, m) over the probability of proposing these tables.
    const logSeating = (part: number): number =>
      tables.law(unit.counts[part], unit.logScale + unit.logParentWeight(part)).logTotal -
      unit.tables[part] * unit.logParentWeight(part);
    logSplit += logSeating(0) + logSeating(1) - logSeating(UNION);
  }
  for (const { tier, logScale, counts, elsewhere } of upper) {
    const logFactor = (count: number): number =>
      level.logSizeFactor(tier.concentration, logScale, elsewhere.count + count);
    logSplit += logFactor(counts[0] + counts[1]) - logFactor(counts[UNION]);
  }
  for (const node of nodes) {
    const { weight, share } = node;
    logSplit += logBetaDensity(laws.weight(node, APART), weight) - logBetaDensity(laws.weight(node, TOGETHER), weight);
    logSplit += logBetaDensity(laws.share(node), share) - logBetaDensity(laws.fittedShare(node), share);
  }

  return {
    logRatio: splitting ? logSplit : -logSplit,
    accept() {
      for (const unit of upper) {
        [slot, other].forEach((at, i) => {
          const [count, seated] = unit.cellsOf(at);
          const part = proposed.at(i);
          unit.tier.counts.cells[count] = part === undefined ? 0 : unit.counts[part];
          unit.tier.seating.cells[seated] = part === undefined ? 0 : unit.tables[part];
        });
      }
      return placed.accept(rng);
    },
  };
}
