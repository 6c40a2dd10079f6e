/** `stickbreak regress` with its defaults on three real data sets, through the built command. */
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { runCommand, RUNS, summaryIn } from './command.js';
import { concordance, coxRisk, leastSquares, type Patient } from './cox.js';
import { type Experiment, mean, meanWithError, range, sum, table } from './experiment.js';
import { Random } from './random.js';

const FOLDER = join(RUNS, 'regress');
const FOLDS = 5;
/** Kaplan-Meier's estimates, by type of tumour and week. */
const KAPLAN_MEIER = [
  [1, 52, 0.654],
  [2, 52, 0.486],
  [1, 104, 0.381],
  [2, 104, 0.278],
];

type Row = Record<string, string>;

/** These files have no commas within cells. */
function readRows(path: string): Row[] {
  const lines = readFileSync(path, 'utf8').replaceAll('"', '').trim().split(/\r?\n/);
  const [names, ...rows] = lines.map((line) => line.split(','));
  return rows.map((cells) => Object.fromEntries(names.map((name, i) => [name, cells[i]])));
}

function writeRows(name: string, rows: Row[]): string {
  const path = join(FOLDER, name);
  writeFileSync(path, [Object.keys(rows[0]), ...rows.map(Object.values)].join('\n'));
  return path;
}

interface Cost {
  seconds: number;
  converged: boolean;
}

function fitAndPredict(fitted: Row[], others: Row[], flags: string, asked: string[] = []): Cost & { rows: Row[] } {
  const [run, out] = [join(FOLDER, 'run'), join(FOLDER, 'predicted.csv')];
  const rest = ['--threads', '1', '--no-report', '--out', run, '--force'];
  const seconds = runCommand(['regress', writeRows('fitted.csv', fitted), ...flags.split(' '), ...rest]);
  runCommand(['predict', run, writeRows('others.csv', others), ...asked, '--out', out]);
  return { seconds, converged: summaryIn(run)!.converged, rows: readRows(out) };
}

function tongue(folder: string): Cost & { rows: Row[] } {
  const flags = '--y time --event delta --covariates type --log';
  const types = [{ type: '1' }, { type: '2' }];
  return fitAndPredict(readRows(join(folder, 'tongue.csv')), types, flags, ['--times', '52,104', '--bands']);
}

const patientOf = (row: Row): Patient => ({
  x: [
    ...[row.horTh === 'yes', row.menostat === 'Post', row.tgrade === 'II', row.tgrade === 'III'],
    ...[row.age, row.tsize, row.pnodes, row.progrec, row.estrec],
  ].map(Number),
  time: Number(row.time),
  event: row.cens === '1',
});

function gbsg2(folder: string): (Cost & { ours: number; cox: number })[] {
  const random = new Random('folds');
  const shuffled = readRows(join(folder, 'gbsg2.csv'))
    .map((row) => ({ row, key: random.uniform() }))
    .sort((a, b) => a.key - b.key)
    .map(({ row }) => row);
  return range(FOLDS).map((fold) => {
    const [fitted, held] = [false, true].map((isHeld) => shuffled.filter((_, i) => (i % FOLDS === fold) === isHeld));
    const { rows, ...cost } = fitAndPredict(fitted, held, '--y time --event cens --covariates horTh:estrec');
    const [patients, risk] = [held.map(patientOf), coxRisk(fitted.map(patientOf))];
    const [ours, cox] = [rows.map(({ median }) => -median), patients.map(({ x }) => risk(x))];
    return { ...cost, ours: concordance(patients, ours), cox: concordance(patients, cox) };
  });
}

/** The errors of both predictions of each bear's weight from the other bears. */
function bear(folder: string): (Cost & { ours: number; linear: number; covered: boolean })[] {
  const bears = readRows(join(folder, 'bear.csv'));
  const sizes = ({ length, sex, chest }: Row): number[] => [length, sex, chest].map(Number);
  return bears.map((held, i) => {
    const fitted = bears.toSpliced(i, 1);
    const { rows, ...cost } = fitAndPredict(fitted, [held], '--y weight --covariates length,sex,chest --model ppmx');
    const weights = fitted.map((own) => Number(own.weight));
    const [weight, ours, lower, upper] = [held.weight, rows[0].mean, rows[0].lower, rows[0].upper].map(Number);
    const linear = leastSquares(fitted.map(sizes), weights)(sizes(held));
    return { ...cost, ours: ours - weight, linear: linear - weight, covered: lower <= weight && weight <= upper };
  });
}

const describeCosts = (runs: Cost[]): string =>
  `${runs.filter(({ converged }) => converged).length} of ${runs.length} converged, in ${mean(runs.map(({ seconds }) => seconds)).toFixed(0)} CPU seconds on average.`;

const rootMeanSquare = (errors: number[]): string => Math.sqrt(mean(errors.map((error) => error ** 2))).toFixed(1);

interface Result {
  tongue: ReturnType<typeof tongue>;
  gbsg2: ReturnType<typeof gbsg2>;
  bear: ReturnType<typeof bear>;
}

export const regression: Experiment<Result> = {
  async run({ regress }) {
    mkdirSync(FOLDER, { recursive: true });
    return { tongue: tongue(regress!), gbsg2: gbsg2(regress!), bear: bear(regress!) };
  },
  present({ tongue, gbsg2, bear }) {
    const bands = KAPLAN_MEIER.map(([type, week, theirs]) => {
      const [ours, lower, upper] = ['', '_lower', '_upper'].map((end) =>
        Number(tongue.rows[type - 1][`survival_${week}${end}`]).toFixed(3),
      );
      return [type === 1 ? 'Aneuploid' : 'Diploid', week, theirs, ours, `${lower} to ${upper}`];
    });
    const [ours, cox] = (['ours', 'cox'] as const).map((name) => mean(gbsg2.map((own) => own[name])).toFixed(3));
    const gains = gbsg2.map((own) => own.ours - own.cox);
    const [curved, linear] = (['ours', 'linear'] as const).map((name) => rootMeanSquare(bear.map((own) => own[name])));
    const blocks = [
      `Cancer of the tongue (Müller, Example 6.3), under \`ddp\`. ${describeCosts([tongue])}`,
      table(['Tumour', 'Week', 'Kaplan-Meier', 'Survival', '95% band'], bands),
      `Breast cancer (GBSG2), under \`ddp\` with all eight covariates. Over ${FOLDS} folds, the predicted medians have a concordance of ${ours}, ` +
        `and a Cox model has ${cox}. The difference is ${meanWithError(gains, 3)}. ${describeCosts(gbsg2)}`,
      `Bears' weights from length, sex and chest, under \`ppmx\`. Leaving out one at a time, the root mean squared error is ${curved}, and that of ` +
        `least squares ${linear}. The 95% intervals hold ${sum(bear.map(({ covered }) => Number(covered)))} of the ${bear.length} weights. ${describeCosts(bear)}`,
    ];
    return { blocks, figures: [] };
  },
};
