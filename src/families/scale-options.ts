/** The options that say how continuous columns are to be read: transforms, limits and zeros. They go with any kernel. */
import { z } from 'zod';
import { listNames, quote } from '../data/columns.js';
import type { Scale } from '../data/types.js';
import { InputError } from '../errors.js';
import { spelling } from '../files/text.js';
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

/** The options with their columns spelled as the data's are. `all` names the modelled columns. */
export function withKnownNames(options: ScaleOptions, all: string[]): ScaleOptions {
  const known = (option: string, name: string): string => {
    const found = spelling(all, name);
    if (found !== undefined) return found;
    throw new InputError(
      `The option ${option} names ${quote(name)}, which is not a modelled column. Those are ${listNames(all)}; --y chooses them.`,
    );
  };
  const spelled = { ...options };
  for (const option of ['log', 'asinh', 'zeros'] as const)
    spelled[option] &&= spelled[option].map((name) => known(option, name));
  for (const option of ['limits', 'rounding'] as const) {
    const given = options[option];
    if (typeof given !== 'object' || Array.isArray(given)) continue;
    const byColumn = Object.entries(given).map(([name, value]) => [known(option, name), value]);
    spelled[option] = Object.fromEntries(byColumn);
  }
  return spelled;
}

/** The scales that the options ask for, after `withKnownNames`. `continuous` names the columns that can have one. */
export function scalesOf(options: ScaleOptions, continuous: string[]): Scale[] {
  const { log = [], asinh = [], zeros = [], cofactor = COFACTOR, limits = {}, rounding = {} } = options;
  if (options.cofactor !== undefined && !asinh.length)
    throw new InputError('The option cofactor needs asinh, to name its columns.');
  const limitsOf = new Map(Array.isArray(limits) ? continuous.map((name) => [name, limits]) : Object.entries(limits));
  if (Array.isArray(limits) && !continuous.length)
    throw new InputError('The option limits is for normal columns that are clustered row by row, and there are none.');
  for (const [option, listed] of Object.entries({ log, asinh, zeros, limits: [...limitsOf.keys()] })) {
    const odd = listed.find((name) => !continuous.includes(name));
    if (odd === undefined) continue;
    const advice = option === 'zeros' ? ' Among counts, the clusters with low rates explain the zeros.' : '';
    throw new InputError(
      `The option ${option} is for continuous columns that are clustered row by row, and ${quote(odd)} is not one.${advice}`,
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
  const rounded = scales.filter(({ transform, limits }) => transform ?? limits).map(({ column }) => column);
  const odd = Object.keys(rounding).find((name) => !rounded.includes(name));
  if (odd !== undefined || (typeof rounding === 'number' && !rounded.length))
    throw new InputError(
      `The option rounding is for columns with a transform or limits, and ${odd === undefined ? 'there are none' : `${quote(odd)} has neither`}. For others, set the kernel's resolution.`,
    );
  return scales.filter((scale) => Object.keys(scale).length > 1);
}

/** The options that repeat these scales, with every default filled in. `steps` are those of the rounded columns. */
export function scaleSpec(options: ScaleOptions, scales: Scale[], steps: Map<string, number>): ScaleOptions {
  const { log, asinh, zeros, cofactor = COFACTOR } = options;
  const limited = scales.flatMap(({ column, limits }) => (limits ? [[column, limits]] : []));
  return {
    ...(log && { log }),
    ...(asinh?.length && { asinh, cofactor }),
    ...(zeros && { zeros }),
    ...(limited.length && { limits: Object.fromEntries(limited) }),
    ...(steps.size && { rounding: Object.fromEntries(steps) }),
  };
}
