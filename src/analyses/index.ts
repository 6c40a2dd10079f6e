/** The analyses by name: how each starts, and what works on a run of any of them. */
import type { MixtureInput } from '../data/types.js';
import { analyse, resumeAnalysis, type ResumeOptions } from '../engine/analyse.js';
import { combineRuns } from '../engine/combine.js';
import type { Analysis, AnalysisKind, Controls, Run } from '../engine/types.js';
import { InputError } from '../errors.js';
import type { Findings, FindingsOptions } from '../plots/types.js';
import type { AnalysisResult } from '../results/analysis-result.js';
import { figureFiles, reportPage } from '../results/page.js';
import type { RunResult } from '../results/result.js';
import type { RunSpec } from '../spec/run.js';
import { abundanceAnalysis } from './abundance/analysis.js';
import { abundanceFindings } from './abundance/report.js';
import { mixtureAnalysis } from './mixture/analysis.js';
import type { Posterior } from './mixture/posterior/posterior.js';
import { checkChoices } from './mixture/report/choices.js';
import { mixtureFindings } from './mixture/report/findings.js';
import type { MixtureOptions } from './mixture/spec.js';
import { regressAnalysis } from './regress/analysis.js';
import { regressFindings } from './regress/report.js';
import { segmentAnalysis } from './segment/analysis.js';
import { segmentFindings } from './segment/report.js';
import { speciesAnalysis } from './species/analysis.js';
import { speciesFindings } from './species/report.js';
import { topicsAnalysis } from './topics/analysis.js';
import { topicsFindings } from './topics/report.js';

type AnyAnalysis<Result> = Analysis<never, never, RunSpec, unknown, unknown, unknown, Result>;

interface Entry {
  analysis: AnyAnalysis<AnalysisResult>;
  findings(result: AnalysisResult, options: FindingsOptions): Findings;
}

export const ANALYSES: Partial<Record<AnalysisKind, Entry>> = {
  abundance: { analysis: abundanceAnalysis, findings: abundanceFindings },
  species: { analysis: speciesAnalysis, findings: speciesFindings },
  mixture: { analysis: mixtureAnalysis, findings: mixtureFindings },
  regress: { analysis: regressAnalysis, findings: regressFindings },
  segment: { analysis: segmentAnalysis, findings: segmentFindings },
  topics: { analysis: topicsAnalysis, findings: topicsFindings },
};

function entryOf({ kind }: Run): Entry {
  const entry = ANALYSES[kind];
  if (!entry) throw new InputError(`This version does not know runs of the kind ${JSON.stringify(kind)}.`);
  return entry;
}

/** The released signatures promise a `RunResult`. An analysis whose result is not one is told apart by `instanceof`. */
const analysisOf = (run: Run): AnyAnalysis<RunResult> => entryOf(run).analysis as AnyAnalysis<RunResult>;

/** A run that any release stored, in the present format. */
function upgraded(run: Run): Run {
  const data = analysisOf(run).upgrade?.(run.data) ?? run.data;
  return data === run.data ? run : { ...run, data };
}

export type FitOptions = MixtureOptions & Controls<Posterior>;

/** Samples the posterior of a mixture model. */
export const fit = (input: MixtureInput, options: FitOptions = {}): Promise<Posterior> =>
  analyse(mixtureAnalysis, input, options);

/** The result of a run, finished or not. */
export const conclude = (run: Run): RunResult => analysisOf(run).conclude(upgraded(run));

/** Finishes or extends a run. */
export const resume = async (run: Run, options: ResumeOptions<RunResult> = {}): Promise<RunResult> =>
  resumeAnalysis(analysisOf(run), upgraded(run), options);

/** The result of chains that ran apart, under the option `chainId`. `names` label the runs in messages. */
export const combine = (runs: Run[], names?: string[]): RunResult => conclude(combineRuns(runs.map(upgraded), names));

/** What a result says, as sentences, tables and figures. */
export function findings(result: AnalysisResult, options: FindingsOptions = {}): Findings {
  checkChoices(result, options);
  const { source } = options;
  return { ...entryOf(result.run).findings(result, options), ...(source !== undefined && { source }) };
}

/** A result as one self-contained HTML page. */
export const report = (result: AnalysisResult, options?: FindingsOptions): Promise<string> =>
  reportPage(result, findings(result, options));

/** The report's plots as SVG, by file name. */
export const plots = (result: AnalysisResult, options?: FindingsOptions): Promise<Record<string, string>> =>
  figureFiles(result, findings(result, options));
