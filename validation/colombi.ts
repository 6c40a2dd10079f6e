/** What the two simulation studies of Colombi, Argiento, Camerlenghi and Paci share: data, models and comparison. */
import { type Figure, fit, type MixtureOptions } from 'stickbreak';
import { type Lengths, mean, ON_CPU, range, sd, standardError, withError } from './experiment.js';
import { linkagePartition } from './linkage.js';
import type { Random } from './random.js';

export const DATA_SETS = 50;

/** Their scripts give these hyperpriors; the paper calls them the defaults. */
export const HDP: MixtureOptions = {
  prior: {
    type: 'hdp',
    concentration: { shape: 1, rate: 1 },
    rootConcentration: { shape: 1, rate: 0.1 },
    truncation: 50,
  },
};
export const MFM: MixtureOptions = {
  prior: { type: 'mfm', lambda: { shape: 1, rate: 1 }, gamma: { shape: 1, rate: 1 } },
};

export const hmfm = (lambda: number, variance: number, guess: number): MixtureOptions => ({
  prior: { type: 'hmfm', lambda: { mean: lambda, variance }, gamma: { guess } },
});

/** Something found by `partition()`, and by the paper's own point estimate. */
export type ByEstimate<T> = Record<'exact' | 'linkage', T>;

export const byEstimate = <T>(find: (estimate: 'exact' | 'linkage') => T): ByEstimate<T> => ({
  exact: find('exact'),
  linkage: find('linkage'),
});

export const drawRows = (random: Random, truth: number[], means: number[], variances: number[]): number[] =>
  truth.map((h) => means[h] + Math.sqrt(variances[h]) * random.normal());

/** The first half of the rows is one group, and the second half the other. */
export const halves = <T>(rows: T[]): T[][] => [rows.slice(0, rows.length / 2), rows.slice(rows.length / 2)];

/** Fits a model with the paper's base measure, and gives each row's cluster. The MFM pools the two groups. */
export async function cluster(
  y: number[],
  model: MixtureOptions,
  lengths: Lengths,
  seed: number,
): Promise<ByEstimate<number[]>> {
  const group = model.prior?.type === 'mfm' ? undefined : range(y.length).map((i) => (i < y.length / 2 ? 1 : 2));
  const base = { mean: mean(y), kappa: (Math.max(...y) - Math.min(...y)) ** -2, shape: 2, scale: 1 };
  const posterior = await fit(
    { y, group },
    { ...model, kernel: { type: 'normal', base }, ...lengths, seed, ...ON_CPU },
  );
  const draws = Math.min(1000, lengths.draws);
  return {
    exact: [...posterior.partition({ draws }).labels],
    linkage: linkagePartition(posterior.similarity(range(y.length), { draws }).matrix),
  };
}

/** One figure of a paper's table, with our value of it on each data set. */
export interface Comparison {
  method: string;
  measure: string;
  ours: ByEstimate<number[]>;
  /** The mean and standard deviation over data sets. */
  paper: number[];
}

const paperError = ({ paper }: Comparison): number => paper[1] / Math.sqrt(DATA_SETS);

export const COMPARISON_HEADER = ['Method', 'Measure', 'Paper', '`partition()`', 'z', "Paper's estimate", 'z'];

export function comparisonRow(comparison: Comparison): string[] {
  const { method, measure, ours, paper } = comparison;
  const cells = (values: number[]): string[] => [
    withError(mean(values), standardError(values), 3),
    ((mean(values) - paper[0]) / Math.hypot(standardError(values), paperError(comparison))).toFixed(1),
  ];
  return [
    method,
    measure,
    withError(paper[0], paperError(comparison), 3),
    ...cells(ours.exact),
    ...cells(ours.linkage),
  ];
}

export function comparisonFigure(id: string, comparisons: Comparison[]): Figure {
  const estimate = (
    label: string,
    value: number,
    spread: number,
  ): { label: string; value: number; lower: number; upper: number } => {
    const margin = (2 * spread) / Math.sqrt(DATA_SETS);
    return { label, value, lower: value - margin, upper: value + margin };
  };
  const panels = [...new Set(comparisons.map(({ measure }) => measure))].map((title) => ({
    title,
    estimates: comparisons
      .filter(({ measure }) => measure === title)
      .flatMap(({ method, ours, paper }) => [
        estimate(`${method}, ours`, mean(ours.exact), sd(ours.exact)),
        estimate(`${method}, paper`, paper[0], paper[1]),
      ]),
  }));
  const xLabel = 'Adjusted Rand index';
  return {
    id,
    title: 'The mean adjusted Rand index, with two standard errors',
    caption: '',
    wide: true,
    chart: { type: 'estimates', mark: 'dot', xLabel, panels },
  };
}
