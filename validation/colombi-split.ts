/** Looks for the reason why the HMFM splits group 2 of Experiment 1 more often than Colombi et al. report. */
import type { MixtureOptions } from 'stickbreak';
import { cluster, DATA_SETS } from './colombi.js';
import { HMFM, lengthsOf, measure, PAPER_HMFM, simulate } from './colombi-1.js';
import { type Experiment, meanWithError, range, table, withError } from './experiment.js';

const VARIANTS: { name: string; sets?: number[]; stretch?: number; model?: MixtureOptions }[] = [
  { name: '150 further data sets', sets: range(150).map((set) => DATA_SETS + set) },
  { name: 'Chains four times as long', stretch: 4 },
  {
    name: 'γ ~ Gamma(2.5, 1), not scaled by Λ',
    model: { prior: { type: 'hmfm', lambda: { shape: 5, rate: 1 }, gamma: { shape: 2.5, rate: 1 } } },
  },
];
/** Of the measures of Experiment 1. */
const SHOWN = { 'ARI, group 2': 1, 'Group 2 is one cluster': 2, 'ARI, global': 3 };

/** Scores are by variant, data set and measure. */
export const colombiSplit: Experiment<number[][][]> = {
  async run({ full }) {
    const usual = lengthsOf(full);
    const scores: number[][][] = VARIANTS.map(() => []);
    for (const [v, { sets = range(DATA_SETS), stretch = 1, model = HMFM }] of VARIANTS.entries()) {
      const lengths = { ...usual, warmup: stretch * usual.warmup, draws: stretch * usual.draws };
      for (const set of sets) scores[v].push(measure((await cluster(simulate(set), model, lengths, set + 1)).linkage));
    }
    return scores;
  },

  present(scores) {
    const measures = Object.values(SHOWN);
    const rows = VARIANTS.map(({ name }, v) => [
      name,
      ...measures.map((k) =>
        meanWithError(
          scores[v].map((score) => score[k]),
          3,
        ),
      ),
    ]);
    const paper = measures.map((k) => withError(PAPER_HMFM[k][0], PAPER_HMFM[k][1] / Math.sqrt(DATA_SETS), 3));
    return {
      blocks: [table(["HMFM, with the paper's estimate", ...Object.keys(SHOWN)], [...rows, ['Paper', ...paper]])],
      figures: [],
    };
  },
};
