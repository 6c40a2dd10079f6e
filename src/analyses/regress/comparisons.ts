/** The settings that a run's files and report compare: each covariate at a few values, with the others at typical ones. */
import { type Point, typicalPoint } from './conditional.js';
import type { RegressData } from './types.js';

/** More groups than this are not compared, unless asked for one by one. */
const MOST_GROUPS = 30;

export interface Comparison {
  /** A covariate's name. Null stands for the groups. */
  covariate: string | null;
  /** Effects compare each with the first. `value` is a number, a label or a group. */
  settings: { value: number | string; point: Point }[];
}

/** The typical point, with one covariate changed. */
export const pointWith = (data: RegressData, covariate: number, value: number): Point => ({
  values: typicalPoint(data).values.with(covariate, value),
  group: 'pooled',
});

/** Those of the covariates, in their order, and then any of the groups. */
export function comparisonsOf(data: RegressData): Comparison[] {
  const { covariates, groups } = data;
  const own = covariates.map(({ name, levels, compared }, i): Comparison => ({
    covariate: name,
    settings: compared.map((value) => ({ value: levels?.[value] ?? value, point: pointWith(data, i, value) })),
  }));
  if (groups.length < 2 || groups.length > MOST_GROUPS) return own;
  const settings = groups.map((value, group) => ({ value, point: { ...typicalPoint(data), group } }));
  return [...own, { covariate: null, settings }];
}
