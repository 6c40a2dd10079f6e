/** Runs the samplers on tiny tables, and scores their chains against the exact posteriors. */
import { abundanceAnalysis } from '../../src/analyses/abundance/analysis.js';
import { abundanceSampler } from '../../src/analyses/abundance/sampler.js';
import type { AbundanceSpecOptions } from '../../src/analyses/abundance/spec.js';
import { Rng } from '../../src/math/rng.js';
import type { TestBackend } from '../support/backends.js';
import { frequencyZ, meanZ } from '../support/statistics.js';
import { type Exact, exactOverdispersed, exactPoisson, type Tiny } from './oracle.js';

const WARMUP = 200;
/** Unequal libraries and replicates, with the conditions interleaved. */
const DESIGN = { conditions: [0, 1, 0, 2, 1], librarySizes: [2, 1, 0.5, 0.8, 1.25], share: { different: 3, same: 2 } };

interface Case {
  tiny: Tiny;
  options: AbundanceSpecOptions;
  exact(): Exact;
}

/** The second sequence is the more abundant, so `replicateVariation` is its own. */
const VARIED: Tiny = {
  ...DESIGN,
  counts: [
    [3, 0, 1, 6, 1],
    [22, 31, 4, 27, 19],
  ],
};
const BASELINE = { mean: 1.5, sd: 1.2 };
const EVEN: Tiny = {
  ...DESIGN,
  counts: [
    [1, 0, 0, 2, 1],
    [9, 9, 3, 1, 12],
    [14, 5, 2, 9, 8],
  ],
};
const BASE = { shape: 1.5, rate: 0.3 };
const CONCENTRATION = 1.3;

export const CASES: Record<string, Case> = {
  overdispersed: { tiny: VARIED, options: { baseline: BASELINE }, exact: () => exactOverdispersed(VARIED, BASELINE) },
  poisson: {
    tiny: EVEN,
    options: { model: 'poisson', base: BASE, prior: { type: 'dp', concentration: CONCENTRATION, truncation: 25 } },
    exact: () => exactPoisson(EVEN, BASE, CONCENTRATION),
  },
};

const known = new Map<string, Exact>();

/** The z-score of each posterior mean. */
export async function exactnessScores(
  name: string,
  backend: TestBackend['options'],
  sweeps: number,
): Promise<Record<string, number>> {
  const { tiny, options, exact } = CASES[name];
  const { counts, conditions, librarySizes, share } = tiny;
  const input = {
    counts: Object.fromEntries(conditions.map((_, t) => [`s${t}`, counts.map((own) => own[t])])),
    conditions,
  };
  const { spec, data } = abundanceAnalysis.prepare(
    input,
    { ...options, librarySizes, share, warmup: WARMUP },
    () => {},
  );
  const sampler = await abundanceSampler(spec, data, { ...backend, lanes: 1, threads: 1, warn() {} });
  const rng = new Rng(`abundance/${name}`);
  const chain = { id: 1, lane: 0, rng, state: await sampler.start(1, rng) };
  const traces: Record<string, number[]> = {};
  for (let index = 0; index < WARMUP + sweeps; index++) {
    const [sweep] = await sampler.sweep([chain], index);
    if (index < WARMUP) continue;
    const { differs, folds } = await sweep.draw();
    for (const [scalar, value] of Object.entries(sweep.scalars())) (traces[scalar] ??= []).push(value);
    differs.forEach((value, i) => (traces[`differs ${i}`] ??= []).push(value));
    folds.forEach((value, i) => (traces[`fold ${i}`] ??= []).push(value));
  }
  const { type } = sampler.backend;
  sampler.close();
  if (type !== backend.backend) throw new Error(`The chain ended on the ${type} backend.`);
  if (!known.has(name)) known.set(name, exact());
  return Object.fromEntries(
    Object.entries(known.get(name)!).map(([what, mean]) => [
      what,
      (what.startsWith('differs') ? frequencyZ : meanZ)(traces[what], mean),
    ]),
  );
}
