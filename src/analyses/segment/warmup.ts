/**
 * A chain's start, and when warm-up merges. Gibbs sweeps open and close states slowly on long sequences, so
 * a chain begins with too many, and those that the order of the steps does not tell apart are merged.
 */
import type { BackendOptions } from '../../backends/types.js';
import { indicesOf, observedRows, subsetRows } from '../../data/subset.js';
import { type Kernel, NO_COEFFICIENTS } from '../../families/types.js';
import { range, sum } from '../../math/arrays.js';
import type { Rng } from '../../math/rng.js';
import { createPrior } from '../../priors/create.js';
import { resolvePrior } from '../../priors/spec.js';
import { drawPriorAtoms, sizeOf, startChain } from '../mixture/index.js';
import { atomOf, type Observations } from './observations.js';
import type { SegmentSpec } from './spec.js';
import type { Parameters } from './types.js';

/** Sweeps go on from each round until the next, and the second half of warm-up is left to exact moves. */
const MERGE_ROUNDS = [0.2, 0.3, 0.4, 0.5];
/** A mixture cannot see states whose values overlap, so its clusters are halved up to at least this many. */
const FEWEST_START_STATES = 8;

export const mergesAfter = (sweeps: number, warmup: number): boolean =>
  MERGE_ROUNDS.some((share) => sweeps === Math.floor(share * warmup));

/** The halves of the clusters that a mixture's search finds, with transitions that favour neither staying nor leaving. */
export async function startParameters(
  { rows }: Observations,
  kernel: Kernel,
  spec: SegmentSpec,
  rng: Rng,
  warn: BackendOptions['warn'],
): Promise<Parameters> {
  const slots = spec.truncation;
  const observed = observedRows(rows);
  const seen = observed.includes(0) ? subsetRows(rows, indicesOf(observed, 1)) : rows;
  const prior = resolvePrior({ type: 'dp' }, { sizes: [seen.count], grouped: false });
  const { clusters } = await startChain(
    { prior: createPrior(prior, 1), kernel, groups: 1 },
    { ...seen, groupStart: Uint32Array.of(0, seen.count) },
    { backend: spec.backend, start: { search: true } },
    rng,
    warn,
  );
  const largest = clusters.toSorted((a, b) => sizeOf(b) - sizeOf(a)).slice(0, slots);
  const halvings = Math.ceil(FEWEST_START_STATES / (2 * largest.length));
  const atoms = drawPriorAtoms(kernel, rng, slots);
  const weights = new Float64Array(slots);
  let used = 0;
  for (const [rank, cluster] of largest.entries()) {
    const room = slots - used - (largest.length - 1 - rank);
    const halves = range(halvings).flatMap(() => kernel.halve(rng, cluster.statistics, NO_COEFFICIENTS));
    const parts = room < 2 ? [cluster.atom] : halves.slice(0, room);
    for (const atom of parts) {
      atomOf(kernel, atoms, used).set(atom);
      weights[used++] = sizeOf(cluster) / parts.length;
    }
  }
  const total = sum(weights);
  const logTransitions = new Float64Array((slots + 1) * slots).map((_, cell) =>
    Math.log(weights[cell % slots] / total),
  );
  return { logTransitions, atoms };
}
