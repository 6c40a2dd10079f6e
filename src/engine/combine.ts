/** Merges chains that ran as separate jobs into the run that one process would have made. */
import { InputError } from '../errors.js';
import { range } from '../math/arrays.js';
import { runOfKind } from '../words.js';
import { keptDraws } from './draws.js';
import type { Run } from './types.js';

/** Options that may differ between the jobs of one run. A job of release 0.1 has no `moves` or `prune`, which are no part of the model. */
const PER_JOB = ['chainId', 'threads', 'backend', 'adapter', 'moves', 'prune'];

const MISSING = 'These chains of the run were not among those combined:';

function same(first: unknown, second: unknown): boolean {
  if (typeof first !== 'object' || typeof second !== 'object' || !first || !second) return Object.is(first, second);
  if (ArrayBuffer.isView(first)) {
    const [a, b] = [first, second] as Float64Array[];
    return a.length === b.length && a.every((value, i) => Object.is(value, b[i]));
  }
  return firstDifference(first, second) === undefined;
}

function firstDifference(first: object, second: object, ignored: string[] = []): string | undefined {
  const [a, b] = [first, second] as Record<string, unknown>[];
  return [...new Set([...Object.keys(a), ...Object.keys(b)])].find(
    (key) => !ignored.includes(key) && !same(a[key], b[key]),
  );
}

/** `names` label the runs in messages. */
export function combineRuns(runs: Run[], names = runs.map((_, i) => `run ${i + 1}`)): Run {
  if (!runs.length) throw new InputError('There are no runs to combine.');
  const [first] = runs;
  const owners = new Map<number, string>();
  for (const [i, run] of runs.entries()) {
    const refuse = (reason: string): never => {
      throw new InputError(`Cannot combine ${names[i]}: ${reason}.`);
    };
    if (run.kind !== first.kind) refuse(`it is ${runOfKind(run.kind)}, and ${names[0]} is ${runOfKind(first.kind)}`);
    if (!same(run.data, first.data)) refuse(`its data differ from those of ${names[0]}`);
    const option = firstDifference(run.spec, first.spec, PER_JOB);
    if (option)
      refuse(`its option ${option} differs from that of ${names[0]}, and jobs may differ only in the chain they run`);
    for (const record of run.chains) {
      if (owners.has(record.id)) refuse(`it holds chain ${record.id}, and so does ${owners.get(record.id)}`);
      if (keptDraws(record) < run.spec.draws)
        refuse(`it has ${keptDraws(record)} of ${run.spec.draws} draws; resume it first`);
      owners.set(record.id, names[i]);
    }
  }

  const ordered = runs.slice().sort((a, b) => a.chains[0].id - b.chains[0].id);
  const warnings = new Set(ordered.flatMap((run) => run.warnings).filter((text) => !text.startsWith(MISSING)));
  const missing = range(first.spec.chains).flatMap((i) => (owners.has(i + 1) ? [] : [i + 1]));
  if (missing.length) warnings.add(`${MISSING} ${missing.join(', ')}.`);
  if (runs.some((run) => !same(run.backend, first.backend))) warnings.add('The chains ran on different backends.');
  const spec = { ...ordered[0].spec };
  delete spec.chainId;
  return {
    ...ordered[0],
    spec,
    chains: runs.flatMap((run) => run.chains).sort((a, b) => a.id - b.id),
    timing: {
      warmupSeconds: Math.max(...runs.map((run) => run.timing.warmupSeconds)),
      samplingSeconds: Math.max(...runs.map((run) => run.timing.samplingSeconds)),
    },
    warnings: [...warnings],
  };
}
