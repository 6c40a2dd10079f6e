/** Shows a mixture's fitted laws beside the data, group by group: densities, probabilities and regressions. */
import { covariatesOf, modelColumn } from '../../../families/columns.js';
import { range } from '../../../math/arrays.js';
import { shorten } from '../../../plots/text.js';
import type { Curve, CurvePanel, Figure } from '../../../plots/types.js';
import { counted } from '../../../words.js';
import type { Band, GroupOptions, Marginal } from '../posterior/types.js';
import { binEdges, histogram, spread } from './histogram.js';
import { cutNote, itemName, largestGroups, type View } from './view.js';

const MOST_GROUPS = 6;
const MOST_LEVELS = 12;

const optionsOf = ({ data, quick }: View, groups: number[]): GroupOptions => ({
  groups: groups.map((group) => data.groups[group]),
  ...(quick && { draws: 40 }),
});

function titleOf({ data, sizes }: View, group: number): string | undefined {
  const label = shorten(data.groups[group], 26);
  return data.grouped
    ? `${/^\d+$/.test(label) ? 'Group ' : ''}${label} · ${counted(sizes[group], itemName(data))}`
    : undefined;
}

function curveAt(points: number[], x: number[], { mean, lower, upper }: Band): Curve {
  const pick = (values: number[]): number[] => points.map((at) => values[at]);
  return { x: pick(x), y: pick(mean), lower: pick(lower), upper: pick(upper) };
}

function marginalFigure(view: View, groups: number[], marginal: Marginal, index: number): Figure {
  const { data, sizes, quick } = view;
  const { column, type, x, levels } = marginal;
  const [low, high] = levels ? [0, Math.min(levels.length, MOST_LEVELS) - 1] : marginal.range;
  const points = range(x.length).filter((at) => x[at] >= low && x[at] <= high);
  const discrete = type !== 'continuous' && high - low <= 80;
  const { values: all, exposure } = modelColumn(data, column);
  // The law is that at an exposure of 1, so data with other exposures would not match it.
  const values = exposure ? undefined : all;

  const panels = groups.map((group, at): CurvePanel => {
    const own = values?.subarray(data.rows.groupStart[group], data.rows.groupStart[group + 1]);
    const bins = Math.round(Math.min(70, Math.max(18, 2.2 * Math.sqrt(sizes[group]))));
    const edges =
      own &&
      (discrete
        ? range(Math.floor(high) - Math.ceil(low) + 2).map((bin) => Math.ceil(low) + bin - 0.5)
        : binEdges(own, [low, high], bins));
    return {
      title: titleOf(view, group),
      curves: [curveAt(points, x, marginal.groups[at])],
      histogram: own && edges && histogram(own, edges, quick ? 20_000 : 200_000),
    };
  });

  const unseen = marginal.groups[groups.length];
  if (unseen) panels.push({ title: 'A new group', curves: [curveAt(points, x, unseen)] });

  const behind = values
    ? ', over the data in grey'
    : exposure
      ? ', at an exposure of 1'
      : covariatesOf(data).length
        ? ', for one measurement with every covariate at 0'
        : '';
  return {
    id: `density-${index + 1}`,
    title: `${type === 'continuous' ? 'Density' : 'Distribution'} of ${column}`,
    caption: `Posterior mean and 95% ${discrete ? 'intervals' : 'band'}${behind}.${cutNote(groups.length, data.groups.length, 'groups')}${cutNote(MOST_LEVELS, levels?.length ?? 0, 'levels', 'first')}`,
    chart: {
      type: 'curves',
      xLabel: column,
      yLabel: type === 'continuous' ? 'density' : 'probability',
      panels,
      discrete,
      freeY: !discrete,
      xNames: levels?.slice(0, MOST_LEVELS),
    },
  };
}

export function marginalFigures(view: View, columns: string[]): Figure[] {
  // Where there are too many groups to show, a new one stands for the rest.
  const many = view.data.groups.length > MOST_GROUPS;
  const groups = largestGroups(view, MOST_GROUPS - Number(many));
  const options = optionsOf(view, groups);
  const marginals = view.posterior.density({
    ...options,
    groups: [...options.groups!, ...(many ? [null] : [])],
    columns,
    points: view.quick ? 128 : 256,
  });
  return marginals.map((marginal, index) => marginalFigure(view, groups, marginal, index));
}

/** The conditional mean of one continuous column given another. */
export function regressionFigure(view: View, predictor: string, response: string): Figure {
  const { data, posterior, quick } = view;
  const groups = largestGroups(view, 4);
  const [across, up] = [predictor, response].map((column) => modelColumn(data, column).values!);
  const { x, groups: bands } = posterior.regression(response, predictor, {
    ...optionsOf(view, groups),
    points: quick ? 40 : 96,
  });
  const panels = groups.map((group, at): CurvePanel => {
    const rows = spread(view.sizes[group], quick ? 200 : 500)
      .map((row) => data.rows.groupStart[group] + row)
      .filter((row) => across[row] >= x[0] && across[row] <= x.at(-1)! && !Number.isNaN(up[row]));
    const points = { x: rows.map((row) => across[row]), y: rows.map((row) => up[row]) };
    // Beyond a group's own rows the band is only the prior's, and would flatten the rest.
    const [low, high] = [Math.min(...points.x), Math.max(...points.x)];
    const inside = range(x.length).filter(
      (point) => (x[point + 1] ?? Infinity) > low && (x[point - 1] ?? -Infinity) < high,
    );
    return { title: titleOf(view, group), points, curves: [curveAt(inside, x, bands[at])] };
  });
  return {
    id: 'regression',
    title: `${response} given ${predictor}`,
    caption: `The conditional mean that the mixture implies, with its 95% band.${cutNote(groups.length, data.groups.length, 'groups')}`,
    chart: { type: 'curves', xLabel: predictor, yLabel: response, panels },
  };
}
