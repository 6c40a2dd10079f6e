/** The findings of a mixture: its headline, and the figures that suit its kernel. */
import type { Dataset } from '../../../data/types.js';
import { modelColumn, type ModelColumn, modelColumns, unitsOf } from '../../../families/columns.js';
import { describeReading } from '../../../families/describe.js';
import { hasEffects } from '../../../families/spec.js';
import { sum } from '../../../math/arrays.js';
import { formatCount, formatShare, quotedName } from '../../../plots/text.js';
import type { Figure, Findings, FindingsOptions } from '../../../plots/types.js';
import { describePrior } from '../../../priors/calculator/describe.js';
import { clusterCountFigure } from '../../../results/common.js';
import { describeLaw, type Law, lawOf } from '../../../results/estimate.js';
import { counted } from '../../../words.js';
import { whyMoreClusters } from '../posterior/populations/describe.js';
import { describeWeights } from '../posterior/describe.js';
import { weightedGroupSizes } from '../posterior/fitted.js';
import { MAIN_SHARE } from '../posterior/mixing.js';
import type { Posterior } from '../posterior/posterior.js';
import {
  clusterTable,
  coefficientFigures,
  profileFigure,
  rateFigure,
  scatterFigures,
  separation,
  unitFigure,
} from './clusters.js';
import { compareKnown } from './known.js';
import { marginalFigures, regressionFigure } from './marginals.js';
import { criteriaTable, mixtureEquations } from './model.js';
import { populationFigures, populationTable } from './populations.js';
import { clusterSharingFigure } from './sharing.js';
import { shiftFigure } from './shifts.js';
import { similarityFigure } from './similarity.js';
import { isMain, itemName, type View, viewOf } from './view.js';

/** With more groups, simulating the prior would take longer than the rest of the report. */
const MOST_PRIOR_GROUPS = 2000;

/** A live view asks again and again about the same run. */
const priorLaws = new WeakMap<Dataset, Law>();

function priorLaw({ posterior, data, sizes }: View): Law | undefined {
  if (sizes.length > MOST_PRIOR_GROUPS) return undefined;
  if (!priorLaws.has(data))
    priorLaws.set(
      data,
      describePrior(posterior.run.spec.prior, weightedGroupSizes(data).map(Math.round).filter(Boolean)).clusterCount,
    );
  return priorLaws.get(data);
}

const namesOf = (data: Dataset, wanted: (column: ModelColumn) => unknown): string[] =>
  modelColumns(data)
    .filter(wanted)
    .map(({ name }) => name);

/** The numeric columns to show. A live view keeps to the first, since a choice by the clusters would keep changing. */
function numericColumns(view: View, axes: string[] = []): string[] {
  const all = namesOf(view.data, ({ levels }) => !levels);
  if (!view.quick && all.length > 6) {
    const scores = new Map(all.map((column) => [column, separation(view, column)]));
    all.sort((a, b) => scores.get(b)! - scores.get(a)!);
  }
  return [...new Set([...axes, ...all])].slice(0, view.quick ? 4 : 6);
}

function figuresOf(view: View, numeric: string[], categorical: string[], compared: Figure[]): Figure[] {
  const { posterior, data, quick } = view;
  const units = unitsOf(data);
  const counts = namesOf(data, ({ type }) => type === 'count');
  const coefficients = posterior.coefficients();
  const shifts = posterior.shifts({ common: true });
  const [firstMarginal, ...marginals] = marginalFigures(view, [...numeric, ...categorical]);
  const correlated = numeric.filter((column) => modelColumn(data, column).correlated);
  const profiles = categorical.length ? [profileFigure(view)] : [];
  return [
    units ? unitFigure(view, units, coefficients) : numeric.length ? scatterFigures(view, numeric) : profiles.pop()!,
    ...compared,
    ...(view.populations ? populationFigures(view, view.populations) : []),
    firstMarginal,
    ...(data.grouped ? [clusterSharingFigure(view)] : []),
    ...(shifts.length ? [shiftFigure(view, shifts)] : []),
    clusterCountFigure(posterior, 'clusters', priorLaw(view)),
    ...(quick ? [] : [similarityFigure(view)]),
    ...coefficientFigures(view, coefficients),
    ...profiles,
    ...marginals,
    ...numeric
      .filter((column) => counts.includes(column))
      .map((column, index) => rateFigure(view, column, `rate-${index + 1}`)),
    ...(correlated.length > 1 ? [regressionFigure(view, correlated[0], correlated[1])] : []),
  ];
}

