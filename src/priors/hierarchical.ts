/**
 * The truncated hierarchies of Lijoi, Prünster and Rigon (eq. 12): root weights π0 ~ GEM_H(σ0, c0), and each group's
 * weights from a `Level` around them. This covers `hdp`, `nrmi-py` and `hpy`.
 */
import { sum } from '../math/arrays.js';
import type { Rng } from '../math/rng.js';
import { logAdd, normaliseLogs } from '../math/special.js';
import { drawLogTiltedStable } from '../math/stable.js';
import { drawLogGamma, drawLogIndex } from '../math/variates.js';
import type { HierarchicalSpec } from './spec.js';
import { learnt } from './concentration.js';
import { groupSizes, occupiedSlots } from './counts.js';
import { groupLevel, type Level, type LevelState } from './levels.js';
import { startSteps, updateRootByMetropolis, type Steps } from './metropolis.js';
import { regroupTables } from './regroup.js';
import { StickBreaking, type Sticks } from './sticks.js';
import { tableCounts, type TableCounts } from './tables.js';
import type { Counts, Prior, Proposal, Regrouping, Weights } from './types.js';

export interface HierarchicalState {
  root: Sticks;
  level: LevelState;
  /** Only for the Metropolis root update. */
  steps: Steps | null;
}

/** Tables per group and occupied slot, at `group * occupied.length + index`, and their margins. */
interface Seating {
  occupied: number[];
  cells: number[];
  byGroup: number[];
  bySlot: number[];
}

const STARTING_ROUNDS = 10;
/**
 * With a discount of ½ a large group has thousands of tables, which pin the root weights for a round. Rounds are cheap
 * there, so a sweep gets another for each this many rows per cell: about a tenth of the cost of allocating them.
 */
const ROWS_PER_ROUND = 2000;
const MOST_ROUNDS = 30;

export const rootOf = (spec: HierarchicalSpec): StickBreaking =>
  new StickBreaking(spec.truncation, spec.type === 'hdp' ? 0 : spec.rootDiscount, spec.rootConcentration);

export class HierarchicalPrior implements Prior<HierarchicalState> {
  readonly capacity: number;
  private readonly root: StickBreaking;
  private readonly level: Level;
  private readonly tables: TableCounts;

  constructor(private readonly spec: HierarchicalSpec) {
    this.capacity = spec.truncation;
    this.root = rootOf(spec);
    this.level = groupLevel(spec);
    this.tables = tableCounts(this.level.discount);
  }

  start(rng: Rng, counts: Counts): HierarchicalState {
    const sizes = groupSizes(counts);
    const tally = new Array<number>(this.capacity).fill(0);
    counts.cells.forEach((rows, cell) => rows > 0 && tally[cell % counts.slots]++);
    const metropolis = 'rootUpdate' in this.spec && this.spec.rootUpdate === 'metropolis';
    const state = {
      root: this.root.start(rng, tally),
      level: this.level.start(rng, sizes),
      steps: metropolis ? startSteps(this.capacity) : null,
    };
    this.mix(rng, state, counts, sizes, STARTING_ROUNDS);
    return state;
  }

  update(rng: Rng, state: HierarchicalState, counts: Counts, adapt: boolean): Weights {
    const slots = this.capacity;
    const { discount } = this.level;
    const sizes = groupSizes(counts);
    if (discount === 0.5 && !state.steps) {
      const cells = counts.groups * occupiedSlots(counts).length + slots / 10;
      this.mix(rng, state, counts, sizes, Math.min(MOST_ROUNDS, Math.floor(sum(sizes) / cells / ROWS_PER_ROUND)));
    }
    const seating = this.seat(rng, state, counts, sizes);
    this.level.update(rng, state.level, sizes, seating.byGroup);
    if (!state.steps) this.root.update(rng, state.root, seating.bySlot);

    const logScales = sizes.map((rows, group) => this.level.logScale(state.level, group, rows));
    const logWeights =
      discount === 0
        ? drawGammaJumps(rng, state, counts)
        : drawDiscountedJumps(rng, discount, state.root, logScales, counts, seating);
    sizes.forEach((rows, group) => {
      if (rows === 0) addUnseenRow(rng, discount, state.root, logWeights, group * slots);
    });
    if (state.steps) {
      updateRootByMetropolis(rng, this.root, state.root, state.steps, adapt, { discount, logScales, logWeights });
    }
    for (let from = 0; from < logWeights.length; from += slots) normaliseLogs(logWeights, from, from + slots);
    return { slots, logWeights };
  }

