/** Runs either model on a backend, and adds up each sequence's differences over all sweeps after warm-up. */
import type { Chain, Sampler, SamplerContext, Sweep } from '../../engine/types.js';
import { openSteps } from './backends/open.js';
import type { Model, Step } from './model.js';
import { overdispersedModel } from './overdispersed.js';
import { stepWork } from './pace.js';
import { poissonModel } from './poisson.js';
import type { AbundanceSpec, CountTable } from './spec.js';

export interface AbundanceDraw {
  /** As in `Outcome`. */
  folds: Float32Array;
}

/** Stored draws are too few for probabilities near a threshold, so those come from these sums. Both are laid out as `folds`. */
export interface Tally {
  sweeps: number;
  differing: Uint32Array;
  folds: Float64Array;
}

export interface AbundanceState {
  model: unknown;
  tally: Tally;
}

export const emptyTally = (length: number): Tally => ({
  sweeps: 0,
  differing: new Uint32Array(length),
  folds: new Float64Array(length),
});

export function addToTally(tally: Tally, folds: Float32Array): void {
  tally.sweeps++;
  for (let i = 0; i < folds.length; i++) {
    tally.differing[i] += Number(folds[i] !== 0);
    tally.folds[i] += folds[i];
  }
}

function scalarsOf(folds: Float32Array): Record<string, number> {
  let [differing, size] = [0, 0];
  for (let i = 0; i < folds.length; i++) {
    differing += Number(folds[i] !== 0);
    size += Math.abs(folds[i]);
  }
  return { differingShare: differing / folds.length, meanChange: size / folds.length };
}

export async function abundanceSampler(
  spec: AbundanceSpec,
  table: CountTable,
  context: SamplerContext,
): Promise<Sampler<AbundanceState, AbundanceDraw>> {
  const model: Model<unknown> =
    spec.model === 'poisson' ? poissonModel(spec, table, context.warn) : overdispersedModel(spec, table);
  const backend = await openSteps(model.pass, stepWork(spec, table), context);
  const step: Step = (request) => backend.call((steps) => steps.step(request));

  async function sweep({ rng, state }: Chain<AbundanceState>, index: number): Promise<Sweep<AbundanceDraw>> {
    const { folds, scalars } = await model.sweep(rng, state.model, step, index);
    if (index >= spec.warmup) addToTally(state.tally, folds);
    return { scalars: () => ({ ...scalarsOf(folds), ...scalars() }), draw: () => ({ folds }) };
  }

  return {
    get backend() {
      return backend.current.info;
    },
    start: async (_, rng) => ({
      model: model.start(rng),
      tally: emptyTally((table.conditions.length - 1) * table.sequences),
    }),
    async sweep(chains, index) {
      const sweeps = [];
      for (const chain of chains) sweeps.push(await sweep(chain, index));
      return sweeps;
    },
    close: () => backend.close(),
  };
}
