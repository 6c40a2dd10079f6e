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
import { MANY_CLUSTERS, resolvePrior } from '../../priors/spec.js';
import { drawPriorAtoms, sizeOf, startChain } from '../mixture/index.js';
import { placesOf } from './dynamics.js';
import { atomOf, type Observations } from './observations.js';
import type { SegmentSpec } from './spec.js';
import type { Steps } from './steps.js';
import type { Parameters } from './types.js';

/** Sweeps go on from each round until the next, and the second half of warm-up is left to exact moves. */
const MERGE_ROUNDS = [0.2, 0.3, 0.4, 0.5];
/** A longer warm-up has the same rounds as one of this length, which is the least that a run chooses for itself. */
export const GREEDY_WARMUP = 1000;
/** A mixture cannot see states whose values overlap, so its clusters are halved up to at least this many. */
const FEWEST_START_STATES = 8;
/** With a trend, the share of the slots that start as stretches of time, and the passes that settle their latent variables. */
const STRETCH_SHARE = 0.75;
const STRETCH_PASSES = 5;

export const mergesAfter = (sweeps: number, warmup: number): boolean =>
  MERGE_ROUNDS.some((share) => sweeps === Math.floor(share * Math.min(warmup, GREEDY_WARMUP)));

/**
 * Writes a line for each of `count` equal stretches of time into the first slots, and returns their numbers of rows. A
 * mixture ignores the order of the steps, so it cuts rises and falls into bands of like values, where chains then stay.
 */
function fitStretches(
  rng: Rng,
  steps: Steps,
  observations: Observations,
  kernel: Kernel,
  atoms: Float64Array,
  count: number,
): Uint32Array {
  const places = placesOf(steps.rows);
  const longest = places.reduce((most, place) => Math.max(most, place));
  const gapped = new Set(steps.gapped);
  const seen = observations.seen.filter((step) => !gapped.has(step));
  const labels = Uint8Array.from(seen, (step) => Math.floor((count * (places[step] - 1)) / longest));
  const members = observations.membersOf(seen, labels, count);
  for (let pass = 0; pass < STRETCH_PASSES; pass++)
    for (const [slot, statistics] of observations.sum(rng, members, atoms).statistics.entries())
      if (statistics) kernel.proposeAtom(rng, statistics, NO_COEFFICIENTS, atomOf(kernel, atoms, slot));
  return members.sizes;
}

/**
 * The halves of the clusters that a mixture's search finds, and with a trend some lines through stretches of time. The
 * transitions favour neither staying nor leaving.
 */
export async function startParameters(
  steps: Steps,
  observations: Observations,
  kernel: Kernel,
  spec: SegmentSpec,
  rng: Rng,
  warn: BackendOptions['warn'],
): Promise<Parameters> {
  const slots = spec.truncation;
  const { rows } = observations;
  const observed = observedRows(rows);
  const seen = observed.includes(0) ? subsetRows(rows, indicesOf(observed, 1)) : rows;
  const prior = resolvePrior({ type: 'dp' }, { sizes: [seen.count], grouped: false }, MANY_CLUSTERS);
  const { clusters } = await startChain(
    { prior: createPrior(prior, 1), kernel, groups: 1 },
    { ...seen, groupStart: Uint32Array.of(0, seen.count) },
    { backend: spec.backend, start: { search: true } },
    rng,
    warn,
  );
  const stretches = spec.trend ? Math.floor(STRETCH_SHARE * slots) : 0;
  const largest = clusters.toSorted((a, b) => sizeOf(b) - sizeOf(a)).slice(0, slots - stretches);
  const halvings = Math.ceil(FEWEST_START_STATES / (2 * largest.length));
  const atoms = drawPriorAtoms(kernel, rng, slots);
  const weights = new Float64Array(slots);
  if (stretches) weights.set(fitStretches(rng, steps, observations, kernel, atoms, stretches));
  let used = stretches;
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
