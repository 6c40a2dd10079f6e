/** Options that have an entry per column. All are in the data's units. */
import { z } from 'zod';
import { InputError } from '../errors.js';
import { finite, positive } from '../spec/parse.js';

/** One number for all columns, or one for each. */
export type PerColumn = number | number[];

export const perColumn = (value: z.ZodNumber, allowed: string): z.ZodType<PerColumn, PerColumn> =>
  z.union([value, z.array(value)], { error: `${allowed}, or a list with one for each column` });

export const locations = perColumn(finite, 'a finite number');
export const positives = perColumn(positive, 'a number above 0');

export const forColumn = (value: PerColumn, column: number): number =>
  typeof value === 'number' ? value : value[column];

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
