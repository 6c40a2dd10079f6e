/** Lijoi, Prünster and Rigon, Section 6 and Figure 3: latent classes in Stouffer and Toby's four dilemmas. */
import { readFileSync } from 'node:fs';
import { describePrior, diagnose, type Diagnostic, fit, type MixingMeasure, readMixtureInput } from 'stickbreak';
import {
  describeLengths,
  type Experiment,
  type Lengths,
  mean,
  ON_CPU,
  range,
  sum,
  table,
  withError,
} from './experiment.js';

const PRIOR = {
  type: 'nrmi-py',
  jumps: 'inverse-gaussian',
  concentration: 0.5,
  rootConcentration: 0,
  rootDiscount: 0.3,
  truncation: 150,
} as const;

/**
 * Under the multinomial model ψ is exactly beta. Its shapes count the students with C = 0 and D = 1 who have B = 1 and
 * B = 0, plus one for each of the two cells that A makes.
 */
const MULTINOMIAL: Record<string, number[]> = { EGO: [35, 29], SMITH: [54, 37], FRIEND: [49, 24] };

/** P(B = 1 | C = 0, D = 1). */
function psi({ weights, atoms }: MixingMeasure): number {
  const given = atoms.map(({ probabilities: [, , c, d] }, h) => weights[h] * c[0] * d[1]);
  return sum(atoms.map(({ probabilities: [, b] }, h) => given[h] * b[1])) / sum(given);
}

/** The midpoints of 50 bins of ψ. */
const GRID = range(50).map((bin) => (bin + 0.5) / 50);

function betaDensity([a, b]: number[]): number[] {
  const heights = GRID.map((x) => x ** (a - 1) * (1 - x) ** (b - 1));
  return heights.map((height) => height / mean(heights));
}

interface Result {
  lengths: Lengths;
  priorClusters: number;
  correlation: number;
  groups: { group: string; psi: Diagnostic; aboveHalf: Diagnostic; density: number[] }[];
}

export const dilemmas: Experiment<Result> = {
  async run({ full }) {
    const lengths = full
      ? { chains: 1, warmup: 50_000, draws: 20_000, thin: 10 }
      : { chains: 2, warmup: 2000, draws: 1500, thin: 10 };
    const file = readFileSync(new URL('../examples/stouffer-toby.csv', import.meta.url));
    const { input } = await readMixtureInput(file, {
      categorical: ['A', 'B', 'C', 'D'],
      group: 'group',
      frequency: 'frequency',
    });
    // The paper's base is uniform, and fixed.
    const kernel = { type: 'categorical', base: { concentration: 1 } } as const;
    const posterior = await fit(input, { prior: PRIOR, kernel, ...lengths, ...ON_CPU, drawMegabytes: 64 });
    const groups = posterior.functional(psi).map(({ group, values }) => {
      const length = values.length / lengths.chains;
      const chains = range(lengths.chains).map((chain) => values.slice(chain * length, (chain + 1) * length));
      return {
        group: group!,
        psi: diagnose(chains),
        aboveHalf: diagnose(chains.map((chain) => chain.map((value) => Number(value > 0.5)))),
        density: GRID.map(
          (_, bin) => GRID.length * mean(values.map((value) => Number(Math.floor(value * GRID.length) === bin))),
        ),
      };
    });
    const { expectedClusters, correlation } = describePrior(PRIOR, [216, 216, 216], { simulations: 20_000 });
    return { lengths, priorClusters: expectedClusters, correlation: correlation!, groups };
  },

  present({ lengths, priorClusters, correlation, groups }) {
    const rows = groups.map(({ group, psi, aboveHalf }) => {
      const [a, b] = MULTINOMIAL[group];
      const above = mean(betaDensity([a, b]).map((height, bin) => (GRID[bin] > 0.5 ? height : 0)));
      const exact = [a / (a + b), Math.sqrt((a * b) / (a + b + 1)) / (a + b)];
      return [
        group,
        withError(psi.mean!, psi.mcse!, 3),
        psi.sd!.toFixed(3),
        withError(aboveHalf.mean!, aboveHalf.mcse ?? 0, 3),
        ...exact.map((value) => value.toFixed(3)),
        above.toFixed(2),
      ];
    });
    const shown = (values: number[]): number[] => values.slice(15, 42);
    const curves = [
      { name: 'Mixture', cluster: 1, x: shown(GRID), y: shown(groups[0].density) },
      { name: 'Multinomial', cluster: 2, x: shown(GRID), y: shown(betaDensity(MULTINOMIAL[groups[0].group])) },
    ];
    return {
      blocks: [
        `From ${describeLengths(lengths)}. The prior has a correlation of ${correlation.toFixed(3)} (paper: 0.86) and expects ${priorClusters.toFixed(2)} clusters (paper: 3.9).`,
        table(['Group', 'Mean of ψ', 'sd', 'P(ψ > ½)', 'Multinomial: mean', 'sd', 'P(ψ > ½)'], rows),
      ],
      figures: [
        {
          id: 'dilemmas',
          title: 'The posterior of ψ in the group EGO',
          caption: '',
          chart: { type: 'curves', xLabel: 'ψ', yLabel: 'Density', panels: [{ curves }] },
        },
      ],
    };
  },
};
