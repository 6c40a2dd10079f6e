/** Effective draws of the number of clusters per second, on the 2,500 rows of Lijoi et al., beside JAGS. */
import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { NO_MOVES } from '../src/analyses/mixture/sampler/rates.js';
import { mean, range } from '../src/math/arrays.js';
import { diagnose, fit } from '../src/node/index.js';
import { simulateLijoi, type Simulation } from '../src/simulate/index.js';
import { benchFile, output, succeeds, withFiles } from './peers.js';
import type { Backend, Section, Table } from './section.js';

/** The paper's settings, but for H: JAGS slows down in proportion to it. */
const PRIOR = { type: 'hdp', concentration: 18, rootConcentration: 13, truncation: 25 } as const;
const KERNEL = { type: 'normal', base: { type: 'independent', mean: 0, sd: 10, shape: 1, rate: 1 } } as const;
const ESS_RATE = 'Effective draws of K per second';

const workload = (quick: boolean): Simulation => simulateLijoi(quick ? 200 : 2500);

export interface Mixing {
  sampler: string;
  trace: number[];
  seconds: number;
}

export const effectiveRate = ({ trace, seconds }: Mixing): number => (diagnose([trace]).essBulk ?? 0) / seconds;

export async function mixingOf({ label, options }: Backend, draws: number, quick: boolean): Promise<Mixing> {
  const { y, group } = workload(quick);
  const { run } = await fit(
    { y, group },
    { ...options, prior: PRIOR, kernel: KERNEL, moves: NO_MOVES, chains: 1, draws },
  );
  return { sampler: label, trace: run.chains[0].trace.clusters, seconds: run.timing.samplingSeconds };
}

/** The same model in JAGS, or null if it is not installed. Compiling, warm-up and output are not timed. */
export function mixingOfJags(draws: number, quick: boolean): Mixing | null {
  const { y, group } = workload(quick);
  const rows = y.y.length;
  const { truncation, concentration, rootConcentration } = PRIOR;
  const dump = (values: object): string =>
    Object.entries(values).reduce((text, [name, value]) => `${text}${name} <- c(${value})\n`, '');
  const data = { n: rows, H: truncation, groups: 5, concentration, rootConcentration, y: y.y };
  const files = {
    nothing: 'exit\n',
    model: readFileSync(benchFile('hdp.jags')),
    data: dump({ ...data, group: group.codes.map((code) => code + 1) }),
    start:
      dump({
        label: y.y.map((x) => Math.min(8, Math.max(1, Math.round(2 * x + 4.5)))),
        mu: range(truncation).fill(0),
      }) + '".RNG.name" <- "base::Mersenne-Twister"\n".RNG.seed" <- 1\n',
    // The two dumps of parameters mark the times.
    script: `model in "model"\ndata in "data"\ncompile\nparameters in start\ninitialize\nupdate ${Math.ceil(draws / 4)}
      monitor label\nparameters to before\nupdate ${draws}\nparameters to after\ncoda *\nexit\n`,
  };
  return withFiles(files, (folder) => {
    if (!succeeds('jags', [join(folder, 'nothing')])) return null;
    output('jags', ['script'], folder);
    const seen = range(draws).map(() => new Set<number>());
    const text = readFileSync(join(folder, 'CODAchain1.txt'), 'latin1');
    let line = 0;
    for (const [, label] of text.matchAll(/ (\d+)\r?\n/g)) seen[line++ % draws].add(Number(label));
    if (line !== rows * draws) throw new Error(`JAGS wrote ${line} labels instead of ${rows * draws}.`);
    const [before, after] = ['before', 'after'].map((name) => statSync(join(folder, name)).mtimeMs);
    return { sampler: 'JAGS', trace: seen.map((labels) => labels.size), seconds: (after - before) / 1000 };
  });
}

export const mixingTable = (runs: (Mixing | null)[]): Table => ({
  title: 'Effective draws on workload A, 2,500 rows',
  note: `One chain of the paper's HDP with H = ${PRIOR.truncation}.${runs.includes(null) ? ' JAGS is not installed.' : ''}`,
  rows: runs
    .filter((run) => run !== null)
    .map((run) => ({
      Sampler: run.sampler,
      Draws: run.trace.length,
      'Mean K': mean(run.trace),
      'ms per sweep': (1000 * run.seconds) / run.trace.length,
      'Effective draws': effectiveRate(run) * run.seconds,
      [ESS_RATE]: effectiveRate(run),
    })),
  plot: { x: 'Sampler', y: ESS_RATE },
});

export const mixing: Section = {
  name: 'mixing',
  description: 'effective draws per second on every backend, and in JAGS',
  async run({ backends, quick }) {
    const runs: (Mixing | null)[] = [];
    for (const backend of backends)
      runs.push(await mixingOf(backend, quick ? 200 : backend.options.backend === 'cpu' ? 50_000 : 5000, quick));
    return [mixingTable([...runs, mixingOfJags(quick ? 40 : 3000, quick)])];
  },
};
