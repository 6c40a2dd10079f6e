/** From a path to its transition counts, its states' statistics, and the likelihood. */
import { GappedNormal, missingColumns } from '../../families/gaps.js';
import { triangle } from '../../families/layout.js';
import type { Atom, Kernel } from '../../families/types.js';
import { range } from '../../math/arrays.js';
import { packed } from '../../math/linear.js';
import type { Rng } from '../../math/rng.js';
import { logGamma } from '../../math/special.js';
import { drawNormal } from '../../math/variates.js';
import { NO_COEFFICIENTS } from './backends/reference.js';
import { slotSizes, type Steps } from './steps.js';
import type { SegmentState } from './types.js';

export type Tally = Pick<SegmentState, 'labels' | 'counts' | 'statistics' | 'atoms'>;

export const atomOf = ({ record }: Kernel, atoms: Float64Array, slot: number): Atom =>
  atoms.subarray(slot * record.size, (slot + 1) * record.size);

/** The log density of `count` steps, from their sums, less the terms of counts that no parameter enters. */
function logDensityOfSums(
  { shape, record, sums: layout }: Kernel,
  count: number,
  sums: Float64Array,
  atom: Atom,
): number {
  let total = 0;
  for (let i = 0; i < shape.normal; i++) {
    if (shape.covariance === 'diagonal') {
      total += sums[layout.observed + i] * atom[record.logScale + i];
      total -= 0.5 * atom[record.whiten + i] ** 2 * sums[layout.square + i];
      continue;
    }
    total += count * atom[record.logScale + i];
    const row = record.whiten + triangle(i);
    for (let a = 0; a <= i; a++)
      for (let b = 0; b <= i; b++) total -= 0.5 * atom[row + a] * atom[row + b] * sums[layout.square + packed(a, b)];
  }
  for (let i = 0; i < shape.counts; i++) {
    const [events, rate] = [sums[layout.events + i], atom[record.rate + i]];
    total += (events && events * Math.log(rate)) - sums[layout.exposure + i] * rate;
  }
  for (let i = 0; i < layout.unit - layout.level; i++)
    if (sums[layout.level + i]) total += sums[layout.level + i] * atom[record.logProbability + i];
  return total;
}

/** Sums go column by column, several times faster than `rowAdder`, because the host does this for every backend. */
export class Tallier {
  /** The normal columns, with their gaps filled in afresh for each tally. */
  readonly normal: Float64Array[];
  private readonly blanks: number[] = [];
  private readonly countConstant: number = 0;

  constructor(
    private readonly steps: Steps,
    private readonly kernel: Kernel,
  ) {
    const { normal, counts, exposure } = steps.rows;
    this.normal = steps.gapped.length ? normal.map((column) => column.slice()) : normal;
    steps.blank.forEach((blank, step) => blank && this.blanks.push(step));
    for (const column of counts)
      for (const [step, events] of column.entries())
        if (events > 0) this.countConstant += events * Math.log(exposure?.[step] ?? 1) - logGamma(events + 1);
  }

  /** `logLikelihood` is that of the observed values, given the path and the atoms. */
  tally(rng: Rng, labels: Uint8Array, atoms: Float64Array): { tally: Tally; logLikelihood: number } {
    const { kernel } = this;
    const { slots } = this.steps;
    const counts = this.countTransitions(labels);
    const sizes = slotSizes(counts, slots);
    for (const step of this.blanks) sizes[labels[step]]--;
    let logLikelihood = this.countConstant + this.impute(rng, labels, atoms);
    const sums = new Float64Array(slots * kernel.sums.size);
    for (let i = 0; i < this.normal.length; i++) this.addNormal(i, labels, atoms, sums);
    this.addDiscrete(labels, sums);
    const statistics = range(slots).map((slot) => {
      if (!sizes[slot]) return null;
      const own = sums.subarray(slot * kernel.sums.size, (slot + 1) * kernel.sums.size);
      logLikelihood += logDensityOfSums(kernel, sizes[slot], own, atomOf(kernel, atoms, slot));
      return kernel.statistics(sizes[slot], own, atomOf(kernel, atoms, slot), NO_COEFFICIENTS);
    });
    return { tally: { labels, counts, statistics, atoms }, logLikelihood };
  }

  private countTransitions(labels: Uint8Array): Uint32Array {
    const { slots, first } = this.steps;
    const counts = new Uint32Array((slots + 1) * slots);
    for (let step = 0; step < labels.length; step++)
      counts[(first[step] ? slots : labels[step - 1]) * slots + labels[step]]++;
    return counts;
  }

  /** Draws the gaps, and returns what takes them out of the log density again. */
  private impute(rng: Rng, labels: Uint8Array, atoms: Float64Array): number {
    const { normal } = this.steps.rows;
    let correction = 0;
    for (const step of this.steps.gapped) {
      const atom = atomOf(this.kernel, atoms, labels[step]);
      const component = new GappedNormal(normal, missingColumns(normal, step), this.kernel.record, atom);
      component.impute(step, () => drawNormal(rng), this.normal);
      correction +=
        component.logDensity(step) - new GappedNormal(this.normal, [], this.kernel.record, atom).logDensity(step);
    }
    return correction;
  }

  private addNormal(i: number, labels: Uint8Array, atoms: Float64Array, sums: Float64Array): void {
    const { shape, record, sums: layout } = this.kernel;
    const full = shape.covariance === 'full';
    const [column, size, recordSize, mean] = [this.normal[i], layout.size, record.size, record.mean];
    const [offsetAt, observedAt] = [layout.offset + i, layout.observed + i];
    const squareAt = layout.square + (full ? packed(i, i) : i);
    for (let step = 0; step < labels.length; step++) {
      const offset = column[step] - atoms[labels[step] * recordSize + mean + i];
      if (Number.isNaN(offset)) continue;
      const at = labels[step] * size;
      sums[at + offsetAt] += offset;
      sums[at + squareAt] += offset * offset;
      if (!full) sums[at + observedAt]++;
    }
    for (let j = 0; full && j < i; j++) {
      const [other, productAt] = [this.normal[j], layout.square + packed(i, j)];
      for (let step = 0; step < labels.length; step++) {
        const at = labels[step] * recordSize + mean;
        const product = (column[step] - atoms[at + i]) * (other[step] - atoms[at + j]);
        if (!Number.isNaN(product)) sums[labels[step] * size + productAt] += product;
      }
    }
  }

  private addDiscrete(labels: Uint8Array, sums: Float64Array): void {
    const { counts, exposure, categories, shape } = this.steps.rows;
    const layout = this.kernel.sums;
    for (const [i, column] of counts.entries())
      for (let step = 0; step < labels.length; step++) {
        if (Number.isNaN(column[step])) continue;
        sums[labels[step] * layout.size + layout.events + i] += column[step];
        sums[labels[step] * layout.size + layout.exposure + i] += exposure ? exposure[step] : 1;
      }
    for (let i = 0, level = layout.level; i < categories.length; level += shape.levels[i++])
      for (let step = 0, codes = categories[i]; step < labels.length; step++)
        if (codes[step] >= 0) sums[labels[step] * layout.size + level + codes[step]]++;
  }
}
