/** A made-up trial whose survival curves cross: the operation kills some patients early, and the others live longer. */
import { range, sum } from '../../math/arrays.js';
import { normalCdf } from '../../math/distributions.js';
import { Rng } from '../../math/rng.js';
import { drawIndex, drawNormal } from '../../math/variates.js';
import { integer, parseOptions } from '../../spec/parse.js';
import { LIMITS } from '../../limits.js';
import { runSchema } from '../../spec/run.js';

/** By arm, the normal mixture of the log months of a patient of the `AGE.mean`. */
const ARMS = {
  drug: [{ weight: 1, mean: 3, sd: 0.5 }],
  surgery: [
    { weight: 0.35, mean: 1.8, sd: 0.6 },
    { weight: 0.65, mean: 3.7, sd: 0.4 },
  ],
};
type Arm = keyof typeof ARMS;
const AGE = { mean: 60, sd: 10, slope: -0.02 };
/** Each patient is followed for a uniform number of months between these. */
const FOLLOW_UP = [12, 72];

export interface SimulatedTrial {
  arm: Arm[];
  age: number[];
  months: number[];
  /** 1 if the patient died then, and 0 if last seen alive. */
  died: number[];
  /** The true probability of living longer than so many months. */
  survival(arm: Arm, age: number, months: number): number;
}

const optionsSchema = runSchema.pick({ seed: true }).extend({ rows: integer(1, LIMITS.rows).default(400) });
const shiftAt = (age: number): number => AGE.slope * (age - AGE.mean);

/** Patients in two arms, with censored survival times whose true curves cross at about 17 months. */
export function simulateTrial(options: { rows?: number; seed?: number } = {}): SimulatedTrial {
  const { rows, seed } = parseOptions(optionsSchema, options);
  const rng = new Rng(`trial/${seed}`);
  const arm = range(rows).map((row): Arm => (row % 2 ? 'surgery' : 'drug'));
  const age = arm.map(() => Math.round(AGE.mean + AGE.sd * drawNormal(rng)));
  const deaths = arm.map((own, row) => {
    const weights = ARMS[own].map(({ weight }) => weight);
    const { mean, sd } = ARMS[own][drawIndex(rng, weights)];
    return Math.exp(mean + shiftAt(age[row]) + sd * drawNormal(rng));
  });
  const ends = arm.map(() => FOLLOW_UP[0] + (FOLLOW_UP[1] - FOLLOW_UP[0]) * rng.uniform());
  return {
    arm,
    age,
    months: deaths.map((death, row) => Number(Math.min(death, ends[row]).toPrecision(4))),
    died: deaths.map((death, row) => Number(death <= ends[row])),
    survival: (own, years, months) =>
      sum(ARMS[own].map(({ weight, mean, sd }) => weight * normalCdf((mean + shiftAt(years) - Math.log(months)) / sd))),
  };
}
