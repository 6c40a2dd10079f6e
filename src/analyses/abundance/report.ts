/** What a page shows of an abundance run. */
import { quote } from '../../data/columns.js';
import { range, sum } from '../../math/arrays.js';
import type { Equation, Figure, Findings, TextTable } from '../../plots/types.js';
import { priorLines, valueOrPrior } from '../../priors/equations.js';
import { counted } from '../../words.js';
import { CHANGE_SPREAD, DISPERSIONS, LEVEL_SHAPE, TYPICAL_CHANGES } from './overdispersed.js';
import { type AbundancePosterior, type Differences, percent } from './result.js';
import type { AbundanceSpec } from './spec.js';
import { meanCounts } from './table.js';

/** The sequences in the table, and in a plot of intervals. */
const LISTED = { table: 30, plot: 15 };
/** Of the called sequences, and of the others. */
const MOST_DOTS = 1200;
/** The conditions that get figures. */
const MOST_VIEWS = 8;
const BINS = 20;

interface Compared extends Differences {
  condition: string;
  /** The rows, the surest difference first, and among equally sure ones the change that is furthest from 0. */
  ranked: number[];
}

function compare(result: AbundancePosterior, condition: string): Compared {
  const differences = result.differences({ condition });
  const { probability, lower, upper } = differences;
  const margin = (row: number): number => Math.max(lower[row], -upper[row]);
  const ranked = range(probability.length).sort((a, b) => probability[b] - probability[a] || margin(b) - margin(a));
  return { ...differences, condition, ranked };
}

const evenly = (rows: number[]): number[] =>
  rows.length <= MOST_DOTS ? rows : range(MOST_DOTS).map((i) => rows[Math.floor((i * rows.length) / MOST_DOTS)]);

type View = Omit<Figure, 'id'>;

function changesView({ condition, id, log2Fold, called, ranked }: Compared, means: Float64Array): View {
  const groups = [0, 1].map((call) => ranked.filter((row) => called[row] === call && means[row] > 0));
  const rows = groups.flatMap(evenly);
  const thinned = groups.some(({ length }) => length > MOST_DOTS);
  return {
    title: `Changes in ${quote(condition)}`,
    caption:
      'Each dot is a sequence that was seen. Called ones are blue, and the others grey. Doubtful changes are pulled towards 0.' +
      (thinned ? ` At most ${MOST_DOTS.toLocaleString('en')} of each are shown.` : ''),
    chart: {
      type: 'scatter',
      xLabel: 'mean count',
      yLabel: 'log₂ fold change',
      xScale: { transform: { type: 'log' } },
      // On a plain axis the largest changes would be cut off as strays.
      yScale: { transform: { type: 'asinh', cofactor: 1 } },
      x: rows.map((row) => Math.log(means[row])),
      y: rows.map((row) => Math.asinh(log2Fold[row])),
      cluster: rows.map((row) => called[row]),
      unnumbered: true,
      names: rows.map((row) => id[row]),
    },
  };
}

const intervalsView = ({ condition, id, log2Fold, lower, upper, ranked }: Compared): View => ({
  title: `Surest differences in ${quote(condition)}`,
  caption: 'Posterior means with 95% intervals. A change of 1 is a doubling, and −1 a halving.',
  chart: {
    type: 'estimates',
    mark: 'dot',
    xLabel: 'log₂ fold change',
    reference: 0,
    panels: [
      {
        estimates: ranked
          .slice(0, LISTED.plot)
          .map((row) => ({ label: id[row], value: log2Fold[row], lower: lower[row], upper: upper[row] })),
      },
    ],
  },
});

function probabilitiesView({ condition, probability, called, ranked }: Compared): View {
  const heights = new Array<number>(BINS).fill(0);
  for (const value of probability) heights[Math.min(BINS - 1, Math.floor(value * BINS))]++;
  const last = ranked.findLast((row) => called[row]);
  const histogram = { edges: range(BINS + 1).map((bin) => bin / BINS), heights };
  const notes = last === undefined ? [] : [{ x: probability[last], text: 'called from here' }];
  return {
    title: `Probabilities of a difference in ${quote(condition)}`,
    caption: 'Sequences away from both ends are undecided: their counts are small, or their replicates disagree.',
    chart: { type: 'curves', xLabel: 'probability', yLabel: 'sequences', panels: [{ curves: [], histogram, notes }] },
  };
}

/** One figure, with a menu of the conditions if there are several. */
function figureOf(id: string, all: Compared[], view: (compared: Compared) => View): Figure {
  const shown = all.slice(0, MOST_VIEWS);
  const [first, ...others] = shown.map((compared, i) => ({ id: i ? `${id}-${i + 1}` : id, ...view(compared) }));
  const label = all.length > MOST_VIEWS ? `Condition (the first ${MOST_VIEWS})` : 'Condition';
  return others.length ? { ...first, menu: { label, names: shown.map(({ condition }) => condition), others } } : first;
}