  propose(rng: Rng, state: HierarchicalState, counts: Counts, move: Regrouping): Proposal<HierarchicalState> {
    if (this.root.isFull(counts, move)) return { logRatio: -Infinity, accept: () => state };
    const sizes = groupSizes(counts);
    const logScales = sizes.map((rows, group) => this.level.logScale(state.level, group, rows));
    const { bySlot } = this.seat(rng, state, counts, sizes);
    const { logRatio, accept } = regroupTables(rng, this.root, state.root, this.tables, logScales, bySlot, move);
    return {
      logRatio,
      accept: () => ({
        root: accept(),
        level: { ...state.level, scales: state.level.scales.slice() },
        steps: state.steps && { ...state.steps, logSizes: state.steps.logSizes.slice() },
      }),
    };
  }

  hyperparameters({ root, level }: HierarchicalState): Record<string, number> {
    return {
      ...learnt('concentration', this.level.prior, level.concentration),
      ...learnt('rootConcentration', this.root.prior, root.concentration),
    };
  }

  newGroup(rng: Rng, { root, level }: HierarchicalState): { logWeights: Float64Array; logExpected: Float64Array } {
    const { discount } = this.level;
    const logScale = this.level.drawFirstScale(rng, level.concentration);
    const logWeights = root.logWeights.map((logWeight) => drawLogTiltedStable(rng, discount, logScale + logWeight));
    addUnseenRow(rng, discount, root, logWeights, 0);
    normaliseLogs(logWeights);
    return { logWeights, logExpected: root.logWeights.slice() };
  }

  truncationBinds(state: HierarchicalState, counts: Counts): boolean {
    return this.root.binds(state.root, counts);
  }

  /** Rounds of tables, level and root, without the groups' weights. */
  private mix(rng: Rng, state: HierarchicalState, counts: Counts, sizes: number[], rounds: number): void {
    for (let round = 0; round < rounds; round++) {
      const { byGroup, bySlot } = this.seat(rng, state, counts, sizes);
      this.level.update(rng, state.level, sizes, byGroup);
      this.root.update(rng, state.root, bySlot);
    }
  }

  private seat(rng: Rng, { root, level }: HierarchicalState, counts: Counts, sizes: number[]): Seating {
    const occupied = occupiedSlots(counts);
    const cells: number[] = [];
    const bySlot = new Array<number>(this.capacity).fill(0);
    const byGroup = sizes.map((size, group) => {
      const logScale = this.level.logScale(level, group, size);
      let total = 0;
      for (const slot of occupied) {
        const tables = this.tables.draw(
          rng,
          counts.cells[group * counts.slots + slot],
          logScale + root.logWeights[slot],
        );
        cells.push(tables);
        bySlot[slot] += tables;
        total += tables;
      }
      return total;
    });
    return { occupied, cells, byGroup, bySlot };
  }
}

/** Unnormalised log weights for σ = 0, where a cell's two parts add up to one gamma variate. */
function drawGammaJumps(rng: Rng, { root, level }: HierarchicalState, counts: Counts): Float64Array {
  const slots = root.logWeights.length;
  const logJumps = new Float64Array(counts.groups * slots);
  const rates: number[] = [];
  for (let slot = 0; slot < slots; slot++) rates.push(level.concentration * Math.exp(root.logWeights[slot]));
  for (let group = 0; group < counts.groups; group++) {
    for (let slot = 0; slot < slots; slot++) {
      const rows = slot < counts.slots ? counts.cells[group * counts.slots + slot] : 0;
      logJumps[group * slots + slot] = drawLogGamma(rng, rates[slot] + rows);
    }
  }
  return logJumps;
}

function drawDiscountedJumps(
  rng: Rng,
  discount: number,
  root: Sticks,
  logScales: number[],
  counts: Counts,
  { occupied, cells }: Seating,
): Float64Array {
  const slots = root.logWeights.length;
  const logJumps = new Float64Array(counts.groups * slots);
  for (let group = 0; group < counts.groups; group++) {
    for (let slot = 0; slot < slots; slot++) {
      logJumps[group * slots + slot] = drawLogTiltedStable(rng, discount, logScales[group] + root.logWeights[slot]);
    }
    for (let index = 0; index < occupied.length; index++) {
      const rows = counts.cells[group * counts.slots + occupied[index]];
      if (rows === 0) continue;
      const cell = group * slots + occupied[index];
      const seated = drawLogGamma(rng, rows - discount * cells[group * occupied.length + index]);
      logJumps[cell] = logAdd(logJumps[cell], seated);
    }
  }
  return logJumps;
}

/**
 * A prior draw is a posterior draw given one row drawn from the root. Groups without rows are drawn that way, because
 * a stable process has no scale before its first row, and a tiny concentration would leave no finite weight.
 */
function addUnseenRow(rng: Rng, discount: number, root: Sticks, logJumps: Float64Array, from: number): void {
  const cell = from + drawLogIndex(rng, root.logWeights.slice());
  logJumps[cell] = logAdd(logJumps[cell], drawLogGamma(rng, 1 - discount));
}
