/** One sitting of a run in its folder: the progress bar, stopping on a signal, and then the results. */
import { describeKnown } from '../analyses/mixture/report/known.js';
import { plannedSweeps } from '../engine/advance.js';
import type { Controls } from '../engine/types.js';
import { DiskError } from '../node/disk.js';
import type { RunFolder } from '../node/folder.js';
import { type Answers, isFinished, type ResultOptions, writeResults } from '../node/runs.js';
import type { AnalysisResult } from '../results/analysis-result.js';
import { shellWord } from '../words.js';
import type { SessionFlags } from './flags.js';
import { progressBar } from './progress.js';
import { note, print, warn } from './terminal.js';

/** The run is unfinished but safe. The message says how to go on. */
export class Stopped extends Error {
  override name = 'Stopped';
}

const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

/** The first signal asks for a stop and a later one ends the process. Returns the function that stops listening. */
function onSignal(stop: () => void): () => void {
  let first: number | undefined;
  const forget = (): void => SIGNALS.forEach((name) => process.off(name, listener));
  function listener(name: NodeJS.Signals): void {
    if (first === undefined) stop();
    first ??= Date.now();
    // npm passes on the Ctrl-C that the terminal has already delivered, so one press can come twice.
    if (Date.now() - first < 500) return;
    forget();
    process.kill(process.pid, name);
  }
  for (const name of SIGNALS) process.on(name, listener);
  return forget;
}

export async function showResults(folder: RunFolder, result: AnalysisResult, flags: ResultOptions): Promise<void> {
  const { loss, populations, known } = await writeResults(folder, result, flags, (message) => warn([message]));
  const compared = describeKnown(result, { loss, populations, known });
  print([...(result as Answers).describe({ loss, populations }), ...compared, `Results: ${folder.path}`]);
  warn(result.warnings());
}

export type SessionControls = Omit<Controls<unknown>, 'onCheckpoint'>;

/** `sample` gets `listen`, to call when it is about to sweep: until then, a signal just ends the process. */
export async function sampleAndShow(
  folder: RunFolder,
  flags: SessionFlags & ResultOptions,
  sample: (controls: SessionControls, listen: () => void) => Promise<AnalysisResult>,
): Promise<void> {
  const bar = progressBar(flags.quiet);
  const stopper = new AbortController();
  const goOn = `stickbreak resume ${shellWord(folder.path)}`;
  let forget: (() => void) | undefined;
  const listen = (): void => {
    forget ??= onSignal(() => {
      bar.clear();
      note('Stopping after this sweep. Press Ctrl-C again to lose the work since the last checkpoint.');
      stopper.abort();
    });
  };
  const { signal } = stopper;
  const onProgress: SessionControls['onProgress'] = (progress) => signal.aborted || bar.update(progress);

  try {
    const controls = { signal, onStart: bar.start, onProgress, checkpointSeconds: flags.checkpointSeconds };
    const result = await sample(controls, listen).finally(() => {
      bar.clear();
      forget?.();
    });
    if (signal.aborted) {
      const { chains, spec, stopping } = result.run;
      const planned = stopping?.open.length ? '' : ` of ${plannedSweeps(spec)}`;
      const done = isFinished(result.run) ? `all ${chains[0].sweeps}` : `${chains[0].sweeps}${planned}`;
      throw new Stopped(
        `Stopped after ${done} sweeps, and saved. To go on: ${goOn}\n` +
          `For the results so far: stickbreak results ${shellWord(folder.path)}`,
      );
    }
    await showResults(folder, result, flags);
  } catch (cause) {
    if (!(cause instanceof DiskError && folder.saved)) throw cause;
    throw new DiskError(`${cause.message} The last checkpoint is intact. To go on from it: ${goOn}`, { cause });
  }
}
