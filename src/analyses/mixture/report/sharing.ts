/** The heat map of each group's shares of the clusters, or of the populations. */
import type { Figure } from '../../../plots/types.js';
import type { Populations } from '../posterior/populations/types.js';
import { cutNote, itemName, largestGroups, type View } from './view.js';

interface Shared {
  /** A number gets that cluster's colour. */
  name: number | string;
  /** By group. */
  shares: number[];
}

function heatmap(view: View, id: string, noun: string, caption: string, all: Shared[]): Figure {
  const { groups } = view.data;
  const [rows, shown] = [largestGroups(view, 30), all.slice(0, 20)];
  return {
    id,
    title: `${noun[0].toUpperCase()}${noun.slice(1)}s by group`,
    caption: caption + cutNote(rows.length, groups.length, 'groups') + cutNote(shown.length, all.length, `${noun}s`),
    chart: {
      type: 'heatmap',
      xLabel: noun,
      yLabel: 'group',
      columns: shown.map(({ name }) => name),
      rows: rows.map((group) => groups[group]),
      values: rows.map((group) => shown.map(({ shares }) => shares[group])),
    },
  };
}

export function clusterSharingFigure(view: View): Figure {
  const { data, partition, populations } = view;
  return heatmap(
    view,
    'groups',
    'cluster',
    `The ${data.weights ? 'weighted ' : ''}share of each group's ${itemName(data)}s in each cluster.`,
    partition.clusters.map(({ cluster, groupShares }) => ({
      name: populations ? String(cluster) : cluster,
      shares: groupShares,
    })),
  );
}

export const populationSharingFigure = (view: View, { populations }: Populations): Figure =>
  heatmap(
    view,
    'population-groups',
    'population',
    `The posterior mean of each population's share of a group's ${itemName(view.data)}s.`,
    populations.map(({ population, groupShares }) => ({ name: population, shares: groupShares.mean })),
  );