function sequencesTable(all: Compared[], means: Float64Array): TextTable {
  const each = Math.ceil(LISTED.table / all.length);
  return {
    title: 'Likeliest differences',
    caption: 'The mean count is over all samples, in a library of typical size. differences.csv has every sequence.',
    header: ['Sequence', 'Condition', 'Mean count', 'Probability', 'log₂ fold change', '95% interval', 'Called'],
    rows: all.flatMap(({ condition, id, probability, log2Fold, lower, upper, called, ranked }) =>
      ranked
        .slice(0, each)
        .map((row) => [
          id[row],
          condition,
          means[row].toLocaleString('en', { maximumFractionDigits: means[row] < 10 ? 1 : 0 }),
          probability[row].toFixed(3),
          log2Fold[row].toFixed(2),
          `${lower[row].toFixed(2)} to ${upper[row].toFixed(2)}`,
          called[row] ? 'yes' : 'no',
        ]),
    ),
  };
}

function samplesTable(result: AbundancePosterior): TextTable {
  const { samples, conditions, conditionOf, counts } = result.run.data;
  const sizes = result.librarySizes();
  return {
    title: 'Samples',
    caption:
      'Library sizes have a geometric mean of one. They need not follow the totals, which a few sequences can dominate.',
    header: ['Sample', 'Condition', 'Total count', 'Library size'],
    rows: samples.map((name, i) => [
      name,
      conditions[conditionOf[i]],
      sum(counts[i]).toLocaleString('en'),
      sizes[i].toPrecision(3),
    ]),
  };
}

function equationsOf(spec: AbundanceSpec): Equation[] {
  const count = 'The count of sequence i in sample t, of condition x and library size sₜ.';
  const share: Equation = [
    `pₓ ~ Beta(${spec.share.different}, ${spec.share.same})`,
    'The chance of a change in condition x.',
  ];
  if (spec.model === 'poisson')
    return [
      ['yᵢₜ ~ Poisson(sₜ λᵢₓ)', count],
      ['λᵢ₁ ~ G,  λᵢₓ ~ (1 − pₓ) δ(λᵢ₁) + pₓ G', "A condition keeps the reference's rate, or draws a new one."],
      share,
      ['G = Σₖ πₖ δ(θₖ)', 'Clusters of rates.'],
      [valueOrPrior('θₖ', spec.base), "Each cluster's rate."],
      ...priorLines(spec.prior, ''),
    ];
  const { mean, sd } = spec.baseline;
  return [
    ['yᵢₜ ~ NegativeBinomial(sₜ μᵢ 2^βᵢₓ, φᵢ)', `${count} With mean m, its variance is m + φᵢ m².`],
    [`log μᵢ ~ Normal(${mean.toPrecision(3)}, ${sd.toPrecision(3)}²)`, 'The mean in the reference, where β is 0.'],
    ['βᵢₓ ~ (1 − pₓ) δ(0) + pₓ Fₓ', 'The log₂ fold change.'],
    share,
    [
      `Fₓ = Σₖ wₓₖ Normal(cₖ, (${CHANGE_SPREAD} cₖ)²)`,
      `The law of changes, with c = ±${TYPICAL_CHANGES.join(', ±')} and Dirichlet weights.`,
    ],
    [
      `φᵢ ~ H,  H ~ DP(${LEVEL_SHAPE * DISPERSIONS.length}, H₀)`,
      `The dispersion. H₀ is even over ${DISPERSIONS.length} levels. Each band of sequences with similar counts has its own H.`,
    ],
  ];
}

export function abundanceFindings(result: AbundancePosterior): Findings {
  const { spec, data } = result.run;
  const all = result.conditions.slice(1).map((condition) => compare(result, condition));
  const means = meanCounts(data, result.librarySizes());
  const called = range(data.sequences).filter((row) => all.some((compared) => compared.called[row])).length;
  const variation = result.diagnostics().replicateVariation?.mean;
  return {
    model: `Differential abundance, ${spec.model === 'poisson' ? 'Poisson' : 'overdispersed'} counts`,
    headline: `${called.toLocaleString('en')} of ${counted(data.sequences, 'sequence')} called as different`,
    sentences: [
      ...result.sentences(),
      ...(variation
        ? [
            `Beyond counting noise, replicates vary by about ${percent(Number(variation.toPrecision(2)))} in the more abundant half of the sequences.`,
          ]
        : []),
    ],
    figures: [
      figureOf('changes', all, (compared) => changesView(compared, means)),
      figureOf('intervals', all, intervalsView),
      figureOf('probabilities', all, probabilitiesView),
    ],
    tables: [sequencesTable(all, means), samplesTable(result)],
    equations: equationsOf(spec),
  };
}
