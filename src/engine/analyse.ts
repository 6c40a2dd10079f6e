/** Starts and resumes runs of any analysis. */
import { InputError } from '../errors.js';
import { range } from '../math/arrays.js';
import { Rng } from '../math/rng.js';
import { parseOptions } from '../spec/parse.js';
import { runSchema, type RunSpec } from '../spec/run.js';
import { advance, yieldToEventLoop, snapshot } from './advance.js';
import { keptDraws } from './draws.js';
import { stoppingFor } from './stopping.js';
import type { Analysis, ChainRecord, Controls, Run, SamplerContext } from './types.js';

const warnInto =
  (warnings: string[]) =>
  (message: string): void => {
    if (!warnings.includes(message)) warnings.push(message);
  };

function contextOf({ backend, adapter, threads }: RunSpec, lanes: number, warnings: string[]): SamplerContext {
  return { lanes, backend, adapter, threads, warn: warnInto(warnings) };
}

function chainIds({ chains, chainId }: RunSpec): number[] {
  if (chainId === undefined) return range(chains).map((i) => i + 1);
  if (chainId <= chains) return [chainId];
  throw new InputError(
    `The option chainId must be a whole number from 1 to ${chains}, the number of chains, but it is ${chainId}.`,
  );
}

export async function analyse<Input, Options, Spec extends RunSpec, Data, State, Draw, Result>(
  analysis: Analysis<Input, Options, Spec, Data, State, Draw, Result>,
  input: Input,
  options: Options & Controls<Result>,
): Promise<Result> {
  if (typeof options !== 'object' || options === null) throw new InputError('The options must be an object.');
  const { signal, onStart, onProgress, onCheckpoint, checkpointSeconds, ...json } = options;
  const warnings: string[] = [];
  const { spec, data } = analysis.prepare(input, json as Options, warnInto(warnings));
  const ids = chainIds(spec);
  await onStart?.(0, ids.length);
  const sampler = await analysis.open(spec, data, contextOf(spec, ids.length, warnings));
  try {
    const began = performance.now();
    const chains: ChainRecord<State, Draw>[] = [];
    for (const id of ids) {
      if (chains.length) await onStart?.(chains.length, ids.length);
      const rng = new Rng(`${spec.seed}/${id}`);
      const state = await sampler.start(id, rng);
      chains.push({ id, sweeps: 0, rng: rng.state(), state, trace: {}, draws: [], stride: 1 });
      await yieldToEventLoop();
    }
    const timing = { warmupSeconds: (performance.now() - began) / 1000, samplingSeconds: 0 };
    const run = { kind: analysis.kind, spec, data, backend: sampler.backend, chains, timing, warnings };
    const stopping = analysis.pace && stoppingFor(json as Partial<RunSpec>);
    const controls = { signal, onProgress, onCheckpoint, checkpointSeconds };
    return await advance({ ...run, ...(stopping && { stopping }) }, sampler, analysis, controls);
  } finally {
    sampler.close();
  }
}

export interface ResumeOptions<Result> extends Controls<Result> {
  /** The total wanted per chain. The default is the run's own, which it may still be choosing. */
  draws?: number;
  threads?: number;
}

/** Goes on from `stored`, which is left as it is, to the draws that an unbroken run would have given. */
export async function resumeAnalysis<Spec extends RunSpec, Data, State, Draw, Result>(
  analysis: Pick<Analysis<unknown, unknown, Spec, Data, State, Draw, Result>, 'open' | 'conclude' | 'pace'>,
  stored: Run<Spec, Data, State, Draw>,
  { draws: wanted, threads = stored.spec.threads, ...controls }: ResumeOptions<Result>,
): Promise<Result> {
  const { draws } = parseOptions(runSchema.pick({ draws: true, threads: true }), {
    draws: wanted ?? stored.spec.draws,
    threads,
  });
  const kept = keptDraws(stored.chains[0]);
  // A program that extends a run cannot know how many draws that has chosen.
  if (draws < kept && !stored.stopping)
    throw new InputError(`The option draws must be at least ${kept}, which this run already has, but it is ${draws}.`);
  const run = snapshot({ ...stored, spec: { ...stored.spec, draws: Math.max(draws, kept) } });
  if (draws < kept)
    run.warnings.push(
      `The run has ${kept} draws per chain, more than the ${draws} that were asked for, and keeps them all.`,
    );
  if (run.stopping && wanted !== undefined) {
    const { open, warmupTraces } = run.stopping;
    run.stopping = { open: open.filter((length) => length === 'warmup'), warmupTraces };
  }
  for (const record of run.chains) record.state = structuredClone(record.state);

  const context = { ...contextOf(run.spec, run.chains.length, run.warnings), threads };
  const sampler = await analysis.open(run.spec, run.data, context);
  try {
    const [before, now] = [run.backend, sampler.backend].map(({ type, adapter }) => adapter ?? type);
    if (before !== now) {
      context.warn(
        `The run began on ${before} and went on with ${now}. Its draws are valid, but differ from an unbroken run's.`,
      );
    }
    return await advance(run, sampler, analysis, controls);
  } finally {
    sampler.close();
  }
}
