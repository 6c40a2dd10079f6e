/** What a mixture run stores. */
import type { Dataset } from '../../data/types.js';
import type { Run } from '../../engine/types.js';
import type { KernelSpec } from '../../families/spec.js';
import type { Mixture } from './backends/types.js';
import type { MixtureSpec } from './spec.js';

/**
 * One joint draw of weights and atoms, with the counts of the labels drawn under them. Labels are not stored: given
 * a draw they are independent across rows, so they can be drawn again at any time.
 */
export interface MixtureDraw extends Mixture {
  /** At `group * slots + slot`. */
  counts: Uint32Array;
  /** With group effects: the kernel's spec, which holds their law and the groups' common shifts. */
  base?: KernelSpec;
  /** Log weights over the same slots for a group with no rows: a draw, and their expectation. Any upper units of it are new too. */
  newGroup: { logWeights: Float64Array; logExpected: Float64Array };
  /** For each level of the data's `nesting`, its units' log weights at `unit * slots + slot`. */
  upperLogWeights?: Float64Array[];
}

export type MixtureRun = Run<MixtureSpec, Dataset, unknown, MixtureDraw>;
