/** What the result of every analysis shares: its summary, its draws, their diagnostics, and warnings. */
import type { BackendInfo } from '../backends/types.js';
import type { OutputTable } from '../data/types.js';
import type { AnalysisKind, Run } from '../engine/types.js';
import { range } from '../math/arrays.js';
import { mixingWarnings, progressWarnings } from './advice.js';
import { diagnose, type Diagnostic } from './diagnostics.js';
import { describeLaw, lawOf, type Law } from './estimate.js';
import { counted } from '../words.js';

export const SUMMARY_VERSION = 1;

/** By the columns of `draws.csv`. */
export type Diagnostics = Record<string, Diagnostic> & { clusters: Diagnostic; logLikelihood: Diagnostic };

/** The content of `summary.json`. */
export interface RunSummary<R extends Run = Run> {
  formatVersion: number;
  kind: AnalysisKind;
  spec: R['spec'];
  backend: BackendInfo;
  rows: number;
  chains: number;
  /** Kept draws, over all chains. */
  draws: number;
  /** The posterior law of the number of occupied clusters, however small. Empty without draws. */
  clusterCount: Law;
  diagnostics: Diagnostics;
  timing: Run['timing'];
  warnings: string[];
}

function describeDiagnostic(name: string, { status, mean, rhat, essBulk }: Diagnostic): string {
  if (status === 'constant') return `${name} constant at ${mean}`;
  if (status === 'too-few-draws') return `${name} has too few draws`;
  if (status === 'stuck') return `${name} stuck`;
  return `${name} R-hat ${rhat!.toFixed(2)}, ESS ${Math.round(essBulk!)}`;
}

/** The run must not change afterwards: answers are computed when first asked for, and kept. */
export abstract class RunResult<R extends Run = Run> {
  #diagnostics?: Diagnostics;

  constructor(readonly run: R) {}

  /** The `rows` of the summary: the input rows, documents or steps that were used. */
  protected abstract rowCount(): number;

  /** The lines of `describe()` that say what was found. */
  protected findings(): string[] {
    const law = lawOf(this.trace('clusters').flat());
    return Object.keys(law).length ? [`Clusters: ${describeLaw(law)}.`] : [];
  }

  /** One column of `draws.csv`, per chain. */
  trace(name: string): number[][] {
    return this.run.chains.map(({ trace }) => (Object.hasOwn(trace, name) ? trace[name] : []));
  }

  /** The columns of `draws.csv` after `chain` and `draw`. */
  traceNames(): string[] {
    return [...new Set(['clusters', 'logLikelihood', ...this.run.chains.flatMap(({ trace }) => Object.keys(trace))])];
  }

  diagnostics(): Diagnostics {
    return (this.#diagnostics ??= Object.fromEntries(
      this.traceNames().map((name) => [name, diagnose(this.trace(name))]),
    ) as Diagnostics);
  }

  /** The sampler's warnings, then those about an unfinished run and poor mixing. */
  warnings(): string[] {
    return [...this.run.warnings, ...progressWarnings(this.run), ...mixingWarnings(this.run, this.diagnostics())];
  }

  summary(): RunSummary<R> {
    const { kind, spec, backend, chains, timing } = this.run;
    const clusters = this.trace('clusters').flat();
    return {
      formatVersion: SUMMARY_VERSION,
      kind,
      spec,
      backend,
      rows: this.rowCount(),
      chains: chains.length,
      draws: clusters.length,
      clusterCount: lawOf(clusters),
      diagnostics: this.diagnostics(),
      timing,
      warnings: this.warnings(),
    };
  }

  /** A short readable summary, line by line, without the warnings. */
  describe(): string[] {
    return [...this.findings(), ...this.describeSampling()];
  }

  protected describeSampling(): string[] {
    const { backend, chains, timing } = this.run;
    const { clusters, logLikelihood } = this.diagnostics();
    const adapter = backend.adapter === null ? '' : ` (${backend.adapter}${backend.software ? ', software' : ''})`;
    const seconds = (timing.warmupSeconds + timing.samplingSeconds).toFixed(1);
    return [
      `Sampling: ${counted(this.trace('clusters').flat().length, 'draw')} from ${counted(chains.length, 'chain')} ` +
        `in ${seconds} s, on the ${backend.type} backend${adapter}.`,
      `Mixing: ${describeDiagnostic('clusters', clusters)}; ${describeDiagnostic('log-likelihood', logLikelihood)}.`,
    ];
  }

  /** The CSV files of a run's folder, by name. Each is computed when its function is called. */
  tables(): Record<string, () => OutputTable> {
    return { 'draws.csv': () => this.drawsTable() };
  }

  private drawsTable(): OutputTable {
    const names = this.traceNames();
    const lengths = this.trace('clusters').map((trace) => trace.length);
    return {
      header: ['chain', 'draw', ...names],
      columns: [
        this.run.chains.flatMap(({ id }, chain) => range(lengths[chain]).fill(id)),
        lengths.flatMap((length) => range(length).map((draw) => draw + 1)),
        ...names.map((name) => this.trace(name).flat()),
      ],
    };
  }
}
