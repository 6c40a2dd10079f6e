/** Puts a point estimate into a few lines of text. */
import type { Dataset } from '../../../data/types.js';
import { type ModelColumn, modelColumns } from '../../../families/columns.js';
import { sum } from '../../../math/arrays.js';
import { counted } from '../../../words.js';
import type { Cluster, CoefficientEstimate, Partition } from './types.js';

const MOST_LINES = 12;
export const MOST_COLUMNS = 4;

/** Names are users' text: control characters must not reach a terminal. */
export function shortName(name: string): string {
  const letters = [...name.replace(/[\p{Cc}\p{Cf}]/gu, '?')];
  return letters.length > 24 ? `${letters.slice(0, 23).join('')}…` : letters.join('');
}

/** Shows a value down to the second digit of `scale`, so that 1e9 + 2.5 ± 1 keeps its 2.5. */
export function rounded(value: number, scale: number): string {
  const digits = 2 + Math.floor(Math.log10(Math.abs(value))) - Math.floor(Math.log10(scale));
  const shown = digits >= 1 ? Number(value.toPrecision(Math.min(15, digits))) : 0;
  return shown !== 0 && Math.abs(shown) < 1e-4 ? shown.toExponential() : String(shown);
}

export const percent = (share: number, digits = share < 0.1 ? 2 : 3): string =>
  `${Number((100 * share).toPrecision(digits))}%`;

function typicalValue({ parameters }: Cluster, { name, type, transform }: ModelColumn): string {
  const own = parameters.filter(({ column }) => column === name);
  if (type === 'continuous') {
    const [centre, spread] = own.map(({ median }) => median);
    const [zeros, location, scale] = ['zeroProbability', 'location', 'scale'].map((wanted) =>
      own.find(({ parameter }) => parameter === wanted),
    );
    const value = transform
      ? `median ${rounded(centre, Math.abs(centre - transform.toData(location!.median - scale!.median)) / 3 || 1)}`
      : `${rounded(centre, spread)} ± ${rounded(spread, spread)}`;
    return zeros ? `${value}, or 0 (${percent(zeros.median, 2)})` : value;
  }
  if (type === 'count') {
    const [rate, dispersion] = own.map(({ median }) => median);
    return rounded(rate, rate / 10) + (own.length > 1 ? ` (dispersion ${rounded(dispersion, dispersion)})` : '');
  }
  const likeliest = own.reduce((best, level) => (level.mean > best.mean ? level : best));
  return `${shortName(likeliest.of!)} (${Math.round(100 * likeliest.mean)}%)`;
}

/** An indented table of the first lines, and a note on the rest. */
export function table(header: string[], lines: string[][], file: string): string[] {
  const shown = [header, ...lines.slice(0, MOST_LINES)];
  const widths = header.map((_, i) => Math.max(...shown.map((line) => line[i].length)));
  const text = shown.map((line) => `  ${line.map((cell, i) => cell.padStart(widths[i])).join('  ')}`);
  return lines.length > MOST_LINES ? [...text, `  … and ${lines.length - MOST_LINES} more in ${file}`] : text;
}

export function describePartition(data: Dataset, { clusters, loss }: Partition): string[] {
  const columns = modelColumns(data).slice(0, MOST_COLUMNS);
  const grouped = data.groups.length > 1;
  const groups = ({ sharedBy }: Cluster): string =>
    sharedBy.length === 1 ? `${shortName(sharedBy[0])} only` : `${sharedBy.length} of ${data.groups.length}`;
  const freedom = ({ parameters }: Cluster): string[] =>
    parameters.filter(({ parameter }) => parameter === 'degreesOfFreedom').map(({ median }) => rounded(median, median));
  const lines = clusters.map((cluster) => [
    String(cluster.cluster),
    Math.round(cluster.size).toLocaleString('en'),
    percent(cluster.share),
    ...(grouped ? [groups(cluster)] : []),
    ...columns.map((column) => typicalValue(cluster, column)),
    ...freedom(cluster),
  ]);
  const header = [
    'cluster',
    'size',
    'share',
    ...(grouped ? ['groups'] : []),
    ...columns.map(({ name }) => shortName(name)),
    ...freedom(clusters[0]).map(() => 'df'),
  ];
  const lossName = loss === 'vi' ? 'variation of information' : 'Binder loss';
  return [
    `Point estimate (least ${lossName}): ${counted(clusters.length, 'cluster')}, with posterior medians.${freedom(clusters[0]).length ? ' Student columns show their centre ± their scale.' : ''}`,
    ...table(header, lines, 'parameters.csv'),
  ];
}

/** Kish's effective size says how much too narrow the intervals may be. */
export function describeWeights({ weights }: Dataset): string[] {
  if (!weights) return [];
  const effective = Math.round(weights.length ** 2 / sum(weights.map((weight) => weight * weight)));
  return [
    `This is a pseudo-posterior: sizes and shares are weighted, and intervals ignore the survey's design. The weights are worth ${counted(effective, 'equal row')}.`,
  ];
}

export function describeCoefficients(coefficients: CoefficientEstimate[]): string[] {
  if (!coefficients.length) return [];
  const lines = coefficients.map(({ group, covariate, mean, sd, lower, upper }) => {
    const [centre, from, to] = [mean, lower, upper].map((value) => rounded(value, sd));
    return [shortName(group), shortName(covariate), centre, `${from} to ${to}`];
  });
  return ['Coefficients:', ...table(['group', 'covariate', 'mean', '95% interval'], lines, 'coefficients.csv')];
}
