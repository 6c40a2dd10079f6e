/** Sweeps as users run them: against release 0.1, with gaps, and with many groups. */
import { readFileSync } from 'node:fs';
import { Rng } from '../src/math/rng.js';
import * as present from '../src/node/index.js';
import { firstRelease, presentBuild, releasedModel } from './release.js';
import type { Context, Section, Table } from './section.js';
import type { Rows } from './sweeps.js';
import { started, sweepsInTurns } from './turns.js';

const HIPC_MARKERS = ['CCR7', 'CD4', 'CD45RA', 'CD3', 'HLADR', 'CD38', 'CD8'];

/** The file that docs/validation.md describes. */
async function hipcCells(path: string): Promise<Rows> {
  const wanted = ['sample', ...HIPC_MARKERS].map((name) => ({ name, type: 'number' as const }));
  const [group, ...markers] = (await present.readTable(readFileSync(path), { columns: wanted })).columns;
  return { y: Object.fromEntries(markers.map(({ name, values }) => [name, values])), group: group.values };
}

async function againstRelease({ backends, quick, log }: Context, turns: number): Promise<Table> {
  const title = 'CPU milliseconds per sweep and chain, of four, against release 0.1';
  const release = await firstRelease();
  if (!release) return { title, note: 'Skipped, since this copy has no history.', rows: [] };
  const size = quick ? 2e4 : 1e6;
  const { HIPC } = process.env;
  const workloads: [string, () => Rows | Promise<Rows>][] = [
    ['A', () => present.simulateLijoi(size)],
    ['B', () => present.simulateCorrelated(size)],
    ['C', () => present.simulateUneven(size)],
  ];
  if (HIPC) workloads.push(['HIPC', () => hipcCells(HIPC)]);
  const rows: Table['rows'] = [];
  for (const [name, make] of workloads) {
    log(name);
    const data = await make();
    const entries = [
      await started(release, data),
      await started(await presentBuild(), data, await releasedModel(release, data)),
    ];
    for (const backend of backends.slice(1)) {
      const [old, now] = await sweepsInTurns(entries, backend, turns);
      rows.push({ Workload: name, Backend: backend.label, 'Release 0.1': old, Now: now, 'Times faster': old / now });
    }
  }
  const skipped = HIPC ? '' : ' Set HIPC to the path of hipc_tcell.csv to time that too.';
  return { title, note: `The default model of release 0.1, each with its default moves.${skipped}`, rows };
}

/** Takes one cell out of a tenth of the rows. */
function withGaps(simulation: present.Simulation): Rows {
  const rng = new Rng('gaps');
  const columns = Object.values(simulation.y);
  for (let row = 0; row < columns[0].length; row++)
    if (rng.uniform() < 0.1) columns[rng.below(columns.length)][row] = NaN;
  return simulation;
}

async function harderData({ backends, quick, log }: Context, turns: number): Promise<Table> {
  const size = quick ? 2e4 : 2e5;
  const grouped = (groups: number): Rows => present.simulateMixture({ rows: size, columns: 8, components: 10, groups });
  const cases: [string, Rows][] = [
    ['B', grouped(4)],
    ['B, with gaps in a tenth of the rows', withGaps(present.simulateCorrelated(size))],
    [`B, in ${(size / 100).toLocaleString('en')} groups`, grouped(size / 100)],
  ];
  log('gaps and groups');
  const entries = [];
  for (const [, data] of cases) entries.push(await started(await presentBuild(), data));
  const rows: Table['rows'] = [];
  for (const backend of backends.slice(1)) {
    const times = await sweepsInTurns(entries, backend, turns);
    cases.forEach(([name], i) =>
      rows.push({ Data: name, Backend: backend.label, ms: times[i], Ratio: times[i] / times[0] }),
    );
  }
  return { title: `CPU milliseconds per sweep and chain, of four on ${size.toLocaleString('en')} rows`, rows };
}

export const speed: Section = {
  name: 'speed',
  description: 'default sweeps against release 0.1, with gaps, and with many groups',
  async run(context) {
    const turns = context.quick ? 2 : 10;
    return [await againstRelease(context, turns), await harderData(context, turns)];
  },
};
