/** Checks options that have an entry per column. */
import { InputError } from '../../errors.js';
import { cholesky, pack } from '../../math/linear.js';
import type { ConjugateBase, PerColumn } from '../spec.js';

/** The option if it was given, else the defaults, which are one per column. */
export function fill<Given extends PerColumn | number[][]>(
  given: Given | undefined,
  defaults: number[],
  path: string,
): Given | PerColumn {
  if (given === undefined) return defaults.length === 1 ? defaults[0] : defaults;
  if (Array.isArray(given) && given.length !== defaults.length)
    throw new InputError(
      `The option ${path} must have one entry per column, ${defaults.length} in all, but it has ${given.length}.`,
    );
  return given;
}

/** Likewise for a scale, which may also be a matrix. */
export function fillScale(
  given: ConjugateBase['scale'] | undefined,
  defaults: number[],
  path: string,
): ConjugateBase['scale'] {
  const scale = fill(given, defaults, path);
  if (typeof scale === 'number' || typeof scale[0] === 'number') return scale;
  const matrix = scale as number[][];
  const size = matrix.length;
  const symmetric =
    matrix.every((row) => row.length === size) &&
    matrix.every((row, i) => row.every((entry, j) => Math.abs(entry - matrix[j][i]) <= 1e-9 * Math.abs(entry)));
  if (!symmetric || !cholesky(pack(matrix), size, pack(matrix)))
    throw new InputError(`The option ${path} must be a symmetric, positive definite ${size} × ${size} matrix.`);
  return matrix;
}
