/** Each column's density, distribution function and quantiles in each group, alone or given other columns. */
import { InputError } from '../../../errors.js';
import { modelColumn, type ModelColumn, modelColumns, readGiven } from '../../../families/columns.js';
import { type ColumnLaw, mixtureQuantile } from '../../../families/law.js';
import { range } from '../../../math/arrays.js';
import { affordable, spread } from '../../../results/draws.js';
import { bandOf } from '../../../results/estimate.js';
import type { Fitted } from './fitted.js';
import { adaptiveGrid, bulkRange } from './grid.js';
import { componentsOf, mixtureBands, partsOf, type Slice, sliceOf } from './slices.js';
import type { ColumnOptions, DensityOptions, Marginal, Quantiles } from './types.js';

const POINTS = 256;
/** Counts get more, so that usually every whole number is there and the probabilities add up. */
const COUNT_POINTS = 1024;

/** The draws that `evaluations` of each component's law, in the given number of groups, can afford. */
export const curveDraws = (fitted: Fitted, evaluations: number, groups: number): number =>
  fitted.kernel.effects
    ? affordable(2e8, evaluations * groups * (20 * fitted.width + 40), 50, 500)
    : affordable(2e8, evaluations * (fitted.width * (20 + groups) + 40 * groups), 100, 500);

/** Answers for each chosen column from its slices. Without draws there are no answers. */
function byColumn<Answer>(
  fitted: Fitted,
  options: ColumnOptions,
  evaluations: number,
  answer: (column: ModelColumn, slices: Slice[], groups: number[]) => Answer,
): Answer[] {
  const groups = fitted.chooseGroups(options.groups);
  const given = readGiven(fitted.data, options.given);
  const isFree = ({ name }: ModelColumn): boolean => given.conditions.every(({ column }) => column.name !== name);
  const columns =
    options.columns?.map((name) => modelColumn(fitted.data, name)) ?? modelColumns(fitted.data).filter(isFree);
  const fixed = columns.find((column) => !isFree(column));
  if (fixed) throw new InputError(`The column ${JSON.stringify(fixed.name)} cannot be both asked for and given.`);

  const draws = spread(fitted.draws, options.draws ?? curveDraws(fitted, evaluations * columns.length, groups.length));
  if (!draws.length) return [];
  const components = draws.map((draw) => componentsOf(fitted, draw, groups));
  return columns.map((column) => {
    const slices = components.map((drawn) => sliceOf(fitted, drawn, groups, column, given));
    return answer(column, slices, groups);
  });
}

function gridOf(
  { type, levels }: ModelColumn,
  slices: Slice[],
  { x, points }: DensityOptions,
): Pick<Marginal, 'x' | 'range' | 'levels'> {
  if (levels) return { x: range(levels.length), range: [0, levels.length - 1], levels };
  const whole = type === 'count';
  if (x) return { x: Array.from(x), range: bulkRange(slices, whole) };
  return adaptiveGrid(slices, points ?? (whole ? COUNT_POINTS : POINTS), whole);
}

export function marginals(fitted: Fitted, curve: 'density' | 'cdf', options: DensityOptions): Marginal[] {
  const evaluations = (options.x?.length ?? options.points ?? POINTS) * (curve === 'cdf' ? 3 : 1);
  return byColumn(fitted, options, evaluations, (column, slices, groups) => {
    const grid = gridOf(column, slices, options);
    const { x } = grid;
    // Without this point the jump would be drawn as a slope.
    if (curve === 'cdf' && column.zeros && !options.x && !x.includes(0))
      x.splice(x.filter((at) => at < 0).length, 0, 0);
    const value = (law: ColumnLaw, i: number): number => (curve === 'cdf' ? law.cdf(x[i]) : law.density(x[i]));
    const bands = mixtureBands(fitted, slices, groups, x.length, value, options.level);
    const zero = column.zeros && mixtureBands(fitted, slices, groups, 1, (law) => law.zeroProbability!, options.level);
    return { column: column.name, type: column.type, ...grid, groups: bands, ...(zero && { zeroProbability: zero }) };
  });
}

export function quantiles(fitted: Fitted, probabilities: readonly number[], options: ColumnOptions): Quantiles[] {
  const evaluations = 20 * probabilities.length * fitted.chooseGroups(options.groups).length;
  return byColumn(fitted, options, evaluations, ({ name, type }, slices, groups): Quantiles[] => {
    if (type === 'category') {
      if (!options.columns) return [];
      throw new InputError(`The column ${JSON.stringify(name)} holds categories, which have no quantiles.`);
    }
    const bands = groups.map((group, g) => ({
      group: fitted.groupLabel(group),
      ...bandOf(probabilities.length, slices.length, options.level, (i, values) =>
        slices.forEach((slice, t) => {
          values[t] = mixtureQuantile(partsOf(slice, g), slice.weights[g], probabilities[i], type === 'count');
        }),
      ),
    }));
    return [{ column: name, probabilities: [...probabilities], groups: bands }];
  }).flat();
}
