/** The options that say how continuous columns are to be read: transforms, limits and zeros. They go with any kernel. */
import { z } from 'zod';
import { listNames, type NamedColumn, quote } from '../data/columns.js';
import type { Scale } from '../data/types.js';
import { InputError } from '../errors.js';
import { finite, numberWhere, positive } from '../spec/parse.js';

const names = z.array(z.string(), { error: 'a list of column names' });
const limit = z.union([finite, z.null()], { error: 'a finite number, or null' });
const limits = z
  .tuple([limit, limit], { error: 'a pair [low, high]' })
  .refine(([low, high]) => (low ?? -Infinity) < (high ?? Infinity) && (low ?? high) !== null, {
    error: 'a pair [low, high] with low below high, of which one may be null',
  });
const step = numberWhere('a number from 0 up', (value) => value >= 0);

export const scaleSchema = z.strictObject({
  log: names.optional(),
  asinh: names.optional(),
  /** The transform is asinh(y / cofactor). */
  cofactor: positive.optional(),
  /** For all continuous columns, or by column. */
  limits: z
    .union([limits, z.record(z.string(), limits)], { error: 'a pair [low, high], or such pairs by column' })
    .optional(),
  zeros: names.optional(),
  /** The step that the columns with a transform or limits were rounded to, in the data's units, for all or by column. */
  rounding: z
    .union([step, z.record(z.string(), step)], { error: 'a number from 0 up, or such numbers by column' })
    .optional(),
});

export type ScaleOptions = z.output<typeof scaleSchema>;

/** The usual one for mass cytometry. */
const COFACTOR = 5;

/** The scales that the options ask for. `continuous` names the columns that can have one, and `all` every column. */
export function scalesOf(options: ScaleOptions, continuous: string[], all: NamedColumn[]): Scale[] {
  const { log = [], asinh = [], zeros = [], cofactor = COFACTOR, limits = {} } = options;
  if (options.cofactor !== undefined && !asinh.length)
    throw new InputError('The option cofactor needs asinh, to name its columns.');
  const limitsOf = new Map(Array.isArray(limits) ? continuous.map((name) => [name, limits]) : Object.entries(limits));
  if (Array.isArray(limits) && !continuous.length)
    throw new InputError('The option limits is for normal columns, and there are none.');
  for (const [option, listed] of Object.entries({ log, asinh, zeros, limits: [...limitsOf.keys()] }))
    for (const name of listed) {
      if (!all.some((column) => column.name === name))
        throw new InputError(
          `The option ${option} names ${quote(name)}, which is not a modelled column. Those are ${listNames(all.map((column) => column.name))}.`,
        );
      if (continuous.includes(name)) continue;
      const advice = option === 'zeros' ? ' Among counts, the clusters with low rates explain the zeros.' : '';
      throw new InputError(
        `The option ${option} is for continuous columns that are clustered row by row, and ${quote(name)} is not one.${advice}`,
      );
    }
  const both = log.find((name) => asinh.includes(name));
  if (both !== undefined)
    throw new InputError(`Column ${quote(both)} cannot have both the log and the asinh transform.`);

  const scales = continuous.map((column): Scale => ({
    column,
    ...(log.includes(column) && { transform: { type: 'log' } }),
    ...(asinh.includes(column) && { transform: { type: 'asinh', cofactor } }),
    ...(limitsOf.has(column) && { limits: limitsOf.get(column) }),
    ...(zeros.includes(column) && { zeros: true }),
  }));
  for (const name of typeof options.rounding === 'object'
    ? Object.keys(options.rounding)
    : options.rounding
      ? [undefined]
      : [])
    if (!scales.some((scale) => (name ?? scale.column) === scale.column && (scale.transform ?? scale.limits)))
      throw new InputError(
        `The option rounding is for columns with a transform or limits, and ${name === undefined ? 'there are none' : `${quote(name)} has neither`}. For others, set the kernel's resolution.`,
      );
  return scales.filter((scale) => Object.keys(scale).length > 1);
}

/** The options that repeat these scales, with every default filled in. `steps` are those of the rounded columns. */
export function scaleSpec(options: ScaleOptions, scales: Scale[], steps: Map<string, number>): ScaleOptions {
  const limited = scales.flatMap(({ column, limits }) => (limits ? [[column, limits]] : []));
  return {
    ...(options.asinh?.length && { cofactor: options.cofactor ?? COFACTOR }),
    ...(limited.length && { limits: Object.fromEntries(limited) }),
    ...(steps.size && { rounding: Object.fromEntries(steps) }),
  };
}
