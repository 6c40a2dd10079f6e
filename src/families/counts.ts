/** What the families of counts share: columns of whole numbers, and exposures that multiply their rates. */
import { cellError, COUNT, POSITIVE, readNumbers } from '../data/columns.js';
import type { Part } from '../data/types.js';
import { InputError } from '../errors.js';
import type { InputPart, Reading } from './family.js';
import type { PartColumn } from './law.js';

/** Count columns. Their one extra, if the input has it, is the exposure. */
export type CountPart = Part<null, Float64Array>;

export function readCounts({ source, columns, fitted }: Reading<CountPart, unknown>): InputPart<CountPart> {
  if (fitted?.extras.length && !source.exposure)
    throw new InputError('The fit used an exposure, so the new rows need one too.');
  const counts = columns.map((column) => readNumbers(column, COUNT));
  if (!source.exposure) return { columns: counts, extras: [], settings: null };
  const exposure = Float64Array.from(readNumbers(source.exposure, POSITIVE));
  for (let row = 0; row < exposure.length; row++) {
    if (!Number.isNaN(exposure[row])) continue;
    if (counts.some((column) => !Number.isNaN(column[row])))
      throw cellError(source.exposure, row, 'is empty. Every row with a count needs an exposure.');
    // It is never used.
    exposure[row] = 1;
  }
  return { columns: counts, extras: [exposure], settings: null };
}

export const exposureOf = ({ extras }: CountPart): Float64Array | undefined => extras[0];

export const countColumns = (part: CountPart): PartColumn[] =>
  part.names.map((name, i) => ({ name, type: 'count', values: part.columns[i], exposure: exposureOf(part) }));
