/** Times whole sweeps of one chain on each backend, all from the same warmed-up state. */
import { fit, type Progress, resume, type Run, type RunResult, simulateMixture } from 'stickbreak';
import type { Timing } from '../types.js';

export interface BenchmarkPlan {
  sizes: number[];
  backends: ('gpu' | 'cpu')[];
  columns: number;
  components: number;
  groups: number;
  /** The least time, and the fewest sweeps, of one measurement. */
  seconds: number;
  sweeps: number;
}

async function time(warm: Run, backend: 'gpu' | 'cpu', plan: BenchmarkPlan): Promise<Omit<Timing, 'rows'>> {
  const controller = new AbortController();
  let first: { time: number; sweep: number } | undefined;
  let [sweeps, seconds] = [0, 0];
  // The clock starts after the first sweep, which pays for the upload and for compiling.
  const onProgress = ({ sweep }: Progress<RunResult>): void => {
    first ??= { time: performance.now(), sweep };
    [sweeps, seconds] = [sweep - first.sweep, (performance.now() - first.time) / 1000];
    if (seconds >= plan.seconds && sweeps >= plan.sweeps) controller.abort();
  };
  const result = await resume(
    { ...warm, spec: { ...warm.spec, backend } },
    { draws: 1e7, signal: controller.signal, onProgress },
  );
  return {
    backend: result.run.backend,
    sweeps,
    seconds,
    sweepsPerSecond: sweeps / seconds,
    clusters: result.diagnostics().clusters.mean!,
  };
}

export async function benchmark(plan: BenchmarkPlan, report: (timing: Timing) => void): Promise<void> {
  const { columns, components, groups } = plan;
  for (const rows of plan.sizes) {
    const data = simulateMixture({ rows, columns, components, groups });
    const { run } = await fit(data, { chains: 1, warmup: 30, draws: 1, backend: 'cpu' });
    for (const backend of plan.backends) report({ rows, ...(await time(run, backend, plan)) });
  }
}
