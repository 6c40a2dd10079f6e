/** The progress bar, drawn on standard error when that is a terminal, or sent to a parent program. */
import type { SingleBar } from 'cli-progress';
import type { Progress } from '../engine/types.js';
import { formatNumber } from '../plots/text.js';
import { jsonMessages, send } from './terminal.js';

export interface ProgressBar {
  start(started: number, chains: number): Promise<void>;
  update(progress: Progress<unknown>): Promise<void>;
  /** Clears the bar. A later update draws it again. */
  clear(): void;
}

/** The first scalar's name and its value in each chain, as in "clusters 3 4 3 3". */
function leadingScalar(scalars: Progress<unknown>['scalars']): string {
  const [name] = Object.keys(scalars[0]);
  const values = scalars.map((chain) => (Number.isInteger(chain[name]) ? chain[name] : formatNumber(chain[name])));
  return [name, ...values].join(' ');
}

/** How near a run that chooses its own lengths was to its goal at the last check, as in "R-hat 1.04, ESS 230 of 400". */
function nearness({ phase, stopping }: Progress<unknown>): string | undefined {
  if (!stopping?.last) return undefined;
  const { last, goal } = stopping;
  if (last.status === 'stuck') return 'chains stuck apart';
  if (last.status !== 'varies') return undefined;
  const rhat = `R-hat ${last.rhat!.toFixed(2)}`;
  return phase === 'warmup' ? rhat : `${rhat}, ESS ${Math.floor(last.essBulk!)} of ${goal.ess}`;
}

interface Line {
  phase: keyof typeof TITLES;
  sweep: number;
  sweeps: number;
  detail: string;
}

const TITLES = { start: 'Starting', warmup: 'Warm-up ', sampling: 'Sampling' };

export function progressBar(quiet = false): ProgressBar {
  const isShown = !quiet && (jsonMessages || process.stderr.isTTY);
  let bar: SingleBar | undefined;
  let isStarting = false;

  async function show(line: Line, until = 'left'): Promise<void> {
    if (jsonMessages) return send({ type: 'progress', ...line });
    const { phase, sweep, sweeps, detail } = line;
    // The pace of the start says nothing of the sweeps'.
    if (isStarting && phase !== 'start') clear();
    isStarting = phase === 'start';
    const payload = { phase: TITLES[phase], until, detail };
    bar?.setTotal(sweeps);
    if (bar) return bar.update(sweep, payload);
    const { default: library } = await import('cli-progress');
    // With `linewrap` the library cuts the line instead of switching the terminal's wrapping off, which a kill would leave so.
    bar = new library.SingleBar({
      format: '{phase} {bar} {value}/{total}, {eta_formatted} {until}, {detail}',
      barCompleteChar: '█',
      barIncompleteChar: '░',
      barsize: 12,
      etaBuffer: 30,
      clearOnComplete: true,
      linewrap: true,
      formatTime: (seconds, options, step) =>
        Number.isFinite(seconds) ? library.Format.TimeFormat(seconds, options, step) : '?',
    });
    bar.start(sweeps, sweep, payload);
  }

  function clear(): void {
    bar?.stop();
    bar = undefined;
  }

  return {
    async start(started, chains) {
      if (isShown) await show({ phase: 'start', sweep: started, sweeps: chains, detail: `chain ${started + 1}` });
    },
    async update(progress) {
      if (!isShown) return;
      const { phase, sweep, sweeps, scalars, stopping } = progress;
      const detail = nearness(progress) ?? leadingScalar(scalars);
      await show({ phase, sweep, sweeps, detail }, stopping && 'to a check');
    },
    clear,
  };
}
