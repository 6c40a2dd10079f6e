/** What a whole run would take if its passes over the rows took no time, against release 0.1. */
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import * as present from '../src/node/index.js';
import { cpuSeconds } from './cpu.js';
import { firstRelease, presentBuild, releasedModel } from './release.js';
import type { Section, Table } from './section.js';
import type { Rows } from './sweeps.js';

const [CHAINS, WARMUP, DRAWS] = [4, 1000, 1000];
/** One chain runs this many sweeps of each kind. The search's first three rounds fall in this warm-up. */
const TIMED = { warmup: 100, draws: 100 };
const ON_ONE_THREAD = { backend: 'cpu', threads: 1 } as const;

/** Runs `use` with a clock of the CPU seconds spent outside the allocator's WebAssembly, in either release. */
async function withHostClock<Result>(use: (clock: () => number) => Promise<Result>): Promise<Result> {
  const { instantiate } = WebAssembly;
  let inside = 0;
  WebAssembly.instantiate = (async (module: WebAssembly.Module, imports: WebAssembly.Imports) => {
    const { exports } = await instantiate(module, imports);
    if (!exports.gather) return { exports };
    function work(...task: number[]): void {
      inside -= performance.now();
      (exports.work as (...task: number[]) => void)(...task);
      inside += performance.now();
    }
    return { exports: { ...exports, work } };
  }) as typeof instantiate;
  // CPU time is too slow to read for each task, so each stretch's is shared out by the wall clock.
  let last = { cpu: cpuSeconds(), wall: performance.now(), total: 0 };
  function clock(): number {
    const [cpu, wall] = [cpuSeconds(), performance.now()];
    last = { cpu, wall, total: last.total + (cpu - last.cpu) * (1 - inside / (wall - last.wall)) };
    inside = 0;
    return last.total;
  }
  try {
    return await use(clock);
  } finally {
    WebAssembly.instantiate = instantiate;
  }
}

type Parts = Record<'Opening and start' | 'Sweeps' | 'Results', number>;

/** The results are timed with a whole run's draws, which come from a fit to `few` of the rows. */
async function partsOf(
  library: typeof present,
  data: Rows,
  few: Rows,
  model: present.MixtureOptions,
  clock: () => number,
): Promise<Parts> {
  const began = clock();
  const marks: [sweep: number, seconds: number][] = [];
  const onProgress = ({ sweep }: { sweep: number }): void => void marks.push([sweep, clock()]);
  const { run } = await library.fit(data, { ...model, ...ON_ONE_THREAD, chains: 1, ...TIMED, onProgress });
  const [[, opened], [last, ended]] = [marks[0], marks.at(-1)!];
  const [first, warmed] = marks.find(([sweep]) => sweep >= TIMED.warmup)!;
  const sweeps = warmed - opened + ((ended - warmed) / (last - first)) * (WARMUP + DRAWS - first);

  const whole = await library.fit(few, { ...model, ...ON_ONE_THREAD, chains: CHAINS, warmup: 50, draws: DRAWS });
  const folder = mkdtempSync(join(tmpdir(), 'stickbreak-bench-'));
  const before = cpuSeconds();
  await library.saveRun(join(folder, 'run'), new library.Posterior({ ...whole.run, data: run.data }));
  const results = cpuSeconds() - before;
  rmSync(folder, { recursive: true });
  // The rows are read and ordered once, and each chain has its own start.
  const starts = (CHAINS - 1) * (await startSeconds(library, data, model, clock, opened - began));
  return { 'Opening and start': opened - began + starts, Sweeps: CHAINS * sweeps, Results: results };
}

/** What a second chain adds before the first sweep ends. */
async function startSeconds(
  library: typeof present,
  data: Rows,
  model: present.MixtureOptions,
  clock: () => number,
  alone: number,
): Promise<number> {
  const began = clock();
  await library.fit(data, { ...model, ...ON_ONE_THREAD, chains: 2, warmup: 0, draws: 1 });
  return Math.max(0, clock() - began - alone);
}

export const overhead: Section = {
  name: 'overhead',
  description: 'a whole run less its passes over the rows, against release 0.1',
  async run({ quick, log }) {
    const title = `CPU seconds outside the passes over the rows, for ${CHAINS} chains of ${WARMUP} + ${DRAWS} sweeps`;
    const release = await firstRelease();
    if (!release) return [{ title, note: 'Skipped, since this copy has no history.', rows: [] }];
    const groups = quick ? 20 : 1000;
    const workloads: Record<string, (rows: number) => Rows> = {
      A: present.simulateLijoi,
      B: present.simulateCorrelated,
      [`2 columns, ${groups.toLocaleString('en')} groups`]: (rows) =>
        present.simulateMixture({ rows, columns: 2, groups }),
    };
    const rows: Table['rows'] = [];
    await withHostClock(async (clock) => {
      for (const [name, simulate] of Object.entries(workloads)) {
        log(name);
        const [data, few] = [quick ? 2e4 : 1e6, 5 * groups]
          .map((size) => simulate(size))
          .map(({ y, group }) => ({ y, group }));
        const model = await releasedModel(release, data);
        let old = 0;
        for (const [label, library] of [
          ['Release 0.1', release],
          ['Now', await presentBuild()],
        ] as const) {
          const parts = await partsOf(library, data, few, model, clock);
          const total = Object.values(parts).reduce((a, b) => a + b);
          rows.push({ Workload: name, Code: label, ...parts, Total: total, Share: old ? total / old : null });
          old = total;
        }
      }
    });
    return [
      { title, note: `On one thread. Sweeps are scaled up from ${TIMED.warmup} + ${TIMED.draws} of one chain.`, rows },
    ];
  },
};
