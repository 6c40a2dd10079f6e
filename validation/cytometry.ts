/** Populations in three cytometry data sets, against the gates that their providers drew. It runs the built command. */
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { adjustedRandIndex, type MixtureSummary, readTable } from 'stickbreak';
import { runCommand, RUNS, summaryIn } from './command.js';
import { type Experiment, mean, range, type Settings, table, whole } from './experiment.js';

const CYTOF = 'CCR6,CD20,CD45,CD14,CD16,CD8,CD3,CD4';

/** `flowSom` is the mean ARI per sample of FlowSOM 2.19, at the better of two numbers of clusters. */
const FILES = [
  { name: 'HIPC', file: 'hipc_tcell', y: 'CCR7,CD4,CD45RA,CD3,HLADR,CD38,CD8', scale: [], flowSom: 0.78 },
  { name: 'GvHD', file: 'flowcap1_gvhd', y: 'FSC,SSC,FL1,FL2,FL3,FL4', scale: ['--limits', '0,1023'], flowSom: 0.73 },
  { name: 'CyTOF', file: 'cytof_multicenter', y: CYTOF, scale: ['--asinh', CYTOF, '--limits', '0,'], flowSom: 0.93 },
];

interface Fit extends Pick<MixtureSummary, 'answers'> {
  /** Of warm-up, and after it. */
  sweeps: number[];
  clusters: number;
  populations: number;
  bySample: number;
  pooled: number;
}

interface Score {
  rows: number;
  /** By seed. */
  fits: Fit[];
  /** Between the seeds, if there are two. */
  agreement?: number;
}

async function numbers(path: string, name: string): Promise<Float64Array> {
  const { columns } = await readTable(readFileSync(path), { columns: [{ name, type: 'number' }] });
  return columns[0].values as Float64Array;
}

/** Fits into a folder, unless that holds a finished run. One that was stopped goes on. */
function fitInto(folder: string, words: string[], again: boolean): MixtureSummary {
  if (again || !existsSync(folder)) runCommand(['fit', ...words, '--out', folder, '--force']);
  else if (!summaryIn(folder)?.stoppedBy) runCommand(['resume', folder]);
  return summaryIn(folder)!;
}

async function scoreFile(
  { file, y, scale }: (typeof FILES)[number],
  { cytometry, again, full }: Settings,
): Promise<Score> {
  const path = join(cytometry!, `${file}.csv`);
  const [samples, gates] = [await numbers(path, 'sample'), await numbers(path, 'label')];
  // Cells outside all gates have the label 0. They are fitted, but not scored.
  const gated = range(gates.length).filter((row) => gates[row] > 0);
  const bySample = [...new Set(samples)].map((sample) => gated.filter((row) => samples[row] === sample));
  const [fits, labellings]: [Score['fits'], Float64Array[]] = [[], []];
  // The files with limits are slow.
  for (const seed of full || !scale.length ? [1, 2] : [1]) {
    const folder = join(RUNS, `${file}-${seed}`);
    const words = [path, '--y', y, '--group', 'sample', '--effects', ...scale, '--seed', String(seed)];
    const { spec, answers } = fitInto(folder, words, again);
    const labels = await numbers(join(folder, 'populations.csv'), 'population');
    const score = (rows: number[]): number =>
      adjustedRandIndex(
        rows.map((row) => labels[row]),
        rows.map((row) => gates[row]),
      );
    labellings.push(labels);
    fits.push({
      sweeps: [spec.warmup, spec.draws * spec.thin],
      answers,
      clusters: new Set(await numbers(join(folder, 'clusters.csv'), 'cluster')).size,
      populations: new Set(labels).size,
      bySample: mean(bySample.map(score)),
      pooled: score(gated),
    });
  }
  return { rows: gates.length, fits, agreement: labellings[1] && adjustedRandIndex(labellings[0], labellings[1]) };
}

export const cytometry: Experiment<Score[]> = {
  async run(settings) {
    const scores: Score[] = [];
    for (const file of FILES) scores.push(await scoreFile(file, settings));
    return scores;
  },

  present(scores) {
    const lines = scores.flatMap(({ rows, fits, agreement }, i) =>
      fits.map(({ sweeps, answers, clusters, populations, bySample, pooled }, seed) => [
        seed ? '' : `${FILES[i].name}, ${whole(rows)} cells`,
        sweeps.map(whole).join(' + '),
        clusters,
        populations,
        answers.populationShares.rhat!.toFixed(2),
        bySample.toFixed(3),
        seed ? '' : FILES[i].flowSom,
        // GvHD's gates are numbered anew in each sample.
        FILES[i].name === 'GvHD' ? '' : pooled.toFixed(3),
        seed ? agreement!.toFixed(3) : '',
      ]),
    );
    const header = [
      'Data',
      'Sweeps',
      'Clusters',
      'Populations',
      'Worst R-hat of a share',
      'ARI per sample',
      "FlowSOM's",
      'ARI pooled',
      'ARI with the first seed',
    ];
    return { blocks: ['Each line is one seed, with four chains.', table(header, lines)], figures: [] };
  },
};
