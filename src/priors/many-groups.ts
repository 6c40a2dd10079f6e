/**
 * A hierarchy without a discount in its groups, when those are many. Its tables and its concentration are drawn from
 * histograms of the counts, and its groups' weights by `GroupDraws`. The moves and their laws are those of its parent class.
 */
import { drawKey } from '../math/counter.js';
import { LEAST_REFLECTED_SHAPE, reflectLogGamma } from '../math/reflect.js';
import type { Rng } from '../math/rng.js';
import { logRising } from '../math/special.js';
import { updateConcentration } from './concentration.js';
import { proposeConcentration } from './concentration-step.js';
import { groupSizes, occupiedSlots } from './counts.js';
import { HierarchicalPrior, type HierarchicalState } from './hierarchical.js';
import { drawAllTables, type Histogram, histogramOf, histogramsOf, sumOver } from './histogram.js';
import { drawRareJumps } from './live.js';
import type { PartTables } from './regroup.js';
import type { HierarchicalSpec } from './spec.js';
import { addLaw } from './tables.js';
import type { Counts, GroupDraws, Regrouping, Weights } from './types.js';

/** log ∏ (c + 1)ₙ₋₁ over the groups' sizes n. */
const logCrowding = (sizes: Histogram, concentration: number): number =>
  sumOver(sizes, (rows) => logRising(concentration + 1, rows - 1));

/** The `shapes` of the `occupied` slots, and NaN for the others. */
function shapesOf(shapes: Float64Array, occupied: number[], slots: number): Float64Array {
  const own = new Float64Array(slots).fill(NaN);
  for (const slot of occupied) own[slot] = shapes[slot];
  return own;
}

export class ManyGroupsPrior extends HierarchicalPrior {
  constructor(
    spec: HierarchicalSpec,
    private readonly draws: GroupDraws,
  ) {
    super(spec, true);
  }

  override update(rng: Rng, state: HierarchicalState, counts: Counts): Weights {
    const [sizes, occupied] = [groupSizes(counts), occupiedSlots(counts)];
    this.mix(rng, state, counts, sizes, 1);
    const { concentration } = state.level;
    const root = state.root.logWeights;
    const { slots, shapes, rare } = drawRareJumps(rng, concentration, root, { occupied, sizes });
    let logJumps: Float64Array;
    const logWeights = this.draws.logWeights(
      drawKey(rng),
      { counts, bySlot: shapesOf(shapes, occupied, slots) },
      (drawn) => {
        for (let i = 0; i < rare.length; i += 3) drawn[rare[i] * slots + rare[i + 1]] = rare[i + 2];
        logJumps = drawn.slice();
      },
    );
    return { slots, logWeights, reflect: (rng, later) => this.reflect(rng, later, sizes, shapes, logJumps) };
  }

  override stepConcentration(rng: Rng, { level, root }: HierarchicalState, counts: Counts): boolean {
    const sizes = histogramOf(groupSizes(counts));
    const occupied = occupiedSlots(counts);
    const cells = histogramsOf(counts.cells, counts.slots, occupied);
    const filled = cells.reduce((count, { total }) => count + total, 0);
    const logLikelihood = (concentration: number): number =>
      cells.reduce(
        (total, own, i) => total + logCrowding(own, concentration * Math.exp(root.logWeights[occupied[i]])),
        (filled - sizes.total) * Math.log(concentration) - logCrowding(sizes, concentration),
      );
    const present = level.concentration;
    const logRatio = (proposed: number): number => logLikelihood(proposed) - logLikelihood(present);
    if (!proposeConcentration(rng, this.level, level, filled, logRatio)) return false;
    level.scales.fill(Math.log(level.concentration));
    return true;
  }

  protected override mix(rng: Rng, state: HierarchicalState, counts: Counts, sizes: number[], rounds: number): void {
    const { level, root } = state;
    const bySize = histogramOf(sizes);
    for (let round = 0; round < rounds; round++) {
      const bySlot = this.drawTally(rng, state, counts);
      const further = bySlot.reduce((total, tables) => total + tables, -bySize.total);
      level.concentration = updateConcentration(
        rng,
        this.level.prior,
        level.concentration,
        (concentration) => further * Math.log(concentration) - logCrowding(bySize, concentration),
      );
      this.root.update(rng, root, bySlot);
    }
    level.scales.fill(Math.log(level.concentration));
  }

  protected override drawTally(rng: Rng, { root, level }: HierarchicalState, counts: Counts): number[] {
    const bySlot = new Array<number>(this.capacity).fill(0);
    const occupied = occupiedSlots(counts);
    histogramsOf(counts.cells, counts.slots, occupied).forEach((own, i) => {
      bySlot[occupied[i]] = drawAllTables(rng, own, level.concentration * Math.exp(root.logWeights[occupied[i]]));
    });
    return bySlot;
  }

  protected override partTables({ level }: HierarchicalState, { groups }: Counts, { parts }: Regrouping): PartTables {
    const together = new Uint32Array(groups);
    for (let group = 0; group < groups; group++) together[group] = parts[2 * group] + parts[2 * group + 1];
    const histograms = [...histogramsOf(parts, 2, [0, 1]), histogramOf(together)];
    const logScale = Math.log(level.concentration);
    return {
      law: (part, logWeight, logShare) => {
        const { values, times } = histograms[part];
        const total = { logTotal: 0, mean: 0, variance: 0 };
        values.forEach((rows, i) => addLaw(total, this.tables.law(rows, logScale + logWeight + logShare), times[i]));
        return total;
      },
      draw: (rng, part, logWeight, logShare) =>
        drawAllTables(rng, histograms[part], Math.exp(logScale + logWeight + logShare)),
    };
  }

  /** As the `reflect` of `groupWeights`. It updates `logJumps`. */
  private reflect(
    rng: Rng,
    counts: Counts,
    sizes: number[],
    shapes: Float64Array,
    logJumps: Float64Array,
  ): Float64Array {
    const { slots, cells } = counts;
    const occupied = occupiedSlots(counts);
    return this.draws.logWeights(drawKey(rng), { counts, bySlot: shapesOf(shapes, occupied, slots) }, (drawn) => {
      for (let group = 0, from = 0; group < sizes.length; group++, from += slots) {
        for (let i = 0; sizes[group] && i < occupied.length; i++) {
          const cell = from + occupied[i];
          const shape = shapes[occupied[i]] + cells[cell];
          logJumps[cell] = shape < LEAST_REFLECTED_SHAPE ? drawn[cell] : reflectLogGamma(rng, logJumps[cell], shape);
        }
      }
      drawn.set(logJumps);
    });
  }
}
