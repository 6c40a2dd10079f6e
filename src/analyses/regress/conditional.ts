/** From a stored draw to the outcome's law at given covariates. */
import { indexOfName, quote, REAL } from '../../data/columns.js';
import { InputError } from '../../errors.js';
import { type Line, lineOf } from '../../families/outcome.js';
import { range, sum } from '../../math/arrays.js';
import { dot } from '../../math/linear.js';
import type { MixtureDraw } from '../mixture/index.js';
import { regressorValue } from './covariates.js';
import { OutcomeLaw } from './law.js';
import type { RegressData, RegressRun } from './types.js';

/** Where to ask about the outcome. */
export interface Setting {
  /** A covariate that is left out is at its median, or its commonest label. */
  covariates?: Record<string, number | string>;
  /** By default, the fit's groups in the proportions of their rows. Null is a new group. */
  group?: string | null;
}

/** A setting as numbers: a value for each covariate, and the index of a group. */
export interface Point {
  values: number[];
  group: number | 'pooled' | 'new';
}

export const typicalPoint = ({ covariates }: RegressData): Point => ({
  values: covariates.map(({ typical }) => typical),
  group: 'pooled',
});

export function pointOf(data: RegressData, { covariates = {}, group, ...rest }: Setting): Point {
  const [stray] = Object.keys(rest);
  if (stray !== undefined)
    throw new InputError(`A setting has no ${quote(stray)}. Write it as { covariates: { age: 50 }, group: 'a' }.`);
  const { values } = typicalPoint(data);
  const names = data.covariates.map(({ name }) => name);
  for (const [name, value] of Object.entries(covariates)) {
    const index = indexOfName(names, name, 'covariate');
    const { levels } = data.covariates[index];
    if (!levels && !(typeof value === 'number' && REAL.test(value)))
      throw new InputError(`The covariate ${quote(name)} must be ${REAL.allowed}, but it is ${quote(String(value))}.`);
    values[index] = levels ? indexOfName(levels, String(value), `label of ${quote(name)} called`) : (value as number);
  }
  if (group === undefined) return { values, group: 'pooled' };
  if (!data.grouped) throw new InputError('The fit has no groups, so a setting cannot name one.');
  return { values, group: group === null ? 'new' : indexOfName(data.groups, String(group), 'group') };
}

/** A component with less of the weight at a point is left out of the law there. */
const LOG_NEGLIGIBLE = Math.log(1e-7);

/** What a draw gives at any point. A run's checks come back to the same draws, so it is kept. */
const known = new WeakMap<MixtureDraw, { lines: Line[]; pooled: Float64Array }>();

function componentsOf(data: RegressData, draw: MixtureDraw): { lines: Line[]; pooled: Float64Array } {
  if (known.has(draw)) return known.get(draw)!;
  const { slots, atoms, logWeights } = draw;
  const { groupStart, count } = data.rows;
  const size = atoms.length / slots;
  const centreOf = (regressor: string): number => data.regressors[Number(regressor)].centre;
  const lines = range(slots).map((slot) => lineOf(data, atoms.subarray(slot * size, (slot + 1) * size), centreOf));
  const shares = data.groups.map((_, group) => (groupStart[group + 1] - groupStart[group]) / count);
  const pooled = Float64Array.from(lines, (_, slot) =>
    Math.log(sum(shares.map((share, group) => share * Math.exp(logWeights[group * slots + slot])))),
  );
  known.set(draw, { lines, pooled });
  return { lines, pooled };
}

/** Under PPMx, the log density of the covariates in a component, up to a constant. Otherwise 0. */
function logSimilarity({ numbers, labels }: Line, numeric: number[], codes: number[]): number {
  let total = 0;
  for (let i = 0; i < numbers.length; i++) {
    const { mean, sd } = numbers[i];
    total -= Math.log(sd) + Math.min(1e300, ((numeric[i] - mean) / sd) ** 2) / 2;
  }
  for (let i = 0; i < labels.length; i++) total += Math.log(labels[i][codes[i]]);
  return total;
}

/** The function that gives each draw's law at a point. */
export function lawAt({ data, spec }: RegressRun, { values, group }: Point): (draw: MixtureDraw) => OutcomeLaw {
  const offsets = data.regressors.map((own) => regressorValue(own, values[own.covariate]) - own.centre);
  const numeric = values.filter((_, i) => !data.covariates[i].levels);
  const codes = values.filter((_, i) => data.covariates[i].levels);
  return (draw) => {
    const { lines, pooled } = componentsOf(data, draw);
    const logWeights = group === 'pooled' ? pooled : group === 'new' ? draw.newGroup.logWeights : draw.logWeights;
    const first = typeof group === 'number' ? group * draw.slots : 0;
    const logs = lines.map((line, slot) => logWeights[first + slot] + logSimilarity(line, numeric, codes));
    const top = Math.max(...logs);
    const weights = logs.map((log) => (log - top > LOG_NEGLIGIBLE ? Math.exp(log - top) : 0));
    const total = sum(weights);
    const law = new OutcomeLaw(spec.log);
    lines.forEach(({ level, slopes, sd }, slot) => {
      if (weights[slot]) law.add(weights[slot] / total, level + dot(slopes, offsets), sd);
    });
    return law;
  };
}