function sharingSentence({ data, partition }: View): string {
  const main = partition.clusters.filter(isMain);
  const groups = data.groups.length;
  const everywhere = main.filter(({ sharedBy }) => sharedBy.length === groups).length;
  const alone = main.filter(({ sharedBy }) => sharedBy.length === 1).length;
  const between = main.map(({ sharedBy }) => sharedBy.length).filter((count) => count > 1 && count < groups);
  const span = [...new Set([Math.min(...between), Math.max(...between)])].map(formatCount).join(' to ');
  const parts = [
    [everywhere, groups === 2 ? 'both groups' : 'every group'],
    [between.length, `${span} of the ${formatCount(groups)} groups`],
    [alone, 'one group only'],
  ] as const;
  const found = parts.filter(([count]) => count > 0);
  if (found.length === 1)
    return `${main.length === 1 ? 'It occurs' : `${main.length === 2 ? 'Both' : `All ${main.length}`} occur`} in ${found[0][1]}.`;
  const phrases = found.map(
    ([count, where], at) => `${count}${at ? '' : count === 1 ? ' occurs' : ' occur'} in ${where}`,
  );
  return `Of the ${main.length} clusters, ${new Intl.ListFormat('en-GB').format(phrases)}.`;
}

function countSentence({ posterior, data }: View): string {
  const all = describeLaw(lawOf(posterior.trace('clusters').flat()));
  if (MAIN_SHARE * data.rows.count < 1) return `Over all draws, the most probable number of clusters is ${all}.`;
  const main = describeLaw(posterior.clusterCounts(MAIN_SHARE).overall);
  return (
    `Over all draws, the most probable number of clusters with over ${100 * MAIN_SHARE}% of the ${itemName(data)}s is ${main}. ` +
    `Counting tiny ones too, it is ${all}.`
  );
}

function sentencesOf(view: View): string[] {
  const { data, partition } = view;
  const main = partition.clusters.filter(isMain);
  const tiny = partition.clusters.filter((cluster) => !isMain(cluster));
  const items = `${itemName(data)}s`;
  const largest = partition.clusters
    .map(({ share }) => share)
    .sort((a, b) => b - a)
    .slice(0, Math.min(4, main.length || 4));
  const shares = new Intl.ListFormat('en-GB').format(largest.map(formatShare));
  const [one, all, four] = view.populations
    ? ['the main cluster', 'the main clusters', 'the four largest clusters']
    : ['it', 'they', 'the four largest'];
  const subject = main.length === 1 ? `${one} holds` : `${main.length && main.length <= 4 ? all : four} hold`;
  const rest =
    main.length && tiny.length
      ? ` Another ${formatShare(sum(tiny.map(({ share }) => share)))} fall in ${counted(tiny.length, 'tiny cluster')}.`
      : '';
  return [
    `In the point estimate ${subject} ${shares} of the ${items}.${data.groups.length > 1 && main.length ? ` ${sharingSentence(view)}` : ''}${rest}`,
    countSentence(view),
  ];
}

function modelName({ run: { spec, data } }: Posterior): string {
  return [
    `${spec.prior.type.toUpperCase()} mixture`,
    `${spec.kernel.type} kernel`,
    ...(hasEffects(spec.kernel) ? ['group effects'] : []),
    counted(modelColumns(data).length, 'column'),
    ...describeReading(data, quotedName),
  ].join(' · ');
}

export function mixtureFindings(posterior: Posterior, options: FindingsOptions = {}): Findings {
  const model = modelName(posterior);
  if (!posterior.run.chains.some(({ draws }) => draws.length))
    return { model, headline: 'No posterior draws', sentences: [], figures: [], tables: [] };

  const view = viewOf(posterior, options);
  const { data, partition, populations, quick } = view;
  const categories = namesOf(data, ({ levels }) => levels);
  const numeric = numericColumns(view, options.axes);
  const known = compareKnown(view, options.known);
  const categorical = categories.slice(0, Math.max(1, (quick ? 4 : 6) - numeric.length));
  const [shown, columns] = [numeric.length + categorical.length, modelColumns(data).length];
  const [found, noun] = populations ? [populations.populations, 'population'] : [partition.clusters, 'cluster'];
  const main = found.filter(isMain).length || found.length;
  const asked = options.populations ?? posterior.run.spec.populations;
  return {
    model,
    headline:
      `${counted(main, main < found.length ? `main ${noun}` : noun)} in ${counted(data.rows.count, itemName(data))}` +
      (data.grouped ? ` from ${counted(data.groups.length, 'group')}` : ''),
    sentences: [
      ...(populations ? [whyMoreClusters(populations, partition.clusters.length, asked)] : []),
      ...sentencesOf(view),
      ...(known ? [known.sentence] : []),
      ...describeWeights(data),
      ...(shown < columns
        ? [
            `The figures show ${shown} of the ${formatCount(columns)} columns${!quick && columns - categories.length > 6 ? ', chosen by how well they separate the clusters' : ''}.`,
          ]
        : []),
    ],
    figures: figuresOf(view, numeric, categorical, known?.figures ?? []),
    tables: [
      ...(populations ? [populationTable(populations)] : []),
      clusterTable(view, numeric.slice(0, 4)),
      ...(quick ? [] : [criteriaTable(posterior)]),
    ],
    equations: mixtureEquations(posterior),
    membership: view.sample.clusters,
  };
}
