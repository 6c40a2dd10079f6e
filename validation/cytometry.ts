/** Populations in three cytometry data sets, against the gates that their providers drew. It runs the built command. */
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { adjustedRandIndex, readTable } from 'stickbreak';
import { type Experiment, mean, range, table, whole } from './experiment.js';

const CYTOF = 'CCR6,CD20,CD45,CD14,CD16,CD8,CD3,CD4';

/** `flowSom` is the mean ARI per sample of FlowSOM 2.19, at the better of two numbers of clusters. */
const FILES = [
  { name: 'HIPC', file: 'hipc_tcell', y: 'CCR7,CD4,CD45RA,CD3,HLADR,CD38,CD8', scale: [], flowSom: 0.78 },
  { name: 'GvHD', file: 'flowcap1_gvhd', y: 'FSC,SSC,FL1,FL2,FL3,FL4', scale: ['--limits', '0,1023'], flowSom: 0.73 },
  { name: 'CyTOF', file: 'cytof_multicenter', y: CYTOF, scale: ['--asinh', CYTOF, '--limits', '0,'], flowSom: 0.93 },
];

/** For the second seed, unless the runs are to be `full`. */
const SHORT = ['--warmup', '200', '--draws', '50'];
const COMMAND = fileURLToPath(new URL('../dist/cli.js', import.meta.url));
const RUNS = fileURLToPath(new URL('../runs/validation/', import.meta.url));

interface Score {
  rows: number;
  clusters: number;
  populations: number;
  bySample: number;
  pooled: number;
  agreement: number;
  secondSeed: { bySample: number; short: boolean };
}

async function numbers(path: string, name: string): Promise<Float64Array> {
  const { columns } = await readTable(readFileSync(path), { columns: [{ name, type: 'number' }] });
  return columns[0].values as Float64Array;
}

/** Fits into a folder, or goes on with the run that it holds. */
function fitInto(folder: string, words: string[]): string {
  const all = existsSync(folder) ? ['resume', folder] : ['fit', ...words, '--out', folder];
  if (spawnSync(process.execPath, [COMMAND, ...all], { stdio: 'inherit' }).status !== 0)
    throw new Error(`stickbreak ${all.join(' ')} failed. Has npm run build been run?`);
  return folder;
}

export const cytometry: Experiment<Score[]> = {
  async run({ cytometry: directory, full }) {
    const scores: Score[] = [];
    for (const { file, y, scale } of FILES) {
      const path = join(directory!, `${file}.csv`);
      const short = !full;
      const words = [path, '--y', y, '--group', 'sample', '--effects', ...scale];
      const first = fitInto(join(RUNS, `${file}-1`), [...words, '--seed', '1']);
      const second = fitInto(join(RUNS, `${file}-2${short ? '-short' : ''}`), [
        ...words,
        '--seed',
        '2',
        ...(short ? SHORT : []),
      ]);
      const [samples, gates] = [await numbers(path, 'sample'), await numbers(path, 'label')];
      const [labels, others] = await Promise.all(
        [first, second].map((run) => numbers(join(run, 'populations.csv'), 'population')),
      );
      // Cells outside all gates have the label 0. They are fitted, but not scored.
      const gated = range(gates.length).filter((row) => gates[row] > 0);
      const score = (own: Float64Array, rows: number[]): number =>
        adjustedRandIndex(
          rows.map((row) => own[row]),
          rows.map((row) => gates[row]),
        );
      const bySample = (own: Float64Array): number =>
        mean(
          [...new Set(samples)].map((sample) =>
            score(
              own,
              gated.filter((row) => samples[row] === sample),
            ),
          ),
        );
      scores.push({
        rows: gates.length,
        clusters: new Set(await numbers(join(first, 'clusters.csv'), 'cluster')).size,
        populations: new Set(labels).size,
        bySample: bySample(labels),
        pooled: score(labels, gated),
        agreement: adjustedRandIndex(labels, others),
        secondSeed: { bySample: bySample(others), short },
      });
    }
    return scores;
  },

  present(scores) {
    const line = (name: string, cell: (score: Score, i: number) => string | number): (string | number)[] => [
      name,
      ...scores.map(cell),
    ];
    const lines = [
      line('Cells', ({ rows }) => whole(rows)),
      line('Clusters', ({ clusters }) => clusters),
      line('Populations', ({ populations }) => populations),
      line('Mean ARI per sample', ({ bySample }) => bySample.toFixed(3)),
      line("FlowSOM's", (_, i) => FILES[i].flowSom),
      // GvHD's gates are numbered anew in each sample.
      line('ARI of all samples pooled', ({ pooled }, i) => (FILES[i].name === 'GvHD' ? '' : pooled.toFixed(3))),
      line(
        'Mean ARI per sample, second seed',
        ({ secondSeed: { bySample, short } }) => bySample.toFixed(3) + (short ? ' (short)' : ''),
      ),
      line('ARI between the two seeds', ({ agreement }) => agreement.toFixed(3)),
    ];
    return { blocks: [table(['', ...FILES.map(({ name }) => name)], lines)], figures: [] };
  },
};
