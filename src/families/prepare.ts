/** Turns users' input into a data set, and fills in the kernel's defaults from it. */
import { InputError } from '../errors.js';
import { resolveColumns, resolveRepeated } from './defaults/resolve.js';
import { checkLimit, LIMITS } from '../limits.js';
import type { KernelOptions, KernelSpec, MixedOptions } from './spec.js';
import { COUNT, quote, readNumbers } from '../data/columns.js';
import { asMixed, assignColumns, checkRoles, chooseKernel } from './roles.js';
import { encodeRows } from '../data/rows.js';
import { checkInput, type Source } from '../data/source.js';
import type { Dataset, MixtureInput } from '../data/types.js';
import { encodeUnits } from './repeated-measures/encode.js';

type Warn = (message: string) => void;

/**
 * `kernelOptions` must have passed `kernelSchema`. Given the spec that it returned, it returns the same again.
 * With `asSteps`, groups are called sequences, and rows without values draw no warning, since the caller keeps them.
 */
export function prepareMixtureData(
  input: MixtureInput,
  kernelOptions: KernelOptions | undefined,
  warn: Warn,
  { asSteps = false } = {},
): { data: Dataset; kernel: KernelSpec } {
  const source = checkInput(input, asSteps ? 'sequence' : 'group');
  const options = chooseKernel(source, kernelOptions ?? {}, warn);
  if (options.type === 'repeated-measures') {
    checkRoles(source, true, 0);
    const data = encodeUnits(source, options);
    checkObserved(source, data, warn);
    return { data, kernel: resolveRepeated(options, data) };
  }

  const parts = asMixed(source, options);
  const names = assignColumns(source, parts);
  checkRoles(source, false, names.counts.length);
  const data = encodeRows(source, names, chooseCovariance(parts, names.normal.length, warn));
  checkObserved(source, data, asSteps ? () => {} : warn);
  const kernel = resolveColumns(options.type, parts, data, warn);
  // One column has the same law either way, and only a diagonal covariance leaves its gaps to the fast backends.
  if (names.normal.length === 1) data.rows.shape.covariance = data.rows.normal[0].includes(NaN) ? 'diagonal' : 'full';
  return { data, kernel };
}

/** Codes new rows as a fitted data set was coded. New groups follow the fitted ones, and frequencies are ignored. */
export function encodeLike(input: MixtureInput, data: Dataset): Dataset {
  const source = checkInput({ ...input, frequency: undefined });
  const { names, rows } = data;
  const fitted = rows.shape.measures
    ? names.measures.slice(0, 1)
    : [...names.normal, ...names.counts, ...names.categories];
  // A bare column stands for the fit's only one, whatever that was called.
  if (fitted.length === 1 && source.y.length === 1 && source.y[0].name === 'y') source.y[0].name = fitted[0];
  if (rows.exposure && !source.exposure)
    throw new InputError('The fit used an exposure, so the new rows need one too.');
  checkRoles(source, rows.shape.measures > 0, rows.shape.counts);
  if (rows.shape.measures) return encodeUnits(source, { center: !!data.centers }, data);
  return encodeRows(source, names, rows.shape.covariance, data);
}

function chooseCovariance({ normal }: MixedOptions, columns: number, warn: Warn): 'full' | 'diagonal' {
  if (normal?.covariance === 'full') checkLimit('correlatedColumns', columns, 'columns for a full covariance');
  if (normal?.covariance) return normal.covariance;
  if (columns <= LIMITS.correlatedColumns) return 'full';
  warn(`The covariance is diagonal, because a full one takes at most ${LIMITS.correlatedColumns} columns.`);
  return 'diagonal';
}

/** Refuses a column without values, and says which rows were left out for having none. */
function checkObserved(source: Source, { rows, names, rowOf }: Dataset, warn: Warn): void {
  const frequency = source.frequency && readNumbers(source.frequency, COUNT);
  if (rows.count === 0)
    throw new InputError(`No row is left: each has only missing values${frequency ? ' or a frequency of 0' : ''}.`);
  const isNumber = (value: number): boolean => !Number.isNaN(value);
  const [empty] = [
    ...names.normal.filter((_, i) => !rows.normal[i].some(isNumber)),
    ...names.counts.filter((_, i) => !rows.counts[i].some(isNumber)),
    ...names.categories.filter((_, i) => !rows.categories[i].some((code) => code >= 0)),
  ];
  if (empty !== undefined) throw new InputError(`Every value of column ${quote(empty)} is missing.`);

  const places: string[] = [];
  let leftOut = 0;
  for (let row = 0; row < rowOf.length; row++)
    if (rowOf[row] < 0 && frequency?.[row] !== 0 && ++leftOut <= 5) places.push(source.y[0].locate(row));
  if (!leftOut) return;
  const subject = leftOut === 1 ? '1 row was' : `${leftOut.toLocaleString('en')} rows were`;
  const more = leftOut > places.length ? ' and others' : '';
  warn(
    `${subject} left out, because all of ${leftOut === 1 ? 'its' : 'their'} values are missing: ${places.join(', ')}${more}.`,
  );
}
