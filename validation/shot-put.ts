/** Colombi et al., Section 6: seasons of shot putters, clustered with a coefficient for women in each season. */
import { readFileSync } from 'node:fs';
import { type CoefficientEstimate, type Diagnostic, fit, readMixtureInput } from 'stickbreak';
import { hmfm } from './colombi.js';
import {
  describeLengths,
  type Experiment,
  type Lengths,
  mean,
  modeOf,
  ON_CPU,
  range,
  table,
  withError,
} from './experiment.js';

/** The athlete-seasons in the data. */
const UNITS = 3614;

/** The paper centres the marks within each season, and the authors' script centres them once. */
const CENTRINGS = ['By season', 'Overall'];

interface Fit {
  sizes: number[];
  mode: number;
  clusters: Diagnostic;
  coefficients: CoefficientEstimate[];
}

export const shotPut: Experiment<{ lengths: Lengths; fits: Fit[] }> = {
  async run({ shotPut }) {
    // The paper's lengths. Shorter chains disagree.
    const lengths = { chains: 1, warmup: 50_000, draws: 20_000, thin: 10 };
    const { input } = await readMixtureInput(readFileSync(shotPut!), {
      y: ['result'],
      group: 'season',
      unit: 'athlete',
      covariates: ['gender'],
    });
    const marks = Array.from((input.y as Record<string, Float64Array>).result);
    const overall = mean(marks);
    const spread = marks.reduce((a, b) => Math.max(a, b)) - marks.reduce((a, b) => Math.min(a, b));
    const fits: Fit[] = [];
    for (const centring of CENTRINGS) {
      const kernel = {
        type: 'repeated-measures',
        base: { mean: 0, kappa: spread ** -2, shape: 2, scale: 20 },
        baseline: { gender: 'M' },
        coefficients: { mean: -2, sd: 1 },
        center: centring === 'By season',
      } as const;
      const y = marks.map((mark) => mark - overall);
      const posterior = await fit({ ...input, y }, { ...hmfm(25, 3, 1 / UNITS), kernel, ...lengths, ...ON_CPU });
      const { clusterCount, diagnostics } = posterior.summary();
      fits.push({
        sizes: posterior.partition().clusters.map(({ size }) => size),
        mode: modeOf(clusterCount),
        clusters: diagnostics.clusters,
        coefficients: posterior.coefficients().sort((a, b) => Number(a.group) - Number(b.group)),
      });
    }
    return { lengths, fits };
  },

  present({ lengths, fits }) {
    const row = (name: string, paper: string, cell: (fit: Fit) => string | number): (string | number)[] => [
      name,
      paper,
      ...fits.map(cell),
    ];
    const curves = fits.map(({ coefficients }, f) => ({
      name: `Centred ${CENTRINGS[f].toLowerCase()}`,
      cluster: f + 1,
      x: range(coefficients.length).map((season) => season + 1),
      y: coefficients.map(({ mean }) => mean),
      lower: coefficients.map(({ lower }) => lower),
      upper: coefficients.map(({ upper }) => upper),
    }));
    return {
      blocks: [
        `From ${describeLengths(lengths)} for each centring.`,
        table(
          ['', 'Paper', ...curves.map(({ name }) => name)],
          [
            row('Clusters in the point estimate', '13, of which 11 are main', ({ sizes }) => sizes.length),
            row('Their sizes', '', ({ sizes }) => sizes.join(' ')),
            row('Mode of K', '15', ({ mode }) => mode),
            row('Mean of K', '', ({ clusters }) => withError(clusters.mean!, clusters.mcse ?? 0, 1)),
            row('R-hat of K', '', ({ clusters }) => clusters.rhat?.toFixed(2) ?? clusters.status),
            row(
              "Seasons with women's 95% interval below 0",
              '15',
              ({ coefficients }) => coefficients.filter(({ upper }) => upper < 0).length,
            ),
          ],
        ),
      ],
      figures: [
        {
          id: 'shot-put',
          title: 'The coefficient for women, with 95% intervals',
          caption: '',
          chart: { type: 'curves', xLabel: 'Season', yLabel: 'Metres', panels: [{ curves }] },
        },
      ],
    };
  },
};
