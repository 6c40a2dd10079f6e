/** Puts a point estimate into a few lines of text. */
import type { Dataset } from '../../../data/types.js';
import { type ModelColumn, modelColumns } from '../../../families/columns.js';
import { counted } from '../../../words.js';
import type { Cluster, CoefficientEstimate, Partition } from './types.js';

const MOST_LINES = 12;
const MOST_COLUMNS = 4;

/** Names are users' text: control characters must not reach a terminal. */
function shortName(name: string): string {
  const letters = [...name.replace(/[\p{Cc}\p{Cf}]/gu, '?')];
  return letters.length > 24 ? `${letters.slice(0, 23).join('')}…` : letters.join('');
}

/** Shows a value down to the second digit of `scale`, so that 1e9 + 2.5 ± 1 keeps its 2.5. */
function rounded(value: number, scale: number): string {
  const digits = 2 + Math.floor(Math.log10(Math.abs(value))) - Math.floor(Math.log10(scale));
  const shown = digits >= 1 ? Number(value.toPrecision(Math.min(15, digits))) : 0;
  return shown !== 0 && Math.abs(shown) < 1e-4 ? shown.toExponential() : String(shown);
}

const percent = (share: number): string => `${Number((100 * share).toPrecision(share < 0.1 ? 2 : 3))}%`;

function typicalValue({ parameters }: Cluster, { name, type }: ModelColumn): string {
  const own = parameters.filter(({ column }) => column === name);
  if (type === 'continuous') {
    const [centre, spread] = own.map(({ median }) => median);
    const zeros = own.find(({ parameter }) => parameter === 'zeroProbability');
    const value =
      own[0].parameter === 'median'
        ? `median ${rounded(centre, Math.abs(centre) / 10 || 1)}`
        : `${rounded(centre, spread)} ± ${rounded(spread, spread)}`;
    return zeros ? `${value}, or 0 (${Math.round(100 * zeros.median)}%)` : value;
  }
  if (type === 'count') return rounded(own[0].median, own[0].median / 10);
  const likeliest = own.reduce((best, level) => (level.mean > best.mean ? level : best));
  return `${shortName(likeliest.of!)} (${Math.round(100 * likeliest.mean)}%)`;
}

/** An indented table of the first lines, and a note on the rest. */
function table(header: string[], lines: string[][], file: string): string[] {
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
  const lines = clusters.map((cluster) => [
    String(cluster.cluster),
    Math.round(cluster.size).toLocaleString('en'),
    percent(cluster.share),
    ...(grouped ? [groups(cluster)] : []),
    ...columns.map((column) => typicalValue(cluster, column)),
  ]);
  const header = [
    'cluster',
    'size',
    'share',
    ...(grouped ? ['groups'] : []),
    ...columns.map(({ name }) => shortName(name)),
  ];
  const lossName = loss === 'vi' ? 'variation of information' : 'Binder loss';
  return [
    `Point estimate (least ${lossName}): ${counted(clusters.length, 'cluster')}, with posterior medians.`,
    ...table(header, lines, 'parameters.csv'),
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
