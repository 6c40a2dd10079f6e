/** The progress bar, drawn on standard error when that is a terminal. */
import type { SingleBar } from 'cli-progress';
import type { Progress } from '../engine/types.js';
import { formatNumber } from '../plots/text.js';

export interface ProgressBar {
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

export function progressBar(quiet = false): ProgressBar {
  let bar: SingleBar | undefined;
  return {
    async update({ phase, sweep, sweeps, scalars }) {
      if (quiet || !process.stderr.isTTY) return;
      const payload = {
        phase: phase === 'warmup' ? 'Warm-up ' : 'Sampling',
        scalar: leadingScalar(scalars),
      };
      if (bar) return bar.update(sweep, payload);
      const { default: library } = await import('cli-progress');
      // With `linewrap` the library cuts the line instead of switching the terminal's wrapping off, which a kill would leave so.
      bar = new library.SingleBar({
        format: '{phase} {bar} {value}/{total}, {eta_formatted} left, {scalar}',
        barCompleteChar: '█',
        barIncompleteChar: '░',
        barsize: 24,
        etaBuffer: 30,
        clearOnComplete: true,
        linewrap: true,
        formatTime: (seconds, options, step) =>
          Number.isFinite(seconds) ? library.Format.TimeFormat(seconds, options, step) : '?',
      });
      bar.start(sweeps, sweep, payload);
    },
    clear() {
      bar?.stop();
      bar = undefined;
    },
  };
}
