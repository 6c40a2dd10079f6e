/** Curves of the outcome's law with pointwise bands. */
import { range } from '../../math/arrays.js';
import { spread } from '../../results/draws.js';
import { type Band, bandOf } from '../../results/estimate.js';
import { OutcomeLaw } from './law.js';
import type { RegressRun } from './types.js';

export const CURVES = ['density', 'survival', 'hazard'] as const;
export type CurveKind = (typeof CURVES)[number];

/** A curve has this many points. It leaves this much off each end of the law, as judged from this many draws. */
const GRID = { points: 61, tail: 0.003, draws: 100 };

/** Times from zero to the last one, or else the values that these laws make likely, evenly spaced on the model's scale. */
export function curveGrid({ data: { outcome }, spec: { log } }: RegressRun, laws: OutcomeLaw[]): number[] {
  const shares = range(GRID.points).map((i) => i / (GRID.points - 1));
  if (outcome.timed) return shares.map((share) => share * outcome.most);
  const law = OutcomeLaw.average(spread(laws, GRID.draws));
  const [from, to] = [GRID.tail, 1 - GRID.tail].map((share) => law.quantile(share));
  return shares.map((share) => (log ? from ** (1 - share) * to ** share : from + share * (to - from)));
}

export interface OutcomeCurve extends Band {
  /** Values of the outcome. */
  at: number[];
}

/** `laws` has one for each draw, and so has `minus`, whose curve is then subtracted. */
export const curveOf = (
  kind: CurveKind,
  at: number[],
  laws: OutcomeLaw[],
  minus?: OutcomeLaw[],
  level?: number,
): OutcomeCurve => ({
  at,
  ...bandOf(at.length, laws.length, level, (i, values) =>
    laws.forEach((law, draw) => (values[draw] = law[kind](at[i]) - (minus?.[draw][kind](at[i]) ?? 0))),
  ),
});
