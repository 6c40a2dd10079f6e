/** Compares a backend's steps with the reference's, along a chain that the reference drives. */
import { abundanceAnalysis } from '../../src/analyses/abundance/analysis.js';
import { openSteps } from '../../src/analyses/abundance/backends/open.js';
import { openReferenceSteps } from '../../src/analyses/abundance/backends/reference.js';
import type { Model } from '../../src/analyses/abundance/model.js';
import { overdispersedModel } from '../../src/analyses/abundance/overdispersed.js';
import { poissonModel } from '../../src/analyses/abundance/poisson.js';
import { range } from '../../src/math/arrays.js';
import { Rng } from '../../src/math/rng.js';
import { PLAIN, simulateCounts } from '../../validation/count-tables.js';
import type { TestBackend } from '../support/backends.js';
import { inputOf } from './support.js';

/**
 * f32 moves a threshold by about 1e-5, and a step compares some 20 numbers with thresholds, so a few sequences in 10,000
 * may go another way. A fault in any move would change far more.
 */
export const MOST_DIFFERING = 0.003;
/** For a log mean, which f32 holds to 1e-6. */
const TOLERANCE = 1e-4;

/** The shares of the sequences that the backend steps otherwise, and that the reference moves at all. */
export async function compareSteps(
  model: 'overdispersed' | 'poisson',
  replicates: number[],
  backend: TestBackend['options'],
  sweeps: number,
): Promise<{ differing: number; moved: number }> {
  const table = simulateCounts({ ...PLAIN, replicates, share: 0.3 }, 145, 'steps');
  const samples = range(table.samples.length);
  const hard = [
    samples.map(() => 0),
    samples.map((sample) => (sample < replicates[0] ? 0 : 1e5)),
    samples.map((sample) => 1e9 + 3e4 * sample),
    samples.map((sample) => (sample ? 1 : 1e7)),
  ];
  const input = inputOf({ ...table, counts: [...table.counts, ...hard] });
  const { spec, data } = abundanceAnalysis.prepare(input, { model }, () => {});
  const chain: Model<unknown> =
    spec.model === 'poisson' ? poissonModel(spec, data, () => {}) : overdispersedModel(spec, data);
  const { stride } = chain.pass;
  const reference = openReferenceSteps(chain.pass);
  const tested = await openSteps(chain.pass, 0, { ...backend, threads: 1, warn() {} });
  const apart = (a: Float32Array, b: Float32Array): number =>
    new Set(range(a.length).flatMap((i) => (Math.abs(a[i] - b[i]) <= TOLERANCE ? [] : i % stride))).size /
    (sweeps * stride);
  const shares = { differing: 0, moved: 0 };
  const rng = new Rng('steps');
  const state = chain.start(rng);
  for (let index = 0; index < sweeps; index++)
    await chain.sweep(
      rng,
      state,
      async (request) => {
        const expected = await reference.step(request);
        shares.differing += apart(expected, await tested.call((steps) => steps.step(request)));
        shares.moved += apart(expected, request.state);
        return expected;
      },
      index,
    );
  const { type } = tested.current.info;
  tested.close();
  if (type !== backend.backend) throw new Error(`The steps ended on the ${type} backend.`);
  return shares;
}
