/** The figures and tables that every analysis has: the law of K, traces and convergence diagnostics. */
import { range } from '../math/arrays.js';
import { formatCount, formatNumber } from '../plots/text.js';
import type { Figure, Findings, FindingsOptions, TextTable } from '../plots/types.js';
import { ESS_LIMIT, RHAT_LIMIT } from './advice.js';
import type { Diagnostic } from './diagnostics.js';
import { type Law, lawOf } from './estimate.js';
import type { RunResult } from './result.js';

const MOST_TRACES = 8;
const MOST_CHAINS = 16;
const MOST_DIAGNOSTICS = 24;

/** `noun` is what the analysis calls its clusters, in the plural. */
export function clusterCountFigure(result: RunResult, noun = 'clusters', prior?: Law): Figure {
  return {
    id: 'cluster-count',
    title: `Number of ${noun}`,
    caption: `The law of the number of occupied ${noun}, counting tiny ones too.`,
    chart: { type: 'law', xLabel: noun, posterior: lawOf(result.trace('clusters').flat()), prior },
  };
}

const plainName = (name: string): string => (name === 'logLikelihood' ? 'log-likelihood' : name);

function verdict({ status, rhat, essBulk }: Diagnostic): string {
  if (status === 'constant') return 'Constant in every draw.';
  if (status === 'too-few-draws') return 'Too few draws to judge.';
  if (status === 'stuck') return 'The chains are stuck at different values.';
  return `R-hat ${rhat!.toFixed(2)}, about ${formatCount(essBulk!)} effective draws.`;
}

function traceFigure(result: RunResult, name: string, index: number, points: number): Figure {
  const traces = result.trace(name).slice(0, MOST_CHAINS);
  const stride = Math.max(1, Math.ceil(traces[0].length / points));
  const chains = traces.map((trace, chain) => {
    const kept = range(Math.ceil(trace.length / stride)).map((at) => at * stride);
    return { id: result.run.chains[chain].id, x: kept.map((draw) => draw + 1), y: kept.map((draw) => trace[draw]) };
  });
  const thinned = stride > 1 ? ` One draw in ${formatCount(stride)} is shown.` : '';
  const cut = result.run.chains.length > MOST_CHAINS ? ` The first ${MOST_CHAINS} chains are shown.` : '';
  return {
    // Later names may hold users' group labels, which must not reach a file name.
    id: `trace-${['clusters', 'log-likelihood'][index] ?? index + 1}`,
    title: `Trace of ${plainName(name)}`,
    caption: verdict(result.diagnostics()[name]) + thinned + cut,
    chart: { type: 'trace', xLabel: 'draw', yLabel: plainName(name), chains },
  };
}

function diagnosticsTable(result: RunResult): TextTable {
  const all = Object.entries(result.diagnostics());
  const cut =
    all.length > MOST_DIAGNOSTICS
      ? ` The first ${MOST_DIAGNOSTICS} of ${formatCount(all.length)} quantities are shown.`
      : '';
  const cell = (value: number | null, format: (value: number) => string): string =>
    value === null ? '–' : format(value);
  return {
    title: 'Convergence',
    caption: `Rank-normalised split R-hat should be below ${RHAT_LIMIT}, and effective sample sizes (ESS) above ${ESS_LIMIT}. MCSE is the Monte Carlo error of the mean.${cut}`,
    header: ['Quantity', 'Mean', 'SD', 'MCSE', 'R-hat', 'Bulk ESS', 'Tail ESS'],
    rows: all
      .slice(0, MOST_DIAGNOSTICS)
      .map(([name, { status, mean, sd, mcse, rhat, essBulk, essTail }]) => [
        plainName(name),
        cell(mean, (value) =>
          status === 'constant' && Number.isInteger(value) ? formatCount(value) : formatNumber(value, sd ?? 0),
        ),
        cell(sd, formatNumber),
        cell(mcse, (value) => formatNumber(value, value)),
        status === 'constant' || status === 'stuck' ? status : cell(rhat, (value) => value.toFixed(3)),
        cell(essBulk, formatCount),
        cell(essTail, formatCount),
      ]),
  };
}

/** How well the chains mixed: their traces and a table of diagnostics. */
export function convergence(result: RunResult, { quick }: FindingsOptions = {}): Pick<Findings, 'figures' | 'tables'> {
  const names = result.traceNames().slice(0, quick ? 2 : MOST_TRACES);
  return {
    figures: names.map((name, index) => traceFigure(result, name, index, quick ? 250 : 500)),
    tables: [diagnosticsTable(result)],
  };
}
