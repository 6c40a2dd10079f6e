/** Differential abundance: false calls on simulated counts, and the spike-ins of a rat study. It runs the built command. */
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { type Factor, readTable } from 'stickbreak';
import { runCommand, RUNS, summaryIn } from './command.js';
import { countsCsv, type Design, DESIGNS, simulateCounts } from './count-tables.js';
import { type Experiment, mean, range, type Settings, sum, table, whole } from './experiment.js';

const FDR = 0.05;
const SEQUENCES = 4000;
const TABLES = { quick: 1, full: 5 };
/** By the ratios of `ercc_truth.csv`. */
const POOLS = ['4:1', '1:2', '1:1.5'];
const NULL_POOL = '1:1';
/**
 * Spike-ins are scored from a least mean count on, since many were hardly seen. `edgeR` has the AUCs of the p-values of
 * edgeR 3.40.2 for the same ones, by calcNormFactors, estimateDisp and exactTest on all rows.
 */
const CUTS = [
  { least: 10, edgeR: [1, 0.992, 0.926] },
  { least: 0, edgeR: [0.849, 0.733, 0.728] },
];

interface Score {
  called: number;
  wrong: number;
  differing: number;
  /** Of the intervals of all sequences, and of the called ones, how many hold the true change. */
  covered: number;
  coveredCalls: number;
  comparisons: number;
  converged: boolean;
}

interface Rats {
  rows: number;
  seconds: number;
  converged: boolean;
  called: number;
  nulls: number;
  calledNulls: number;
  /** By cut and pool. */
  areas: number[][];
}

interface Result {
  /** By design and table. */
  simulated: Score[][];
  rats?: Rats;
}

/** By name. The `labels` are read as text, and all other columns as numbers. */
async function columnsIn(
  path: string,
  labels: string[],
): Promise<[Record<string, number[]>, Record<string, string[]>]> {
  const { columns } = await readTable(readFileSync(path), {
    choose: ({ all }) => all.map((name) => ({ name, type: labels.includes(name) ? 'text' : 'number' })),
  });
  const [numbers, texts]: [Record<string, number[]>, Record<string, string[]>] = [{}, {}];
  for (const { name, values } of columns)
    if (labels.includes(name))
      texts[name] = Array.from((values as Factor).codes, (code) => (values as Factor).levels[code]);
    else numbers[name] = [...(values as Float64Array)];
  return [numbers, texts];
}

/** Runs the command with its defaults, on one thread. */
async function analyse(
  folder: string,
  words: string[],
): Promise<{ seconds: number; converged: boolean; found: Record<string, number[]> }> {
  const seconds = runCommand(['abundance', ...words, '--threads', '1', '--out', folder, '--force']);
  const [found] = await columnsIn(join(folder, 'differences.csv'), ['id', 'condition']);
  return { seconds, converged: summaryIn(folder)!.converged, found };
}

async function scoreDesign(design: Design, seed: number): Promise<Score> {
  const simulated = simulateCounts(design, SEQUENCES, `${design.name}/${seed}`);
  const path = join(RUNS, 'abundance.csv');
  mkdirSync(RUNS, { recursive: true });
  writeFileSync(path, countsCsv(simulated));
  const words = [path, '--id', 'gene', '--conditions', simulated.conditions.join()];
  const { found, converged } = await analyse(join(RUNS, 'abundance'), words);
  const truth = simulated.changes.flat();
  const rows = range(truth.length);
  const calls = rows.filter((row) => found.called[row]);
  const covers = (row: number): boolean => found.lower[row] <= truth[row] && truth[row] <= found.upper[row];
  return {
    called: calls.length,
    wrong: calls.filter((row) => !truth[row]).length,
    differing: truth.filter(Boolean).length,
    covered: rows.filter(covers).length,
    coveredCalls: calls.filter(covers).length,
    comparisons: rows.length,
    converged,
  };
}

/** The chance that one of `changed` scores above one of `nulls`. A tie counts half. */
const areaUnderCurve = (changed: number[], nulls: number[]): number =>
  mean(changed.flatMap((score) => nulls.map((other) => (1 + Math.sign(score - other)) / 2)));

