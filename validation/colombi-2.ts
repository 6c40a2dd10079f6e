/** Colombi et al., Experiment 2 and Table 2: two groups with nearby components, none of them shared. */
import { adjustedRandIndex } from 'stickbreak';
import {
  type ByEstimate,
  byEstimate,
  cluster,
  COMPARISON_HEADER,
  comparisonFigure,
  comparisonRow,
  DATA_SETS,
  drawRows,
  HDP,
  hmfm,
  MFM,
} from './colombi.js';
import { describeLengths, type Experiment, type Lengths, range, table } from './experiment.js';
import { Random } from './random.js';

export const SIZES = [50, 100, 200];
export const PAPER_HDP = [
  [0.3, 0.27],
  [0.48, 0.28],
  [0.73, 0.18],
];
const HMFM = hmfm(10, 2, 0.01);

/** `paper` has the mean and standard deviation at each size. It prints 0.72 for the sd that is taken as 0.072 here. */
const METHODS = [
  {
    name: 'HMFM',
    model: HMFM,
    paper: [
      [0.6, 0.35],
      [0.74, 0.24],
      [0.9, 0.1],
    ],
  },
  {
    name: 'HMFM marginal',
    model: { ...HMFM, sampler: 'marginal' as const },
    paper: [
      [0.59, 0.33],
      [0.74, 0.24],
      [0.89, 0.08],
    ],
  },
  { name: 'HDP', model: HDP, paper: PAPER_HDP },
  {
    name: 'MFM pooled',
    model: MFM,
    paper: [
      [0.36, 0.13],
      [0.4, 0.072],
      [0.41, 0.04],
    ],
  },
];

export function simulate(size: number, set: number): { y: number[]; truth: number[] } {
  const random = new Random(`experiment 2, ${size}, ${set}`);
  const truth = range(size).map((i) => (i < size / 2 ? 0 : 2) + random.index([1, 1]));
  const y = drawRows(random, truth, [-3, 1, -4, 0], [1, 1, 1, 1]);
  return { y, truth };
}

/** Scores are by size, method and data set. */
export const colombi2: Experiment<{ lengths: Lengths; scores: ByEstimate<number>[][][] }> = {
  async run({ full }) {
    const lengths = { chains: 1, thin: 10, ...(full ? { warmup: 5000, draws: 1000 } : { warmup: 500, draws: 200 }) };
    const scores = SIZES.map(() => METHODS.map((): ByEstimate<number>[] => []));
    for (const [s, size] of SIZES.entries()) {
      for (const set of range(DATA_SETS)) {
        const { y, truth } = simulate(size, set);
        for (const [m, { model }] of METHODS.entries()) {
          const labels = await cluster(y, model, lengths, set + 1);
          scores[s][m].push(byEstimate((estimate) => adjustedRandIndex(labels[estimate], truth)));
        }
      }
    }
    return { lengths, scores };
  },

  present({ lengths, scores }) {
    const comparisons = SIZES.flatMap((size, s) =>
      METHODS.map(({ name, paper }, m) => ({
        method: name,
        measure: `ARI, n = ${size}`,
        paper: paper[s],
        ours: byEstimate((estimate) => scores[s][m].map((score) => score[estimate])),
      })),
    );
    return {
      blocks: [
        `${DATA_SETS} data sets of each size, with ${describeLengths(lengths)} per fit.`,
        table(COMPARISON_HEADER, comparisons.map(comparisonRow)),
      ],
      figures: [comparisonFigure('colombi-2', comparisons)],
    };
  },
};
