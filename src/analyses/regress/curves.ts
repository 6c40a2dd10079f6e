/** Curves of the outcome's law with pointwise bands. */
import { type Band, bandOf } from '../../results/estimate.js';
import type { OutcomeLaw } from './law.js';

export const CURVES = ['density', 'survival', 'hazard'] as const;
export type CurveKind = (typeof CURVES)[number];

/** `laws` has one for each draw, and so has `minus`, whose curve is then subtracted. */
export const curveBand = (
  kind: CurveKind,
  at: number[],
  laws: OutcomeLaw[],
  minus?: OutcomeLaw[],
  level?: number,
): Band =>
  bandOf(at.length, laws.length, level, (i, values) =>
    laws.forEach((law, draw) => (values[draw] = law[kind](at[i]) - (minus?.[draw][kind](at[i]) ?? 0))),
  );
