/** A blocked Gibbs chain between two sweeps: a partition, known only by its counts and statistics. */
import type { Counting } from '../../../engine/moves.js';
import type { Chain } from '../../../engine/types.js';
import type { KernelSpec } from '../../../families/spec.js';
import type { Atom, Coefficients, Kernel, Statistics } from '../../../families/types.js';
import type { Counts, Prior } from '../../../priors/types.js';
import type { ManyGroups } from '../backends/many-groups.js';

export interface Model {
  prior: Prior;
  kernel: Kernel;
  groups: number;
  /** Draws their weights and makes their plans, if the groups are many. */
  manyGroups?: ManyGroups;
}

export interface Cluster {
  slot: number;
  statistics: Statistics;
  atom: Atom;
}

export interface BlockedState extends Counting {
  prior: unknown;
  counts: Counts;
  /** The occupied components. A cluster's arrays are never changed. */
  clusters: Cluster[];
  coefficients: Coefficients;
  /** The kernel's spec with the present numbers of a learnt base. */
  base?: KernelSpec;
  /** Records drawn from the base measure for the next sweep's empty components. */
  spareAtoms: Float64Array;
  /** The mean log density of a row in the last allocation. */
  typicalLogDensity: number;
  /** See `Allocation.imputed`. */
  imputed?: Float64Array;
  /** The number of clusters at the end of warm-up, or until then the present one. */
  settledClusters?: number;
  /** Sweeps since warm-up in which the truncation was too tight. */
  tightSweeps: number;
}

export type BlockedChain = Chain<BlockedState>;

export const sizeOf = (cluster: Cluster): number => cluster.statistics[0];

/** The model under a chain's present base measure. */
export const modelUnder = (model: Model, { base }: Pick<BlockedState, 'base'>): Model => ({
  ...model,
  kernel: model.kernel.under(base),
});
