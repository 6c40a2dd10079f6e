/** The result of an analysis that samples clusters, with the traces `clusters` and `logLikelihood`. */
import type { Run } from '../engine/types.js';
import { AnalysisResult, type AnalysisSummary } from './analysis-result.js';
import type { Diagnostic } from '../engine/diagnostics.js';
import { describeLaw, lawOf, type Law } from './estimate.js';

/** By the columns of `draws.csv`. */
export type Diagnostics = Record<string, Diagnostic> & { clusters: Diagnostic; logLikelihood: Diagnostic };

/** The content of `summary.json`. */
export interface RunSummary<R extends Run = Run> extends AnalysisSummary<R> {
  /** The posterior law of the number of occupied clusters, however small. Empty without draws. */
  clusterCount: Law;
  diagnostics: Diagnostics;
}

export abstract class RunResult<R extends Run = Run> extends AnalysisResult<R> {
  protected override findings(): string[] {
    const law = lawOf(this.trace('clusters').flat());
    return Object.keys(law).length ? [`Clusters: ${describeLaw(law)}.`] : [];
  }

  /** The first two are there even before the first draw. */
  override traceNames(): string[] {
    return [...new Set(['clusters', 'logLikelihood', ...super.traceNames()])];
  }

  override diagnostics(): Diagnostics {
    return super.diagnostics() as Diagnostics;
  }

  override summary(): RunSummary<R> {
    const { diagnostics, timing, warnings, ...first } = super.summary();
    const clusterCount = lawOf(this.trace('clusters').flat());
    return { ...first, clusterCount, diagnostics: diagnostics as Diagnostics, timing, warnings };
  }
}
