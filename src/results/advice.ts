/** Says in plain words whether a run can be trusted, and what to try if not. */
import { keptDraws } from '../engine/draws.js';
import type { Run } from '../engine/types.js';
import type { Diagnostic } from './diagnostics.js';
import { counted } from '../words.js';

/** Above this R-hat the chains are said to disagree. */
export const RHAT_LIMIT = 1.05;
/** Below this many effective draws, estimates are said to be rough. */
export const ESS_LIMIT = 100;

/** A trace's name on an axis or in a table. */
export const traceLabel = (name: string): string => (name === 'logLikelihood' ? 'log-likelihood' : name);

/** A trace's name within a sentence. */
const plainName = (name: string): string =>
  name === 'clusters' ? 'the number of clusters' : name === 'logLikelihood' ? 'the log-likelihood' : name;

function listed(items: string[]): string {
  const shown = items.length > 4 ? [...items.slice(0, 3), counted(items.length - 3, 'other')] : items;
  return new Intl.ListFormat('en-GB').format(shown);
}

export function progressWarnings({ spec, chains }: Run): string[] {
  const sweeps = Math.min(...chains.map((chain) => chain.sweeps));
  const kept = Math.min(...chains.map(keptDraws));
  if (sweeps <= spec.warmup)
    return [
      `The run stopped in warm-up, after ${counted(sweeps, 'sweep')}, so it has no posterior draws. Resume it to get some.`,
    ];
  return kept < spec.draws
    ? [`The run stopped early, with ${kept} of ${counted(spec.draws, 'draw')} per chain. Resume it to get the rest.`]
    : [];
}

export function mixingWarnings({ spec, chains }: Run, diagnostics: Record<string, Diagnostic>): string[] {
  const disagreeing: string[] = [];
  const rough: string[] = [];
  for (const [name, { status, rhat, essBulk }] of Object.entries(diagnostics)) {
    if (status === 'stuck') disagreeing.push(`${plainName(name)} (stuck at different values)`);
    else if (rhat !== null && rhat > RHAT_LIMIT) disagreeing.push(`${plainName(name)} (R-hat ${rhat.toFixed(2)})`);
    else if (essBulk !== null && essBulk < ESS_LIMIT) rough.push(`${plainName(name)} (${Math.floor(essBulk)})`);
  }
  const warnings: string[] = [];
  const modes = Object.hasOwn(diagnostics, 'clusters') ? 'clusterings' : 'answers';
  if (disagreeing.length)
    warnings.push(
      `${chains.length > 1 ? 'The chains' : 'The two halves of the chain'} disagree about ${listed(disagreeing)}, ` +
        `so the results may change with the seed. Try a longer run, such as warmup ${Math.max(1000, 4 * spec.warmup)} ` +
        `and thin ${4 * spec.thin}; if they still disagree, the data may support several different ${modes}.`,
    );
  if (rough.length)
    warnings.push(
      `There are fewer than ${ESS_LIMIT} effective draws of ${listed(rough)}, so estimates are rough. ` +
        `Try more draws, such as ${Math.max(1000, 4 * spec.draws)}.`,
    );
  const all = Object.values(diagnostics);
  // A run without any draws has no means, and `progressWarnings` speaks for it.
  if (all.every(({ status }) => status === 'too-few-draws') && all.some(({ mean }) => mean !== null))
    warnings.push('There are too few draws to check convergence. Try more draws, such as 1000.');
  return warnings;
}
