/** Whether default runs converge, and at what cost: small data sets under each prior, through the built command. */
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { simulateLijoi } from 'stickbreak';
import { runCommand, RUNS, summaryIn } from './command.js';
import { type Experiment, range, type Settings, table, whole } from './experiment.js';

const SEEDS = { usual: 2, full: 5 };
const TARGET = { rhat: 1.05, ess: 200 };
const GROUPED = ['hdp', 'nrmi-py', 'hmfm'];
const FOLDER = join(RUNS, 'convergence');

const example = (name: string): string => fileURLToPath(new URL(`../examples/${name}`, import.meta.url));

function workloadA(): string {
  const { y, group } = simulateLijoi(2500);
  const path = join(FOLDER, 'a.csv');
  writeFileSync(path, `y,group\n${Array.from(y.y, (value, row) => `${value},${group.codes[row]}\n`).join('')}`);
  return path;
}

const cases = (data: string): [name: string, command: string, file: string, flags: string, priors: string[]][] => [
  ['A, 2,500 rows', 'fit', workloadA(), '--y y --group group', GROUPED],
  ['Birth weights', 'fit', join(data, 'cpp.csv'), '--y weight --group hosp', GROUPED],
  ['Crabs', 'fit', join(data, 'crabs.csv'), '--y FL,RW,CL,CW,BD', ['dp']],
  [
    'Penguins',
    'fit',
    example('penguins.csv'),
    '--y bill_length_mm,bill_depth_mm,flipper_length_mm,body_mass_g --group island',
    GROUPED,
  ],
  ['Survey', 'fit', example('stouffer-toby.csv'), '--categorical A,B,C,D --group group --frequency frequency', GROUPED],
  ['Regimes', 'segment', example('regimes.csv'), '--y vibration,temperature --sequence machine', ['']],
];

/** `rhat` and `ess` are the worst over all traces. */
interface Outcome {
  rhat: number;
  ess: number;
  seconds: number;
  converged: boolean;
}

/** Each outcome is kept, so that the experiment can be stopped and taken up again. */
function outcomeOf(key: string, words: string[], { again }: Settings): Outcome {
  const [kept, folder] = [join(FOLDER, `${key.replace(/\W+/g, '-')}.json`), join(FOLDER, `run-${process.pid}`)];
  if (again || !existsSync(kept)) {
    const seconds = runCommand([...words, '--threads', '1', '--out', folder, '--force']);
    const { diagnostics, converged } = summaryIn(folder)!;
    const moving = Object.values(diagnostics).filter(({ status }) => status !== 'constant');
    const rhat = Math.max(...moving.map((own) => own.rhat ?? Number.MAX_VALUE));
    writeFileSync(
      kept,
      JSON.stringify({ rhat, ess: Math.min(...moving.map((own) => own.essBulk!)), seconds, converged }),
    );
    rmSync(folder, { recursive: true });
  }
  return JSON.parse(readFileSync(kept, 'utf8')) as Outcome;
}

export const convergence: Experiment<{ name: string; prior: string; outcomes: Outcome[] }[]> = {
  async run(settings) {
    mkdirSync(FOLDER, { recursive: true });
    const lines = cases(settings.convergence!).flatMap(([name, command, file, flags, priors]) =>
      priors.map((prior) => {
        const words = [command, file, ...flags.split(' '), ...(prior ? ['--prior', prior] : [])];
        return { name, prior, words, outcomes: [] as Outcome[] };
      }),
    );
    for (const seed of range(settings.full ? SEEDS.full : SEEDS.usual).map((i) => String(i + 1)))
      for (const { name, prior, words, outcomes } of lines)
        outcomes.push(outcomeOf(`${name} ${prior} ${seed}`, [...words, '--seed', seed], settings));
    return lines.map(({ name, prior, outcomes }) => ({ name, prior, outcomes }));
  },

  present(lines) {
    const span = (values: number[]): string => `${whole(Math.min(...values))} to ${whole(Math.max(...values))}`;
    const rows = lines.map(({ name, prior, outcomes }) => [
      name,
      prior,
      outcomes.filter(({ rhat, ess }) => rhat <= TARGET.rhat && ess >= TARGET.ess).length,
      outcomes.filter(({ converged }) => converged).length,
      Math.max(...outcomes.map(({ rhat }) => rhat)).toFixed(2),
      span(outcomes.map(({ ess }) => ess)),
      span(outcomes.map(({ seconds }) => seconds)),
    ]);
    const header = ['Data', 'Prior', 'All traces mixed', '`converged`', 'Worst R-hat', 'Least ESS', 'CPU seconds'];
    const about = `Of ${lines[0].outcomes.length} seeds. A trace has mixed if its R-hat is at most ${TARGET.rhat}, and its ESS at least ${TARGET.ess}.`;
    return { blocks: [about, table(header, rows)], figures: [] };
  },
};
