/** Why the HDP scores higher in Experiment 2 than Colombi et al. report: the same data under a second sampler. */
import { adjustedRandIndex } from 'stickbreak';
import { DATA_SETS } from './colombi.js';
import { PAPER_HDP, simulate, SIZES } from './colombi-2.js';
import { type Departures, directAssignment } from './direct-assignment.js';
import {
  describeLengths,
  type Experiment,
  type Lengths,
  meanWithError,
  range,
  table,
  withError,
} from './experiment.js';
import { linkagePartition } from './linkage.js';
import { Random } from './random.js';

const VARIANTS: Record<string, Departures> = {
  'Direct assignment': {},
  'With departure 1': { constant: true },
  'With all three': { constant: true, concentration: true, tables: true },
};

/** Scores are by variant, size and data set. */
export const colombiHdp: Experiment<{ lengths: Lengths; scores: number[][][] }> = {
  async run({ full }) {
    const lengths = { chains: 1, thin: 10, ...(full ? { warmup: 5000, draws: 1000 } : { warmup: 1000, draws: 300 }) };
    const score = (departures: Departures, size: number, set: number): number => {
      const { y, truth } = simulate(size, set);
      return adjustedRandIndex(
        linkagePartition(directAssignment(new Random(`sampler ${set}`), y, lengths, departures)),
        truth,
      );
    };
    const scores = Object.values(VARIANTS).map((departures) =>
      SIZES.map((size) => range(DATA_SETS).map((set) => score(departures, size, set))),
    );
    return { lengths, scores };
  },

  present: ({ lengths, scores }) => ({
    blocks: [
      `The same data sets, with ${describeLengths(lengths)} per fit and the paper's point estimate.`,
      table(
        ['HDP', ...SIZES.map((size) => `ARI, n = ${size}`)],
        [
          ...Object.keys(VARIANTS).map((name, v) => [name, ...scores[v].map((values) => meanWithError(values, 3))]),
          ['Paper', ...PAPER_HDP.map(([mean, sd]) => withError(mean, sd / Math.sqrt(DATA_SETS), 3))],
        ],
      ),
    ],
    figures: [],
  }),
};
