/** What `imputing.ts` does, on the CPU backend. It takes rows whose gaps are all in plain normal columns. */
import { PRUNED_NATS, PRUNED_POWER } from '../../../backends/cpu/assembly/pruning.js';
import type { Rows } from '../../../data/types.js';
import { firstGapDraw } from '../../../families/gapped.js';
import { layoutOf } from '../../../families/layout.js';
import { likelihoodOf } from '../../../families/likelihood.js';
import { range } from '../../../math/arrays.js';
import { LOG_NOTHING } from './assembly/bounds.js';
import { Mode } from './assembly/modes.js';
import { type Imputing, storePlan } from './cpu.js';

/** How far below a typical row's log density the thinner ones lie. */
const THIN_NATS = 3;

/** Whether the backend can fill these rows' gaps. */
export function canImpute(rows: Rows): boolean {
  const { parts } = likelihoodOf(rows);
  return layoutOf(rows).parts.every(({ family, part }, i) => !parts[i].gaps() || family.simd(part).imputes);
}

/** `patternOf` numbers the rows' patterns, and it is fastest if like ones lie together. With `pruning`, it leaves out the components of little weight. */
export function simdImputing(rows: Rows, counters: Uint32Array, patternOf: Uint32Array, pruning: boolean): Imputing {
  const { parts, recordSize } = layoutOf(rows);
  const { parts: likelihoods, logPeak } = likelihoodOf(rows);
  const allGaps = likelihoods.map((part) => part.gaps());
  const part = allGaps.findIndex(Boolean);
  const columns = range(parts[part].part.columns.length);
  const groups = rows.groupStart.length - 1;

  const open: Imputing['open'] = (pool) => {
    const examples: number[] = [];
    patternOf.forEach((pattern, row) => (examples[pattern] ??= row));
    const flags = examples.flatMap((row) => columns.map((column) => Number(allGaps[part]!.isGap(column, row))));
    const [patterns, missing] = [pool.store(patternOf), pool.store(Uint32Array.from(flags))];

    return ({ slots, logWeights, atoms, typicalLogDensity }) => {
      // Every slot with any weight is heavy, in the order of the slots.
      const [order, heavy] = [new Uint16Array(groups * slots), new Uint16Array(groups)];
      for (let group = 0, start = 0; group < groups; group++, start += slots)
        for (let slot = 0; slot < slots; slot++)
          if (logWeights[start + slot] > LOG_NOTHING) order[start + heavy[group]++] = slot;
      const plan = {
        order,
        heavy,
        light: new Uint16Array(groups),
        logBound: new Float64Array(groups).fill(-Infinity),
        peaks: new Float64Array(slots).map((_, slot) => logPeak(atoms, slot)),
      };
      const threshold = typicalLogDensity - THIN_NATS - PRUNED_NATS - PRUNED_POWER * Math.log(slots);
      const gaps = pool.storeStruct('GapJob', {
        part,
        firstDraw: firstGapDraw(part),
        patterns,
        missing,
        threshold: pool.store(Float64Array.of(pruning ? threshold : -Infinity)),
        scratch: pool.reserve(8 * pool.threads * slots * (recordSize + columns.length ** 2)),
      });
      return { mode: Mode.impute, gaps, ...storePlan(pool, plan) };
    };
  };
  return { counters, open };
}
