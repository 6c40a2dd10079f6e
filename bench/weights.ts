/** The weight priors on their own: the cost of an update, and the two root updates compared. */
import { NO_MOVES } from '../src/analyses/mixture/sampler/rates.js';
import { mean, range } from '../src/math/arrays.js';
import { Rng } from '../src/math/rng.js';
import { diagnose, fit } from '../src/node/index.js';
import { createPrior } from '../src/priors/create.js';
import { simulateLijoi } from '../src/simulate/index.js';
import { resolvePrior, type PriorOptions } from '../src/priors/spec.js';
import { cpuSeconds } from './cpu.js';
import type { Section, Table } from './section.js';

const COSTED: Record<string, PriorOptions> = {
  hdp: { type: 'hdp' },
  hmfm: { type: 'hmfm' },
  'inverse-gaussian': { type: 'nrmi-py' },
  'generalized-gamma': { type: 'nrmi-py', jumps: 'generalized-gamma' },
  hpy: { type: 'hpy' },
};

/** Table 2 of Lijoi et al. */
const COMPARED = {
  HDP: { jumps: 'gamma', concentration: 18, rootConcentration: 13, rootDiscount: 0 },
  'HST-PY': { jumps: 'stable', rootConcentration: 7, rootDiscount: 0.5 },
  'HIG-PY': { jumps: 'inverse-gaussian', concentration: 2.5, rootConcentration: 2, rootDiscount: 0.5 },
} as const;
const TRUNCATION = 50;
const KERNEL = { type: 'normal', base: { type: 'independent', mean: 0, sd: 10, shape: 1, rate: 1 } } as const;

/** CPU time per call, in the second of two equal stretches. */
function microseconds(work: () => unknown, seconds: number): number {
  const stretch = (): number => {
    const start = cpuSeconds();
    let calls = 0;
    while (cpuSeconds() - start < seconds) {
      for (let batch = calls + 1; batch > 0; batch--, calls++) work();
    }
    return (1e6 * (cpuSeconds() - start)) / calls;
  };
  stretch();
  return stretch();
}

function costs(seconds: number): Table {
  const rows: Table['rows'] = [];
  for (const [size, groups, slots] of [
    [2500, 5, 10],
    [1e6, 5, 20],
    [1e6, 10_000, 20],
  ]) {
    const rng = new Rng(1);
    const cells = Uint32Array.from(range(groups * slots), () => rng.below((2 * size) / groups / slots + 1));
    const counts = { groups, slots, cells };
    const parts = Uint32Array.from(range(2 * groups), (i) => cells[(i >> 1) * slots + (i & 1)]);
    for (const [name, options] of Object.entries(COSTED)) {
      const sizes = range(groups).map(() => size / groups);
      const prior = createPrior(resolvePrior(options, { sizes, grouped: true }), groups);
      const state = prior.start(rng, counts);
      rows.push({
        Prior: name,
        Rows: size,
        Groups: groups,
        Occupied: slots,
        Components: prior.update(rng, state, counts, false).slots,
        'µs per update': microseconds(() => prior.update(rng, state, counts, false), seconds),
        'µs per proposal': microseconds(
          () => prior.propose(rng, state, counts, { kind: 'merge', slot: 0, other: 1, parts }),
          seconds / 2,
        ),
      });
    }
  }
  return { title: 'Cost of the weights', note: 'Default priors on uniformly random counts; CPU time.', rows };
}

async function rootUpdates(draws: number): Promise<Table> {
  const { y, group } = simulateLijoi();
  const rows: Table['rows'] = [];
  for (const [name, settings] of Object.entries(COMPARED)) {
    for (const rootUpdate of ['tables', 'metropolis'] as const) {
      const prior = { type: 'nrmi-py', ...settings, truncation: TRUNCATION, rootUpdate } as const;
      const options = { prior, kernel: KERNEL, backend: 'cpu', threads: 1, chains: 1, warmup: 1000, draws } as const;
      const start = cpuSeconds();
      const { clusters } = (await fit({ y, group }, { ...options, moves: NO_MOVES })).run.chains[0].trace;
      const effective = diagnose([clusters]).essBulk ?? 0;
      rows.push({
        Model: name,
        'Root update': rootUpdate,
        'Mean K': mean(clusters),
        'Effective draws': effective,
        'Per CPU second': effective / (cpuSeconds() - start),
      });
    }
  }
  const note = `Workload A, 2,500 rows, H = ${TRUNCATION}, one chain of ${draws} draws. The time includes warm-up.`;
  return { title: 'Effective draws of K by root update', note, rows };
}

export const weights: Section = {
  name: 'weights',
  description: 'the cost of each prior’s update, and the two root updates compared',
  run: async ({ quick }) => [costs(quick ? 0.01 : 0.2), await rootUpdates(quick ? 100 : 20_000)],
};
