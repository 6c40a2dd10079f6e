/**
 * The truncated hierarchies of Lijoi, Prünster and Rigon (eq. 12): root weights π0 ~ GEM_H(σ0, c0), and each group's
 * weights from a `Level` around them. This covers `hdp`, `nrmi-py` and `hpy`.
 */
import { sum } from '../math/arrays.js';
import type { Rng } from '../math/rng.js';
import { normaliseLogs } from '../math/special.js';
import type { HierarchicalSpec } from './spec.js';
import { learnt } from './concentration.js';
import { stepConcentration } from './concentration-step.js';
import { groupSizes, occupiedSlots } from './counts.js';
import { groupLevel, type Level, type LevelState } from './levels.js';
import { drawLiveJumps, liveWeights, unseenWeights } from './live.js';
import { startSteps, updateRootByMetropolis, type Steps } from './metropolis.js';
import { type PartTables, regroupTables, tablesByGroup } from './regroup.js';
import { drawJumps, drawNewJumps, drawSeating, groupWeights, type Seating } from './seating.js';
import { StickBreaking, type Sticks } from './sticks.js';
import { levelShares, type ShareLaw, stickIntensity } from './shares.js';
import { tableCounts, type TableCounts } from './tables.js';
import type { Counts, NewGroup, Prior, Proposal, Regrouping, Weights } from './types.js';

export interface HierarchicalState {
  root: Sticks;
  level: LevelState;
  /** Only for the Metropolis root update. */
  steps: Steps | null;
}

export const STARTING_ROUNDS = 10;
/**
 * With a discount of ½ a large group has thousands of tables, which pin the root weights for a round. Rounds are cheap
 * there, so a sweep gets another for each this many rows per cell: about a tenth of the cost of allocating them.
 */
const ROWS_PER_ROUND = 2000;
const MOST_ROUNDS = 30;

export const rootOf = (spec: HierarchicalSpec, sparse = false): StickBreaking =>
  new StickBreaking(spec.truncation, spec.type === 'hdp' ? 0 : spec.rootDiscount, spec.rootConcentration, sparse);

export const updatesByMetropolis = (spec: HierarchicalSpec): boolean =>
  'rootUpdate' in spec && spec.rootUpdate === 'metropolis';

/** Sticks that suit one table in each occupied cell. */
export function startRoot(rng: Rng, root: StickBreaking, counts: Counts): Sticks {
  const tally = new Array<number>(root.truncation).fill(0);
  counts.cells.forEach((rows, cell) => rows > 0 && tally[cell % counts.slots]++);
  return root.start(rng, tally);
}

/** The rounds that a sweep gets beyond its own. Each costs the occupied cells, and `overhead` cells more. */
export function extraRounds({ discount }: Level, counts: Counts, overhead: number): number {
  if (discount !== 0.5) return 0;
  const cells = counts.groups * occupiedSlots(counts).length + overhead;
  return Math.min(MOST_ROUNDS, Math.floor(sum(counts.cells) / cells / ROWS_PER_ROUND));
}

export class HierarchicalPrior implements Prior<HierarchicalState> {
  readonly capacity: number;
  protected readonly root: StickBreaking;
  protected readonly level: Level;
  protected readonly tables: TableCounts;

  constructor(
    private readonly spec: HierarchicalSpec,
    sparse: boolean,
  ) {
    this.capacity = spec.truncation;
    this.root = rootOf(spec, sparse);
    this.level = groupLevel(spec);
    this.tables = tableCounts(this.level.discount);
  }

  start(rng: Rng, counts: Counts): HierarchicalState {
    const sizes = groupSizes(counts);
    const state = {
      root: startRoot(rng, this.root, counts),
      level: this.level.start(rng, sizes),
      steps: updatesByMetropolis(this.spec) ? startSteps(this.capacity) : null,
    };
    this.mix(rng, state, counts, sizes, STARTING_ROUNDS);
    return state;
  }

