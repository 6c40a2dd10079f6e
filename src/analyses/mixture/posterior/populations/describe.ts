/** Puts the populations into words. */
import { counted } from '../../../../words.js';
import { MOST_COLUMNS, percent, rounded, shortName, table } from '../describe.js';
import type { Partition } from '../types.js';
import type { PopulationOptions, Populations, ProfileEntry } from './types.js';

/** Why there are more clusters than populations. */
export const whyMoreClusters = (
  { populations }: Populations,
  clusters: number,
  asked: PopulationOptions['populations'],
): string =>
  typeof asked === 'number'
    ? `The tree of the ${clusters} clusters was cut into ${populations.length}, as asked.`
    : `The model takes ${clusters} clusters for ${populations.length === 1 ? 'it' : 'them'}, since it covers a population whose shape is not its kernel's, or that shifts between groups, with several. ` +
      'Clusters with no clear gap between them, and stray rows, were joined.';

export const typicalValue = ({ level, lower = 0, median, upper = 0 }: ProfileEntry): string =>
  median === undefined
    ? ''
    : level === undefined
      ? rounded(median, upper - lower || Math.abs(median) || 1)
      : percent(median);

export const entryName = ({ column, level }: ProfileEntry): string =>
  level === undefined ? column : `${column} = ${level}`;

/** Nothing where each population is one cluster, unless more were asked for. */
export function describeCut(
  found: Populations,
  { clusters }: Partition,
  asked: PopulationOptions['populations'],
): string[] {
  const { populations } = found;
  if (typeof asked === 'number' && asked > clusters.length)
    return [
      `Populations: ${asked} were asked for, but there are only ${counted(clusters.length, 'cluster')}, so each is one.`,
    ];
  if (populations.length === clusters.length) return [];
  const lines = populations.map(({ population, size, share, clusters, separation, profile }) => [
    String(population),
    Math.round(size).toLocaleString('en'),
    percent(share),
    String(clusters.length),
    separation?.toFixed(1) ?? '',
    ...profile.slice(0, MOST_COLUMNS).map(typicalValue),
  ]);
  const names = populations[0].profile.slice(0, MOST_COLUMNS).map((entry) => shortName(entryName(entry)));
  return [
    `Populations: ${populations.length}, with their medians.`,
    ...table(['population', 'size', 'share', 'clusters', 'separation', ...names], lines, 'population-summary.csv'),
    whyMoreClusters(found, clusters.length, asked),
  ];
}
