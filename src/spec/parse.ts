/** Building blocks of the options' schemas, whose errors name the option and what it allows. */
import { z } from 'zod';
import { InputError } from '../errors.js';

/** A finite number that passes `test`; `allowed` completes the sentence "… must be". */
export const numberWhere = (allowed: string, test: (value: number) => boolean): z.ZodNumber =>
  z.number({ error: allowed }).refine(test, { error: allowed });

export const finite = numberWhere('a finite number', () => true);
export const positive = numberWhere('a number above 0', (value) => value > 0);
export const discount = numberWhere('a number from 0 up to, but not including, 1', (value) => value >= 0 && value < 1);

export const integer = (least: number, most: number): z.ZodNumber =>
  numberWhere(
    `a whole number from ${least} to ${most}`,
    (value) => Number.isInteger(value) && value >= least && value <= most,
  );

export const gammaPrior = z.strictObject({ shape: positive, rate: positive });
export type GammaPrior = z.infer<typeof gammaPrior>;

/** A fixed positive number, or its gamma hyperprior. */
export const concentration = z.union([positive, gammaPrior], { error: 'a number above 0, or { shape, rate }' });
export type Concentration = z.infer<typeof concentration>;

const list = (values: readonly unknown[]): string => values.map((value) => JSON.stringify(value)).join(', ');

/** What an issue without wording of ours allows. */
function allowed(issue: z.core.$ZodRawIssue): string | undefined {
  if (issue.code === 'invalid_value') return `one of ${list(issue.values)}`;
  if (issue.code === 'invalid_type') return `${/^[aeiou]/.test(issue.expected) ? 'an' : 'a'} ${issue.expected}`;
  if (issue.code === 'invalid_union' && Array.isArray(issue.options))
    return `one of ${list(issue.options.filter(Boolean))}`;
  if (issue.code === 'unrecognized_keys' && issue.inst instanceof z.ZodObject)
    return Object.keys(issue.inst.shape).join(', ');
  return undefined;
}

function explain(issue: z.core.$ZodIssue, input: unknown, parent: PropertyKey[]): string {
  const path = [...parent, ...issue.path];
  if (issue.code === 'invalid_union') {
    // A branch that failed only inside the value is the one that the user meant.
    const inside = issue.errors.filter((errors) =>
      errors.every((e) => e.path.length > 0 || e.code === 'unrecognized_keys'),
    );
    if (inside.length) return explain(inside.reduce((a, b) => (b.length < a.length ? b : a))[0], input, path);
  }
  const name = (keys: PropertyKey[]): string => keys.map(String).join('.');
  if (issue.code === 'unrecognized_keys') {
    return `There is no option ${list(issue.keys.map((key) => name([...path, key])))}. The options here are ${issue.message}.`;
  }
  const value = path.reduce<unknown>((at, key) => (at as Record<PropertyKey, unknown> | undefined)?.[key], input);
  const text = typeof value === 'object' || typeof value === 'string' ? describeValue(value) : String(value);
  const found = value === undefined ? 'it is missing' : `it is ${text}`;
  return `${path.length ? `The option ${name(path)}` : 'The options'} must be ${issue.message}, but ${found}.`;
}

function describeValue(value: unknown): string {
  const text = JSON.stringify(value, (_, part: unknown) => (typeof part === 'bigint' ? String(part) : part));
  return text.length > 60 ? `${text.slice(0, 60)}…` : text;
}

/** Checks `input`, or throws an `InputError` about its first fault. */
export function parseOptions<Schema extends z.ZodType>(schema: Schema, input: unknown): z.output<Schema> {
  const result = schema.safeParse(input, { error: allowed });
  if (result.success) return result.data;
  throw new InputError(explain(result.error.issues[0], input, []));
}
