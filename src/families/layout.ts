/**
 * The two f64 layouts that kernels and backends share: a component's *record*, from which a backend computes log
 * densities, and its *sums*, which the backend returns. Triangles are packed by rows: (i, j ≤ i) is at i(i+1)/2 + j.
 */
import type { Shape } from '../data/types.js';
import { sum } from '../math/arrays.js';

export const triangle = (size: number): number => (size * (size + 1)) / 2;

type Layout<Field extends string> = Record<Field | 'size', number>;

/** Offsets of fields with the given lengths, laid end to end. */
export function layOut<Field extends string>(lengths: Record<Field, number>): Layout<Field> {
  const offsets: Record<string, number> = {};
  let size = 0;
  for (const [field, length] of Object.entries<number>(lengths)) {
    offsets[field] = size;
    size += length;
  }
  return { ...offsets, size } as Layout<Field>;
}

export type RecordLayout = Layout<
  'mean' | 'whiten' | 'logScale' | 'rate' | 'logProbability' | 'intercept' | 'precision'
>;

/**
 * A row's log density is the sum of these terms, less those of its missing cells:
 * - normal column i: logScale[i] − ½ zᵢ², where z = whiten · (y − mean), and whiten is lower triangular or diagonal;
 * - count column: y log(exposure · rate) − exposure · rate − log y!;
 * - categorical column: logProbability[the column's first level + code];
 * - unit of N measurements: ½ N log(precision / 2π) − ½ precision Σ e², where e = y − xᵀβ − intercept and β is the
 *   group's row of `coefficients`.
 * Under a full covariance, rows with a missing normal cell go to `backends/incomplete.ts` and no other backend.
 */
export function recordLayout({ normal, covariance, counts, levels, measures }: Shape): RecordLayout {
  return layOut({
    mean: normal,
    whiten: covariance === 'full' ? triangle(normal) : normal,
    logScale: normal,
    rate: counts,
    logProbability: sum(levels),
    intercept: measures ? 1 : 0,
    precision: measures ? 1 : 0,
  });
}

export type SumsLayout = Layout<'offset' | 'square' | 'observed' | 'events' | 'exposure' | 'level' | 'unit'> & {
  /** The length of one group's part of `unit`. */
  unitSize: number;
};

/**
 * Sums over a component's rows, leaving out missing cells. Normal sums are taken about the record's mean, which
 * keeps narrow clusters accurate in f32.
 * - offset: Σ (y − mean). square: Σ (y − mean)(y − mean)ᵀ, packed or diagonal. observed: cells per column, if diagonal.
 * - events: Σ y. exposure: Σ exposure. level: rows at each level.
 * - unit: for each group, with w = (e, covariates), over measurements: their number, Σ w, and packed Σ w wᵀ.
 */
export function sumsLayout({ normal, covariance, counts, levels, measures }: Shape, groups: number): SumsLayout {
  const unitSize = measures ? 1 + measures + triangle(measures) : 0;
  const offsets = layOut({
    offset: normal,
    square: covariance === 'full' ? triangle(normal) : normal,
    observed: covariance === 'full' ? 0 : normal,
    events: counts,
    exposure: counts,
    level: sum(levels),
    unit: groups * unitSize,
  });
  return { ...offsets, unitSize };
}
