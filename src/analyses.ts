/** The analyses by name: how each starts, and what works on a run of any of them. */
import type { MixtureInput } from './data/types.js';
import { analyse, resumeAnalysis, type ResumeOptions } from './engine/analyse.js';
import { combineRuns } from './engine/combine.js';
import type { Analysis, AnalysisKind, Controls, Run } from './engine/types.js';
import { InputError } from './errors.js';
import type { Posterior } from './posterior/posterior.js';
import type { RunResult } from './posterior/result.js';
import { mixtureAnalysis } from './sampler/mixture.js';
import type { MixtureOptions } from './spec/mixture.js';
import type { RunSpec } from './spec/run.js';

type AnyAnalysis = Analysis<never, never, RunSpec, unknown, unknown, unknown, RunResult>;

const ANALYSES: Partial<Record<AnalysisKind, AnyAnalysis>> = { mixture: mixtureAnalysis };

function analysisOf({ kind }: Run): AnyAnalysis {
  const analysis = ANALYSES[kind];
  if (!analysis) throw new InputError(`This version does not know runs of the kind ${JSON.stringify(kind)}.`);
  return analysis;
}

export type FitOptions = MixtureOptions & Controls<Posterior>;

/** Samples the posterior of a mixture model. */
export const fit = (input: MixtureInput, options: FitOptions = {}): Promise<Posterior> =>
  analyse(mixtureAnalysis, input, options);

/** The result of a run, finished or not. */
export const conclude = (run: Run): RunResult => analysisOf(run).conclude(run);

/** Finishes or extends a run. */
export const resume = async (run: Run, options: ResumeOptions<RunResult> = {}): Promise<RunResult> =>
  resumeAnalysis(analysisOf(run), run, options);

/** The result of chains that ran apart, under the option `chainId`. `names` label the runs in messages. */
export const combine = (runs: Run[], names?: string[]): RunResult => conclude(combineRuns(runs, names));

/** A result as one self-contained HTML page. */
export async function report(result: RunResult): Promise<string> {
  return (await import('./report/mixture.js')).mixtureReport(result as Posterior);
}
