/** Whether `regress` with its default priors finds survival curves that cross, and how often its intervals hold the truth. */
import {
  type OutcomeCurve,
  regress,
  type RegressionPosterior,
  type Setting,
  type SimulatedTrial,
  simulateTrial,
} from 'stickbreak';
import { describeLengths, type Experiment, mean, meanWithError, ON_CPU, range, table } from './experiment.js';
import { Random } from './random.js';

const SETS = { usual: 40, full: 400 };
/** Shorter than a default run, so that there can be more trials. */
const LENGTHS = { chains: 2, warmup: 300, draws: 700, thin: 1 };
const ROWS = 300;
const AGE = 60;
const MONTHS = [8, 12, 18, 24, 36];
const ARMS = ['drug', 'surgery'] as const;
type Arm = (typeof ARMS)[number];

/** No finite mixture of log-normals gives these. Their hazards rise in one arm and fall in the other. */
const WEIBULL = { drug: { shape: 2, scale: 24 }, surgery: { shape: 0.8, scale: 36 } };

function weibullTrial(seed: number): SimulatedTrial {
  const random = new Random(`weibull/${seed}`);
  const scaleAt = (arm: Arm, age: number): number => WEIBULL[arm].scale * Math.exp(-0.02 * (age - AGE));
  const patients = range(ROWS).map((row) => {
    const [arm, age] = [ARMS[row % 2], AGE + 10 * random.normal()];
    const death = scaleAt(arm, age) * random.gamma(1) ** (1 / WEIBULL[arm].shape);
    return { arm, age, death, end: 12 + 60 * random.uniform() };
  });
  return {
    arm: patients.map(({ arm }) => arm),
    age: patients.map(({ age }) => age),
    months: patients.map(({ death, end }) => Math.min(death, end)),
    died: patients.map(({ death, end }) => Number(death <= end)),
    survival: (arm, age, months) => Math.exp(-((months / scaleAt(arm, age)) ** WEIBULL[arm].shape)),
  };
}

const TRIALS: Record<string, (seed: number) => SimulatedTrial> = {
  'Log-normal mixture': (seed) => simulateTrial({ rows: ROWS, seed }),
  Weibull: weibullTrial,
};

/** Where a function that starts below zero has its first root, on a fine grid of months. Null if it has none. */
function firstRoot(values: (months: number[]) => number[]): number | null {
  const months = range(440).map((step) => 4 + step / 10);
  return months[values(months).findIndex((value, i, all) => value > 0 && all[i - 1] <= 0)] ?? null;
}

/** The shares of intervals that hold the truth, and the estimated and true months of the crossing. */
interface Outcome {
  survival: number;
  difference: number;
  medians: number;
  predicted: number;
  crossing: number | null;
  trueCrossing: number;
  converged: boolean;
}

function judge(result: RegressionPosterior, trial: SimulatedTrial): Outcome {
  const at = (arm: Arm): Setting => ({ covariates: { arm, age: AGE } });
  const truth = (arm: Arm) => (months: number) => trial.survival(arm, AGE, months);
  const trueGap = (months: number): number => truth('surgery')(months) - truth('drug')(months);
  const gap = (months: number[]): OutcomeCurve => result.survival(at('surgery'), { at: months, minus: at('drug') });
  const held = ({ lower, upper }: { lower: number[]; upper: number[] }, values: number[]): number =>
    mean(values.map((value, i) => Number(lower[i] <= value && value <= upper[i])));
  const [before, after] = ARMS.map((arm) => firstRoot((months) => months.map((own) => 0.5 - truth(arm)(own)))!);
  const medians = result.contrast('median', at('drug'), at('surgery'));
  const { lower, upper } = result.predict({ covariates: { arm: [...ARMS], age: [AGE, AGE] } });
  return {
    survival: mean(ARMS.map((arm) => held(result.survival(at(arm), { at: MONTHS }), MONTHS.map(truth(arm))))),
    difference: held(gap(MONTHS), MONTHS.map(trueGap)),
    medians: Number(medians.lower <= after - before && after - before <= medians.upper),
    predicted: mean(ARMS.map((arm, i) => truth(arm)(lower[i]!) - truth(arm)(upper[i]!))),
    crossing: firstRoot((months) => gap(months).mean),
    trueCrossing: firstRoot((months) => months.map(trueGap))!,
    converged: result.converged(),
  };
}

export const crossing: Experiment<Record<string, Outcome[]>> = {
  async run({ full }) {
    const outcomes: Record<string, Outcome[]> = {};
    for (const [name, simulate] of Object.entries(TRIALS))
      for (const set of range(full ? SETS.full : SETS.usual)) {
        const trial = simulate(set + 1);
        const input = { y: trial.months, event: trial.died, covariates: { arm: trial.arm, age: trial.age } };
        (outcomes[name] ??= []).push(judge(await regress(input, { ...ON_CPU, ...LENGTHS }), trial));
      }
    return outcomes;
  },
  present(outcomes) {
    const rows = Object.entries(outcomes).map(([name, sets]) => {
      const found = sets.flatMap((own) => own.crossing ?? []);
      const shares = (['survival', 'difference', 'medians', 'predicted'] as const).map((key) =>
        meanWithError(
          sets.map((own) => own[key]),
          3,
        ),
      );
      const converged = sets.filter((own) => own.converged).length;
      const month = `${meanWithError(found, 1)} (${sets[0].trueCrossing.toFixed(1)})`;
      return [name, `${converged} of ${sets.length}`, found.length, month, ...shares];
    });
    const header = ['Truth', 'Converged', 'Crossings found', 'Their month (true)', 'Survival', 'Its difference'];
    const blocks = [
      `Trials of ${ROWS} patients in two arms, with age as a covariate, under \`ddp\` with ${describeLengths(LENGTHS)}. The last four columns give how often a 95% interval ` +
        `holds the truth at age ${AGE}, with standard errors over the trials. Survival is judged at ${MONTHS.join(', ')} months.`,
      table([...header, 'Difference in medians', 'A new time'], rows),
    ];
    return { blocks, figures: [] };
  },
};
