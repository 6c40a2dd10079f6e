/** The largest problems accepted. They are checked before memory is taken. */
import { InputError } from './errors.js';

export const LIMITS = {
  rows: 100_000_000,
  columns: 256,
  /** Columns under one full covariance matrix. */
  correlatedColumns: 64,
  groups: 100_000,
  components: 4096,
  /** Rows × columns. */
  cells: 400_000_000,
  /** Groups × components. */
  weights: 20_000_000,
  /** Under group effects: groups × components × a component's parameters. */
  effects: 10_000_000,
} as const;

export function checkLimit(limit: keyof typeof LIMITS, value: number, what: string): void {
  const format = (count: number): string => count.toLocaleString('en');
  if (value > LIMITS[limit])
    throw new InputError(`Too many ${what}: ${format(value)}. The limit is ${format(LIMITS[limit])}.`);
}
