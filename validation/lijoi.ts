/** Lijoi, Prünster and Rigon, Section 5: four priors (Table 2) and the posterior number of clusters (Figure 2). */
import {
  describePrior,
  type Diagnostic,
  fit,
  type Law,
  type PriorDescription,
  type PriorOptions,
  simulateLijoi,
} from 'stickbreak';
import {
  describeLengths,
  type Experiment,
  type Lengths,
  meanWithError,
  modeOf,
  ON_CPU,
  range,
  sd,
  sum,
  table,
  whole,
  withError,
} from './experiment.js';

const SIZES = [750, 50, 750, 200, 750];
const DATA_SETS = 10;
const PITMAN_YOR = { type: 'nrmi-py', rootDiscount: 0.5, truncation: 250 } as const;
const KERNEL = { type: 'normal', base: { type: 'independent', mean: 0, sd: 10, shape: 1, rate: 1 } } as const;

/** `paper` is the model's correlation, expected clusters and expected truncation error in Table 2. */
const MODELS: { name: string; prior: PriorOptions; paper: string[] }[] = [
  {
    name: 'HDP',
    prior: { type: 'hdp', concentration: 18, rootConcentration: 13, truncation: 250 },
    paper: ['0.59', '≈ 41', '< 1e-6'],
  },
  {
    name: 'HDP-PY',
    prior: { ...PITMAN_YOR, jumps: 'gamma', concentration: 7, rootConcentration: 5 },
    paper: ['0.43', '≈ 40', '0.042'],
  },
  { name: 'HST-PY', prior: { ...PITMAN_YOR, jumps: 'stable', rootConcentration: 7 }, paper: ['0.12', '≈ 39', '0.057'] },
  {
    name: 'HIG-PY',
    prior: { ...PITMAN_YOR, jumps: 'inverse-gaussian', concentration: 2.5, rootConcentration: 2 },
    paper: ['0.50', '≈ 40', '0.020'],
  },
];

interface Result {
  simulations: number;
  /** For the first data set, and for the others. */
  lengths: [Lengths, Lengths];
  models: { prior: PriorDescription; fits: { law: Law; clusters: Diagnostic }[] }[];
}

export const lijoi: Experiment<Result> = {
  async run({ full }) {
    const simulations = full ? 100_000 : 20_000;
    const paper = { chains: 1, warmup: 100_000, draws: 20_000, thin: 10 };
    const lengths: Result['lengths'] = full
      ? [paper, paper]
      : [
          { chains: 2, warmup: 2000, draws: 4000, thin: 5 },
          { chains: 1, warmup: 1000, draws: 1000, thin: 5 },
        ];
    const models: Result['models'] = [];
    for (const { prior } of MODELS) {
      const fits = [];
      for (const set of range(DATA_SETS)) {
        const { y, group } = simulateLijoi(sum(SIZES), set + 1);
        const posterior = await fit(
          { y, group },
          { prior, kernel: KERNEL, seed: set + 1, ...lengths[set ? 1 : 0], ...ON_CPU },
        );
        const { clusterCount, diagnostics } = posterior.summary();
        fits.push({ law: clusterCount, clusters: diagnostics.clusters });
      }
      models.push({ prior: describePrior(prior, SIZES, { simulations }), fits });
    }
    return { simulations, lengths, models };
  },

  present({ simulations, lengths, models }) {
    const priors = models.map(({ prior }, m) => {
      const { name, paper } = MODELS[m];
      const variance = sum(
        Object.entries(prior.clusterCount).map(([k, p]) => p * (Number(k) - prior.expectedClusters) ** 2),
      );
      const clusters = withError(prior.expectedClusters, Math.sqrt(variance / simulations), 2);
      return [
        name,
        prior.correlation!.toFixed(3),
        paper[0],
        clusters,
        paper[1],
        prior.truncationError!.mean.toPrecision(3),
        paper[2],
      ];
    });
    const posteriors = models.map(({ fits }, m) => {
      const { law, clusters } = fits[0];
      const means = fits.map((one) => one.clusters.mean!);
      const modes = fits.map((one) => modeOf(one.law)).sort((a, b) => a - b);
      return [
        MODELS[m].name,
        modeOf(law),
        withError(clusters.mean!, clusters.mcse!, 2),
        clusters.rhat!.toFixed(3),
        modes.join(' '),
        `${meanWithError(means, 2)} (${sd(means).toFixed(2)})`,
      ];
    });
    const counts = range(16).map((k) => k + 5);
    return {
      blocks: [
        `**Table 2.** The correlation and E(R), the weight beyond H = 250, are exact. The prior mean of K is from ${whole(simulations)} simulations.`,
        table(['Model', 'Correlation', 'Paper', 'Prior mean of K', 'Paper', 'E(R)', 'Paper'], priors),
        `**Figure 2.** The first data set had ${describeLengths(lengths[0])} per model, and the other ${DATA_SETS - 1} had ${describeLengths(lengths[1])}.`,
        table(['Model', 'First: mode of K', 'Mean', 'R-hat', 'All: modes', 'Mean (sd between data sets)'], posteriors),
      ],
      figures: [
        {
          id: 'lijoi-clusters',
          title: 'The posterior number of clusters on the first data set',
          caption: '',
          chart: {
            type: 'curves',
            xLabel: 'Clusters',
            yLabel: 'Probability',
            panels: [
              {
                curves: models.map(({ fits }, m) => ({
                  name: MODELS[m].name,
                  cluster: m + 1,
                  x: counts,
                  y: counts.map((k) => fits[0].law[k] ?? 0),
                })),
              },
            ],
          },
        },
      ],
    };
  },
};
