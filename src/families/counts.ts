/** What the families of counts share: columns of whole numbers, and exposures that multiply their rates. */
import { cellError, COUNT, POSITIVE, readNumbers } from '../data/columns.js';
import type { Part } from '../data/types.js';
import { InputError } from '../errors.js';
import { poissonLogPeak } from '../math/distributions.js';
import { frameOf } from '../math/f32.js';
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

export const exposuresOrOnes = (part: CountPart): Float64Array =>
  exposureOf(part) ?? new Float64Array(part.columns[0].length).fill(1);

export const countColumns = (part: CountPart): PartColumn[] =>
  part.names.map((name, i) => ({ name, type: 'count', values: part.columns[i], exposure: exposureOf(part) }));

/** Per row, the largest log probability that its counts can have under Poisson laws. */
export function logPeaks({ columns }: CountPart): Float64Array {
  const known: number[] = [];
  const peakOf = (y: number): number => (y < 1024 ? (known[y] ??= poissonLogPeak(y)) : poissonLogPeak(y));
  return columns[0].map((_, row) =>
    columns.reduce((total, column) => total + (column[row] > 0 ? peakOf(column[row]) : 0), 0),
  );
}

/** A power of two near the typical exposure, by which a device divides exposures and multiplies rates. */
export function exposureUnit(part: CountPart): number {
  const exposure = exposureOf(part);
  return exposure ? 2 ** Math.round(Math.log2(frameOf(exposure).centre || 1)) : 1;
}
