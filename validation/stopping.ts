/**
 * Whether stopping at the first good check spoils the intervals. A run that chose its own lengths gives 90% intervals.
 * They should hold the truth nine times in ten, and nine in ten of the draws that the same chains make afterwards.
 */
import { fit, type Posterior, resume } from 'stickbreak';
import { type Experiment, mean, meanWithError, range, table, whole } from './experiment.js';
import { PRIORS } from './prior-draws.js';
import { Random } from './random.js';
import { BASE, QUANTITIES, simulateTruth } from './truth.js';

const ROWS = 120;
const TAIL = 0.05;
/** With a small budget the first check comes after the fewest draws, where the choice to stop could bias the most. */
const RUN = {
  budget: 0.1,
  backend: 'cpu',
  threads: 1,
  drawMegabytes: 512,
  kernel: { type: 'normal', base: BASE },
} as const;

/** Returns whether a value lies within the draws' central interval. Ties are broken at random. */
function intervalOf(random: Random, draws: number[]): (value: number) => number {
  const jitter = (value: number): number => value + 1e-9 * random.uniform();
  const sorted = Float64Array.from(draws, jitter).sort();
  const [lower, upper] = [TAIL, 1 - TAIL].map((p) => sorted[Math.floor(p * sorted.length)]);
  return (value) => {
    const moved = jitter(value);
    return Number(moved >= lower && moved < upper);
  };
}

interface Replicate {
  draws: number;
  /** By quantity. */
  truth: number[];
  later: number[];
}

async function replicate(seed: number): Promise<Replicate> {
  const random = new Random(`stopping ${seed}`);
  const entry = PRIORS[seed % PRIORS.length];
  const { y, group, quantitiesOf } = simulateTruth(random, entry, ROWS);
  const stopped = await fit({ y, group }, { ...RUN, prior: entry.prior, seed });
  const { draws } = stopped.run.spec;
  const extended = quantitiesOf((await resume(stopped.run, { draws: 2 * draws })) as Posterior);
  const shares = extended.map(({ truth, draws: all }) => {
    const isLater = (i: number): boolean => i % (2 * draws) >= draws;
    const holds = intervalOf(
      random,
      all.filter((_, i) => !isLater(i)),
    );
    return [holds(truth), mean(all.filter((_, i) => isLater(i)).map(holds))];
  });
  return { draws, truth: shares.map(([truth]) => truth), later: shares.map(([, later]) => later) };
}

export const stopping: Experiment<Replicate[]> = {
  async run({ full }) {
    const found = [];
    for (const seed of range(full ? 800 : 96)) found.push(await replicate(seed));
    return found;
  },

  present(found) {
    const lengths = found.map(({ draws }) => draws);
    const shares = (key: 'truth' | 'later', digits: number): string[] =>
      QUANTITIES.map((_, k) =>
        meanWithError(
          found.map((own) => own[key][k]),
          digits,
        ),
      );
    return {
      blocks: [
        `${found.length} data sets of ${ROWS} rows, under the ${PRIORS.length} priors in turn. The runs stopped after ${whole(Math.min(...lengths))} to ${whole(Math.max(...lengths))} draws per chain.`,
        table(
          ['A 90% interval holds', ...QUANTITIES],
          [
            ['The truth', ...shares('truth', 2)],
            ['Later draws', ...shares('later', 3)],
          ],
        ),
      ],
      figures: [],
    };
  },
};
