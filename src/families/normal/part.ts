/** Normal columns as data, and the layouts of their record and sums. Triangles are packed as in `math/linear.ts`. */
import { readNumbers, REAL } from '../../data/columns.js';
import type { Part } from '../../data/types.js';
import { checkLimit, LIMITS } from '../../limits.js';
import { layOut, type Layout } from '../../math/arrays.js';
import { triangle } from '../../math/linear.js';
import type { InputPart, Reading, Warn } from '../family.js';
import type { NormalOptions } from './options.js';

/** The first `given` columns, if any, are covariates that the others are conditioned on: see `regression/part.ts`. */
export type NormalPart = Part<{ covariance: 'full' | 'diagonal'; given?: number }, Float64Array>;

export const responsesOf = ({ columns, settings }: NormalPart): number => columns.length - (settings.given ?? 0);

export const isFull = ({ settings }: NormalPart): boolean => settings.covariance === 'full';

/** A row's log density is Σ logScale[i] − ½ zᵢ², where z = whiten · (y − mean) and whiten is lower triangular or diagonal. */
export function normalRecord(part: NormalPart): Layout<'mean' | 'whiten' | 'logScale'> {
  const columns = part.columns.length;
  return layOut({ mean: columns, whiten: isFull(part) ? triangle(columns) : columns, logScale: columns });
}

/**
 * Σ (y − mean), then Σ (y − mean)(y − mean)ᵀ or its diagonal, and for a diagonal the observed cells of each column.
 * Summing about the record's mean keeps narrow clusters accurate in f32.
 */
export function normalSums(part: NormalPart): Layout<'offset' | 'square' | 'observed'> {
  const columns = part.columns.length;
  return layOut({
    offset: columns,
    square: isFull(part) ? triangle(columns) : columns,
    observed: isFull(part) ? 0 : columns,
  });
}

export function readNormal({
  columns,
  options,
  fitted,
  warn,
}: Reading<NormalPart, Pick<NormalOptions, 'covariance'>>): InputPart<NormalPart> {
  const settings = fitted?.settings ?? { covariance: chooseCovariance(options.covariance, columns.length, warn) };
  return { columns: columns.map((column) => readNumbers(column, REAL)), extras: [], settings };
}

function chooseCovariance(given: NormalOptions['covariance'], columns: number, warn: Warn): 'full' | 'diagonal' {
  if (given === 'full') checkLimit('correlatedColumns', columns, 'columns for a full covariance');
  if (given) return given;
  if (columns <= LIMITS.correlatedColumns) return 'full';
  warn(`The covariance is diagonal, because a full one takes at most ${LIMITS.correlatedColumns} columns.`);
  return 'diagonal';
}
