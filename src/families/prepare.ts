/** Turns users' input into a data set, and fills in the kernel's defaults from it. */
import { COUNT, quote, readNumbers } from '../data/columns.js';
import { checkInput, type Source } from '../data/source.js';
import { isObserved } from '../data/subset.js';
import type { Cells, Dataset, MixtureInput } from '../data/types.js';
import { InputError } from '../errors.js';
import { modelColumns } from './columns.js';
import { encodeRows } from './encode.js';
import type { Warn } from './family.js';
import { COLUMN_FAMILIES, familyOf, UNIT_FAMILIES } from './list.js';
import { assignColumns, checkRoles, chooseKernel } from './roles.js';
import type { KernelOptions, KernelSpec } from './spec.js';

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
  const unitFamily = UNIT_FAMILIES.find(({ name }) => name === options.type);
  if (unitFamily) {
    checkRoles(source, [unitFamily]);
    const data = unitFamily.readUnits(source, options);
    checkObserved(source, data, warn);
    const spec = unitFamily.resolve(options, data.rows.parts[0], 'kernel', warn) as object;
    return { data, kernel: { type: options.type, ...spec } as KernelSpec };
  }

  const assignments = assignColumns(source, options);
  checkRoles(
    source,
    assignments.map(({ family }) => family),
  );
  const data = encodeRows(source, assignments, warn);
  checkObserved(source, data, asSteps ? () => {} : warn);
  const kernel = { type: options.type };
  for (const [i, { family, names, options: own }] of assignments.entries()) {
    const path = kernel.type === 'mixed' ? `kernel.${family.name}` : 'kernel';
    const spec = family.resolve(own, data.rows.parts[i], path, warn) as object;
    Object.assign(kernel, kernel.type === 'mixed' ? { [family.name]: { columns: names, ...spec } } : spec);
  }
  return { data, kernel: kernel as KernelSpec };
}

/** Codes new rows as a fitted data set was coded. New groups follow the fitted ones, and frequencies are ignored. */
export function encodeLike(input: MixtureInput, data: Dataset): Dataset {
  const source = checkInput({ ...input, frequency: undefined });
  const { parts } = data.rows;
  const fitted = modelColumns(data).map(({ name }) => name);
  // A bare column stands for the fit's only one, whatever that was called.
  if (fitted.length === 1 && source.y.length === 1 && source.y[0].name === 'y') source.y[0].name = fitted[0];
  const unitFamily = UNIT_FAMILIES.find(({ name }) => name === parts[0].family);
  if (unitFamily) {
    checkRoles(source, [unitFamily]);
    return unitFamily.readUnits(source, {}, data);
  }
  const assignments = parts.map((part) => ({
    family: COLUMN_FAMILIES.find(({ name }) => name === familyOf(part).kernel)!,
    names: part.names,
    options: {},
  }));
  checkRoles(
    source,
    assignments.map(({ family }) => family),
  );
  return encodeRows(source, assignments, () => {}, data);
}

/** Refuses a column without values, and says which rows were left out for having none. */
function checkObserved(source: Source, { rows, rowOf }: Dataset, warn: Warn): void {
  const frequency = source.frequency && readNumbers(source.frequency, COUNT);
  if (rows.count === 0)
    throw new InputError(`No row is left: each has only missing values${frequency ? ' or a frequency of 0' : ''}.`);
  const hasValue = (column: Cells): boolean => column.some((_, row) => isObserved(column, row));
  const [empty] = rows.parts.flatMap(({ names, columns }) => names.filter((_, i) => !hasValue(columns[i])));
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