async function scoreRats(data: string): Promise<Rats> {
  const path = join(data, 'seqc_rat_counts.csv');
  const [counts, { Feature: genes }] = await columnsIn(path, ['Feature']);
  const [, truth] = await columnsIn(join(data, 'ercc_truth.csv'), ['Feature', 'ratio']);
  const words = [
    path,
    '--id',
    'Feature',
    '--samples',
    'CTL_1:CTL_3,MET_1:MET_3',
    '--conditions',
    'ctl,ctl,ctl,met,met,met',
  ];
  const { found, seconds, converged } = await analyse(join(RUNS, 'abundance-rats'), words);
  const rowsOf = (pool: string, least = 0): number[] =>
    truth.Feature.map((name, i) => (truth.ratio[i] === pool ? genes.indexOf(name) : -1)).filter(
      (row) => row >= 0 && mean(Object.values(counts).map((column) => column[row])) >= least,
    );
  const scores = (pool: string, least: number): number[] => rowsOf(pool, least).map((row) => found.probability[row]);
  return {
    rows: genes.length,
    seconds,
    converged,
    called: sum(found.called),
    nulls: rowsOf(NULL_POOL).length,
    calledNulls: sum(rowsOf(NULL_POOL).map((row) => found.called[row])),
    areas: CUTS.map(({ least }) => POOLS.map((pool) => areaUnderCurve(scores(pool, least), scores(NULL_POOL, least)))),
  };
}

function designRow(scores: Score[], design: number): string[] {
  const total = (name: keyof Score): number => sum(scores.map((score) => Number(score[name])));
  const share = (part: number, all: number): string => (all ? (part / all).toFixed(3) : '–');
  return [
    DESIGNS[design].name,
    whole(total('called')),
    share(total('wrong'), total('called')),
    share(total('called') - total('wrong'), total('differing')),
    `${share(total('covered'), total('comparisons'))}; ${share(total('coveredCalls'), total('called'))}`,
    `${total('converged')} of ${scores.length}`,
  ];
}

const ratBlocks = ({ rows, seconds, converged, called, nulls, calledNulls, areas }: Rats): string[] => [
  `The ${whole(rows)} genes of three treated and three control rats (SEQC) take ${whole(seconds)} CPU seconds on one thread, and ` +
    `${converged ? 'converge' : 'do not converge'}. Of ${whole(called)} calls, ${calledNulls} are among the ${nulls} spike-ins that do not ` +
    "differ. The table has each pool's AUC against those, with edgeR's in brackets.",
  table(
    ['Spike-ins', '4-fold', '2-fold', '1.5-fold'],
    CUTS.map(({ least, edgeR }, cut) => [
      least ? `With a mean count from ${least}` : 'All',
      ...areas[cut].map((area, pool) => `${area.toFixed(2)} (${edgeR[pool].toFixed(2)})`),
    ]),
  ),
];

export const abundanceExperiment: Experiment<Result> = {
  async run({ full, counts }: Settings) {
    const simulated: Score[][] = [];
    for (const design of DESIGNS) {
      const scores = [];
      for (const seed of range(full ? TABLES.full : TABLES.quick)) scores.push(await scoreDesign(design, seed));
      simulated.push(scores);
    }
    return { simulated, ...(counts && { rats: await scoreRats(counts) }) };
  },
  present: ({ simulated, rats }) => ({
    blocks: [
      `The command ran with its defaults, so at a false discovery rate of ${FDR}, on simulated tables of ${whole(SEQUENCES)} sequences. ` +
        'In the first design a tenth of them change by 1.4 to 5.7 times, and replicates vary by about 20%. The others depart from it as named.',
      table(
        [
          'Design',
          'Calls',
          'False share',
          'Share of changes found',
          '95% intervals that cover: all; called',
          'Converged',
        ],
        simulated.map(designRow),
      ),
      ...(rats ? ratBlocks(rats) : []),
    ],
    figures: [],
  }),
};