  update(rng: Rng, state: HierarchicalState, counts: Counts, adapt: boolean): Weights {
    const slots = this.capacity;
    const { discount } = this.level;
    const sizes = groupSizes(counts);
    if (!state.steps) this.mix(rng, state, counts, sizes, extraRounds(this.level, counts, slots / 10));
    const seating = this.seat(rng, state, counts, sizes);
    this.level.update(rng, state.level, sizes, seating.byUnit);
    if (!state.steps) this.root.update(rng, state.root, seating.bySlot);

    const { concentration } = state.level;
    const parentOf = (): Float64Array => state.root.logWeights;
    if (this.root.sparse && !discount && !state.steps) {
      const logJumps = drawLiveJumps(rng, concentration, parentOf(), counts, { occupied: seating.occupied, sizes });
      return groupWeights(logJumps, { discount, concentration }, sizes, parentOf);
    }
    const logScales = sizes.map((rows, group) => this.level.logScale(state.level, group, rows));
    const logWeights = drawJumps(rng, discount, concentration, counts, seating, logScales, parentOf);
    if (state.steps) {
      updateRootByMetropolis(rng, this.root, state.root, state.steps, adapt, { discount, logScales, logWeights });
    }
    const weights = groupWeights(logWeights, { discount, concentration }, sizes, parentOf);
    return this.root.sparse ? liveWeights(weights, counts) : weights;
  }

  stepConcentration(rng: Rng, { level, root }: HierarchicalState, counts: Counts): boolean {
    return stepConcentration(rng, this.level, this.tables, level, counts, () => root.logWeights);
  }

  propose(rng: Rng, state: HierarchicalState, counts: Counts, move: Regrouping): Proposal<HierarchicalState> {
    if (this.root.isFull(counts, move)) return { logRatio: -Infinity, accept: () => state };
    const [tables, tally] = [this.partTables(state, counts, move), this.drawTally(rng, state, counts)];
    const { logRatio, accept } = regroupTables(rng, this.root, state.root, tables, tally, move);
    return {
      logRatio,
      accept: () => ({
        root: accept(),
        level: { ...state.level, scales: state.level.scales.slice() },
        steps: state.steps && { ...state.steps, logSizes: state.steps.logSizes.slice() },
      }),
    };
  }

  shareLaw({ root, level }: HierarchicalState, rows: number[], sizes: number[], clusters: number): ShareLaw {
    const intensity = stickIntensity(root.concentration, this.root.discount, clusters);
    return levelShares(rows, sizes, intensity, { concentration: level.concentration, discount: this.level.discount });
  }

  hyperparameters({ root, level }: HierarchicalState): Record<string, number> {
    return {
      ...learnt('concentration', this.level.prior, level.concentration),
      ...learnt('rootConcentration', this.root.prior, root.concentration),
    };
  }

  newGroup(rng: Rng, { root, level }: HierarchicalState, slots: number): NewGroup {
    const logExpected = unseenWeights(root.logWeights, slots);
    const logWeights = drawNewJumps(rng, this.level, level.concentration, logExpected);
    normaliseLogs(logWeights);
    return { logWeights, logExpected };
  }

  truncationBinds(state: HierarchicalState, counts: Counts): boolean {
    return this.root.binds(state.root, counts);
  }

  /** Rounds of tables, level and root, without the groups' weights. */
  protected mix(rng: Rng, state: HierarchicalState, counts: Counts, sizes: number[], rounds: number): void {
    for (let round = 0; round < rounds; round++) {
      const { byUnit, bySlot } = this.seat(rng, state, counts, sizes);
      this.level.update(rng, state.level, sizes, byUnit);
      this.root.update(rng, state.root, bySlot);
    }
  }

  /** The tables in each slot. */
  protected drawTally(rng: Rng, state: HierarchicalState, counts: Counts): number[] {
    return this.seat(rng, state, counts, groupSizes(counts)).bySlot;
  }

  protected partTables({ level }: HierarchicalState, counts: Counts, move: Regrouping): PartTables {
    const logScales = groupSizes(counts).map((rows, group) => this.level.logScale(level, group, rows));
    return tablesByGroup(this.tables, logScales, move);
  }

  private seat(rng: Rng, { root, level }: HierarchicalState, counts: Counts, sizes: number[]): Seating {
    const logScales = sizes.map((rows, group) => this.level.logScale(level, group, rows));
    return drawSeating(rng, this.tables, counts, occupiedSlots(counts), logScales, () => root.logWeights);
  }
}
