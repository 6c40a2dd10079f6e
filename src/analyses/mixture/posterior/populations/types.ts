/** What a mixture says about its populations: the bodies of data that its clusters together form. */
import type { Band, Estimate } from '../../../../results/estimate.js';
import type { PartitionOptions } from '../types.js';

export interface PopulationOptions extends PartitionOptions {
  /** Cuts the tree into this many. The default is the spec's, and otherwise `auto`. */
  populations?: number | 'auto';
}

/** One step of the tree. With K clusters, nodes 1 to K are the clusters, and node K + i is made by the i-th join. */
export interface Join {
  first: number;
  second: number;
  /** The distance between the two, in standard deviations. It is 0 for a few stray rows, which join their nearest. */
  separation: number;
  /** Whether they are far apart, with a valley between them. The automatic cut comes before the first such join. */
  apart: boolean;
}

/** A population in one column, or in one level of a categorical column. */
export interface ProfileEntry {
  column: string;
  level?: string;
  /** The quartiles of its values; for a level, `median` is its share. Absent if no row has a value. */
  lower?: number;
  median?: number;
  upper?: number;
  /** How far its mean lies from that of all rows, in their standard deviations. */
  score: number;
}

export interface Population {
  /** From 1, by falling size. */
  population: number;
  /** The clusters of `partition()` that it joins. */
  clusters: number[];
  size: number;
  share: number;
  /** Per group: its observations, and the posterior of its share. */
  groupSizes: number[];
  groupShares: Band;
  profile: ProfileEntry[];
  /** The population that is least separated from it, and by how many standard deviations. Null if there is no other. */
  nearest: number | null;
  separation: number | null;
  /** The mean probability of its rows. */
  certainty: number;
}

export interface Populations {
  /** The population of each input row (or of each of `rows`), from 1. A row that was left out has 0. */
  labels: Uint16Array;
  /** The posterior probability that the row belongs to that population. */
  probability: Float32Array;
  populations: Population[];
  /** Every join, up to one root. The first `clusters − populations` of them were made. */
  tree: Join[];
  groups: string[];
}

/** A population's mean share in one set of groups, less that in another. */
export interface ShareDifference extends Estimate {
  population: number;
  /** The two mean shares. Each group counts once, whatever its size. */
  first: number;
  second: number;
  /** The probability that the first is the larger. */
  probability: number;
}
