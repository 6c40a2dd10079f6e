/** How `segment` chooses the lengths of its run. */
import type { Dataset } from '../../data/types.js';
import type { Pace } from '../../engine/types.js';
import { layoutOf } from '../../families/layout.js';
import type { Segmentation } from './result.js';
import type { SegmentSpec } from './spec.js';
import type { SegmentState } from './types.js';
import { GREEDY_WARMUP } from './warmup.js';

/** Rough costs in microseconds: for each pair of slots, and for each step, by slot and by number in an atom. */
const COST = { transition: 0.4, step: 0.1, slot: 0.01, parameter: 0.02 };

export function segmentPace({ truncation }: SegmentSpec, { rows }: Dataset): Pace<SegmentState, Segmentation> {
  const perStep = COST.step + COST.slot * truncation + COST.parameter * layoutOf(rows).recordSize;
  return { warmup: GREEDY_WARMUP, work: () => COST.transition * truncation ** 2 + perStep * rows.count };
}
