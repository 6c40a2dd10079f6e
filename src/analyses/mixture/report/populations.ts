/** Shows the populations, where they join clusters: their profiles, their tree, and their shares of the groups. */
import { range } from '../../../math/arrays.js';
import { formatCount, formatShare } from '../../../plots/text.js';
import type { Figure, TextTable } from '../../../plots/types.js';
import { entryName, typicalValue } from '../posterior/populations/describe.js';
import { SURE_SEPARATION } from '../posterior/populations/tree.js';
import type { Populations } from '../posterior/populations/types.js';
import { populationSharingFigure } from './sharing.js';
import { cutNote, type View } from './view.js';

const MOST_SHOWN = 20;
const MOST_ENTRIES = 24;
/** The tree is cut off here, so that one remote branch cannot flatten the rest. */
const MOST_HEIGHT = 2 * SURE_SEPARATION;

export const populationOf = ({ populations }: Populations, cluster: number): number =>
  populations.findIndex(({ clusters }) => clusters.includes(cluster)) + 1;

function profileFigure({ populations }: Populations): Figure {
  const shown = populations.slice(0, MOST_SHOWN);
  const { profile } = shown[0];
  const contrast = profile.map((_, at) => Math.max(...shown.map((own) => Math.abs(own.profile[at].score))));
  const entries = range(profile.length)
    .sort((a, b) => contrast[b] - contrast[a])
    .slice(0, MOST_ENTRIES)
    .sort((a, b) => a - b);
  return {
    id: 'population-profiles',
    title: 'Populations by column',
    caption: `Medians, or shares of a level. The shade is how far the population's mean lies from that of all rows.${cutNote(shown.length, populations.length, 'populations')}${cutNote(entries.length, profile.length, 'columns and levels', 'most telling')}`,
    wide: entries.length > 10,
    chart: {
      type: 'heatmap',
      xLabel: 'column',
      yLabel: 'population',
      columns: entries.map((at) => entryName(profile[at])),
      rows: shown.map(({ population }) => population),
      values: shown.map((own) => entries.map((at) => own.profile[at].score)),
      texts: shown.map((own) => entries.map((at) => typicalValue(own.profile[at]))),
    },
  };
}

function treeFigure(found: Populations): Figure {
  const leaves = range(found.tree.length + 1).map((k) => populationOf(found, k + 1));
  // A join can bring a body nearer to the next. It is then drawn at the height of the one before.
  let highest = 0;
  const lowestApart = found.tree.find(({ apart }) => apart)?.separation ?? MOST_HEIGHT;
  const joins = found.tree.map(({ first, second, separation, apart }) => ({
    first,
    second,
    height: (highest = Math.max(highest, Math.min(apart ? MOST_HEIGHT : 0.9 * lowestApart, separation))),
  }));
  const made = leaves.length - found.populations.length;
  return {
    id: 'population-tree',
    title: 'Tree of the clusters',
    caption: `Each leaf is a cluster. Two branches meet at the distance between them, but no higher than ${MOST_HEIGHT}, and below all others if no valley parts them. Those that meet below the dashed line form a population.`,
    chart: {
      type: 'tree',
      xLabel: 'population',
      yLabel: 'separation, in sd',
      leaves,
      joins,
      cut: (joins[made - 1].height + (joins[made]?.height ?? joins[made - 1].height + 1)) / 2,
    },
  };
}

export const populationFigures = (view: View, found: Populations): Figure[] => [
  profileFigure(found),
  ...(view.data.grouped ? [populationSharingFigure(view, found)] : []),
  treeFigure(found),
];

export function populationTable({ populations }: Populations): TextTable {
  const shown = populations.slice(0, 50);
  return {
    title: 'Populations',
    caption: `Separation is the distance to the nearest population in standard deviations, and certainty the mean probability of the population's rows.${cutNote(shown.length, populations.length, 'populations')}`,
    header: ['Population', 'Size', 'Share', 'Clusters', 'Nearest', 'Separation', 'Certainty'],
    rows: shown.map(({ population, size, share, clusters, nearest, separation, certainty }) => [
      population,
      formatCount(size),
      formatShare(share),
      formatCount(clusters.length),
      nearest ?? '',
      separation?.toFixed(1) ?? '',
      formatShare(certainty),
    ]),
  };
}
