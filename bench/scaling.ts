/** Sweeps per second as one size of the problem changes, and by prior. */
import { simulateLijoi, simulateMixture, type SimulationOptions } from '../src/simulate/index.js';
import type { MixtureOptions } from '../src/analyses/mixture/spec.js';
import type { Context, Section, Table } from './section.js';
import { SKLEARN, timeSklearn } from './sklearn.js';
import { holding, timeSweeps } from './sweeps.js';

const RATE = 'Sweeps per second';
const BASE = { rows: 1e5, columns: 1, components: 10, groups: 4 };
const SIZES: Record<keyof typeof BASE, number[]> = {
  rows: [1e3, 1e4, 1e5, 1e6, 1e7],
  columns: [1, 2, 4, 8, 16, 32],
  components: [2, 5, 10, 20, 50, 100],
  groups: [1, 10, 100, 1000, 10_000],
};

/** Beyond this many rows × columns × components, the reference and scikit-learn take too long. */
const SLOW_WORK = 2e7;

async function sweepOver(size: keyof typeof BASE, { backends, quick, log }: Context): Promise<Table> {
  const rows: Table['rows'] = [];
  const base = quick ? { ...BASE, rows: 2000 } : BASE;
  for (const value of SIZES[size].slice(0, quick ? 2 : undefined)) {
    log(`${value} ${size}`);
    const sizes = { ...base, [size]: value } satisfies SimulationOptions;
    const data = simulateMixture(sizes);
    const small = sizes.rows * sizes.columns * sizes.components <= SLOW_WORK;
    // The search finds the true components, so that these are the sweeps of a settled chain.
    const model: MixtureOptions = { warmup: 0, splitMerge: 0 };
    if (size === 'components') model.prior = { type: 'hdp', truncation: 150 };
    for (const { label, options } of backends) {
      if (options.backend === 'reference' && !small) continue;
      const start = options.backend === 'reference' ? holding(sizes.components) : {};
      const { milliseconds, occupied } = await timeSweeps(data, { ...model, ...start, ...options }, quick ? 0.05 : 0.5);
      rows.push({ [size]: value, Backend: label, Occupied: occupied, [RATE]: 1000 / milliseconds });
    }
    const theirs = small && size !== 'groups' && timeSklearn(data, sizes.components);
    if (theirs) rows.push({ [size]: value, Backend: SKLEARN, Occupied: sizes.components, [RATE]: 1000 / theirs });
  }
  const fixed = Object.entries(base).filter(([name]) => name !== size);
  return {
    title: `Sweeps by ${size}`,
    note: `One chain; ${fixed.map(([name, value]) => `${name}: ${value.toLocaleString('en')}`).join(', ')}.`,
    rows,
    plot: { x: size, y: RATE, series: 'Backend' },
  };
}

export const scaling: Section = {
  name: 'scaling',
  description: 'sweeps per second over rows, columns, components and groups',
  async run(context) {
    const tables: Table[] = [];
    for (const size of Object.keys(SIZES)) tables.push(await sweepOver(size as keyof typeof BASE, context));
    return tables;
  },
};

const PRIORS: Record<string, MixtureOptions['prior']> = {
  hdp: { type: 'hdp' },
  'nrmi-py, inverse-gaussian': { type: 'nrmi-py', jumps: 'inverse-gaussian' },
  'nrmi-py, stable': { type: 'nrmi-py', jumps: 'stable' },
  'nrmi-py, generalized-gamma': { type: 'nrmi-py', jumps: 'generalized-gamma', discount: 0.3 },
  hpy: { type: 'hpy' },
  hmfm: { type: 'hmfm' },
};

export const priors: Section = {
  name: 'priors',
  description: 'the cost of a sweep under each grouped prior',
  async run({ quick }) {
    const data = simulateLijoi(quick ? 1e4 : 1e6);
    const rows: Table['rows'] = [];
    for (const [name, prior] of Object.entries(PRIORS)) {
      const { milliseconds, occupied } = await timeSweeps(data, { prior, backend: 'cpu', warmup: 0 }, quick ? 0.05 : 2);
      rows.push({ Prior: name, Occupied: occupied, 'ms per sweep': milliseconds });
    }
    const note = `Workload A, ${data.labels.length.toLocaleString('en')} rows, one chain on the CPU, with the default moves.`;
    return [{ title: 'Sweeps by prior', note, rows, plot: { x: 'Prior', y: 'ms per sweep' } }];
  },
};
