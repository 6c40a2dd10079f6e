/** What a fit says about the units that its groups are nested in, such as centres. */
import type { Dataset, OutputTable, UpperUnit } from '../../../data/types.js';
import { range } from '../../../math/arrays.js';
import { bandOf } from '../../../results/estimate.js';
import { counted } from '../../../words.js';
import type { MixtureDraw } from '../types.js';
import { shortName } from './describe.js';
import type { Cut } from './populations/cut.js';
import { fromLines } from './tables.js';

/** The posterior of a population's weight in an upper unit, which is its expected share of a new group there. */
export interface NestedShare {
  /** The name of the level's column. */
  level: string;
  unit: string;
  population: number;
  mean: number;
  lower: number;
  upper: number;
}

const logWeightsOf = ({ slots, upperLogWeights }: MixtureDraw, { level, unit }: UpperUnit): Float64Array =>
  upperLogWeights![level].subarray(unit * slots, (unit + 1) * slots);

/**
 * The log expected weights, over a draw's slots, of a group of `fresh` that the fit has not seen: the weights of the
 * innermost fitted unit that holds it, or else the root's. `fresh` comes from `encodeLike`.
 */
export function newGroupLogExpected(fresh: Dataset, draw: MixtureDraw, group: number): Float64Array {
  const home = fresh.homes?.[group];
  return home ? logWeightsOf(draw, home) : draw.newGroup.logExpected;
}

/** By level, unit and population. Weight on components of no population is in none of the shares. */
export function nestedShares(cut: Cut, intervalLevel?: number): NestedShare[] {
  const { draws } = cut.point.estimate;
  const populations = cut.branches.length;
  const { groups, nesting = [] } = cut.fitted.data;
  let homes = range(groups.length);
  return nesting.flatMap(({ name, units, parents }, level) => {
    homes = homes.map((home) => parents[home]);
    const held = units.map((): number[] => []);
    homes.forEach((unit, group) => held[unit].push(group));
    return units.flatMap((label, unit) => {
      const shares = draws.map((draw) => cut.sharesOf(draw, logWeightsOf(draw, { level, unit }), held[unit]));
      const { mean, lower, upper } = bandOf(populations, draws.length, intervalLevel, (k, values) =>
        shares.forEach((totals, t) => (values[t] = totals[k + 1])),
      );
      return mean.map((_, k) => ({
        level: name,
        unit: label,
        population: k + 1,
        mean: mean[k],
        lower: lower[k],
        upper: upper[k],
      }));
    });
  });
}

export const nestedSharesTable = (shares: NestedShare[]): OutputTable =>
  fromLines(
    ['level', 'unit', 'population', 'mean', 'lower', 'upper'],
    shares.map(({ level, unit, population, mean, lower, upper }) => [level, unit, population, mean, lower, upper]),
  );

/** Follows "in 12 groups", as in " within 4 units of centre, within 2 units of region". Empty without nesting. */
export const describeNesting = ({ nesting = [] }: Dataset): string =>
  nesting
    .map(
      ({ name, units }) =>
        ` within ${counted(units.length, 'unit')}${name === 'within' ? '' : ` of ${shortName(name)}`}`,
    )
    .join(',');
