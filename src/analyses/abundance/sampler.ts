/** Runs either model on a backend, and adds up each sequence's differences over all sweeps after warm-up. */
import type { Chain, Sampler, SamplerContext, Sweep } from '../../engine/types.js';
import { range } from '../../math/arrays.js';
import { openSteps } from './backends/open.js';
import type { AbundanceDraw, Model, Step } from './model.js';
import { overdispersedModel } from './overdispersed.js';
import { stepWork } from './pace.js';
import { poissonModel } from './poisson.js';
import type { AbundanceSpec, CountTable } from './spec.js';
import { poolConditions } from './table.js';

/** Stored draws are too few for probabilities near a threshold, so those come from these sums. Both are laid out as a draw. */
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

export function addToTally(tally: Tally, { differs, folds }: AbundanceDraw): void {
  tally.sweeps++;
  for (let i = 0; i < folds.length; i++) {
    tally.differing[i] += differs[i];
    tally.folds[i] += folds[i];
  }
}

/** The places in a draw of the sequences seen in both conditions. The counts bound any other fold change on one side only. */
function seenInBoth(table: CountTable, sizes: number[]): Int32Array {
  const [reference, ...others] = poolConditions(table, sizes);
  const rows = range(table.sequences).filter((row) => reference.totals[row]);
  return Int32Array.from(
    others.flatMap(({ totals }, place) =>
      rows.filter((row) => totals[row]).map((row) => place * table.sequences + row),
    ),
  );
}

function scalarsOf({ differs, folds }: AbundanceDraw, seen: Int32Array): Record<string, number> {
  let [differing, size] = [0, 0];
  for (let i = 0; i < differs.length; i++) differing += differs[i];
  for (let i = 0; i < seen.length; i++) size += Math.abs(folds[seen[i]]);
  return { differingShare: differing / differs.length, meanChange: size / Math.max(1, seen.length) };
}

export async function abundanceSampler(
  spec: AbundanceSpec,
  table: CountTable,
  context: SamplerContext,
): Promise<Sampler<AbundanceState, AbundanceDraw>> {
  const model: Model<unknown> =
    spec.model === 'poisson' ? poissonModel(spec, table, context.warn) : overdispersedModel(spec, table);
  const backend = await openSteps(model.pass, stepWork(spec, table), context);
  const seen = seenInBoth(table, spec.librarySizes);
  const step: Step = (request) => backend.call((steps) => steps.step(request));

  async function sweep({ rng, state }: Chain<AbundanceState>, index: number): Promise<Sweep<AbundanceDraw>> {
    const { draw, scalars } = await model.sweep(rng, state.model, step, index);
    if (index >= spec.warmup) addToTally(state.tally, draw);
    return { scalars: () => ({ ...scalarsOf(draw, seen), ...scalars() }), draw: () => draw };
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
