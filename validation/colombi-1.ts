/** Colombi et al., Experiment 1 and Table 1: two groups share a component, which is masked in the second. */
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
  halves,
  HDP,
  hmfm,
  MFM,
} from './colombi.js';
import { describeLengths, type Experiment, type Lengths, range, table } from './experiment.js';
import { Random } from './random.js';

const MEASURES = ['ARI, group 1', 'ARI, group 2', 'Group 2 is one cluster', 'ARI, global'];
const share = (p: number): number[] => [p, Math.sqrt(p * (1 - p))];
export const HMFM = hmfm(5, 5, 0.5);
export const PAPER_HMFM = [[0.991, 0.012], [0.133, 0.185], share(0.62), [0.72, 0.024]];

/** `paper` has the mean and standard deviation of each measure. Separate fits have no global partition. */
const METHODS = [
  { name: 'HMFM', model: HMFM, paper: PAPER_HMFM },
  {
    name: 'HMFM marginal',
    model: { ...HMFM, sampler: 'marginal' as const },
    paper: [[0.991, 0.011], [0.13, 0.181], share(0.62), [0.719, 0.024]],
  },
  { name: 'HDP', model: HDP, paper: [[0.993, 0.01], [0.097, 0.169], share(0.74), [0.721, 0.018]] },
  { name: 'MFM per group', model: MFM, separate: true, paper: [[0.993, 0.011], [0.027, 0.1], share(0.9)] },
  { name: 'MFM pooled', model: MFM, paper: [[0.971, 0.033], [0.1, 0.126], share(0.28), [0.54, 0.071]] },
];

/** The authors' script fixes the size of each component. */
const TRUTH = range(600).map((i) => (i < 150 ? 0 : i < 360 ? 1 : 2));

export const simulate = (set: number): number[] =>
  drawRows(new Random(`experiment 1, ${set}`), TRUTH, [-3, 0, 1.75], [0.1, 0.5, 1.5]);

export const lengthsOf = (full: boolean): Lengths => ({
  chains: 1,
  thin: 10,
  ...(full ? { warmup: 10_000, draws: 3000 } : { warmup: 500, draws: 200 }),
});

export function measure(labels: number[]): number[] {
  const [found, truth] = [halves(labels), halves(TRUTH)];
  const local = found.map((part, group) => adjustedRandIndex(part, truth[group]));
  return [...local, Number(new Set(found[1]).size === 1), adjustedRandIndex(labels, TRUTH)];
}

/** Scores are by method, data set and measure. */
export const colombi1: Experiment<{ lengths: Lengths; scores: ByEstimate<number[]>[][] }> = {
  async run({ full }) {
    const lengths = lengthsOf(full);
    const scores: ByEstimate<number[]>[][] = METHODS.map(() => []);
    for (const set of range(DATA_SETS)) {
      const y = simulate(set);
      for (const [m, { model, separate }] of METHODS.entries()) {
        const parts: ByEstimate<number[]>[] = [];
        for (const rows of separate ? halves(y) : [y]) parts.push(await cluster(rows, model, lengths, set + 1));
        scores[m].push(byEstimate((estimate) => measure(parts.flatMap((part) => part[estimate]))));
      }
    }
    return { lengths, scores };
  },

  present({ lengths, scores }) {
    const comparisons = MEASURES.flatMap((measure, k) =>
      METHODS.map(({ name, paper }, m) => ({
        method: name,
        measure,
        paper: paper[k],
        ours: byEstimate((estimate) => scores[m].map((score) => score[estimate][k])),
      })).filter(({ paper }) => paper),
    );
    const plotted = comparisons.filter(({ measure }) => measure === MEASURES[1] || measure === MEASURES[3]);
    return {
      blocks: [
        `${DATA_SETS} data sets, with ${describeLengths(lengths)} per fit.`,
        table(COMPARISON_HEADER, comparisons.map(comparisonRow)),
      ],
      figures: [comparisonFigure('colombi-1', plotted)],
    };
  },
};
