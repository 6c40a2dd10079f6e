/** Notices data that a run's model does not suit, and names the flag for them. docs/hints.md gives the method. */
import { unitsOf } from '../families/columns.js';
import { valueHints } from './piles.js';
import { shapeHints } from './shapes.js';
import type { Subject } from './types.js';

export { scatteredRows } from './sample.js';

/** In place of the advice to raise a truncation, where there is a hint. */
export const MODEL_BINDS =
  'The truncation binds, most likely because the model does not suit the data. A larger one would add pieces of the same clusters, so follow the hints first.';

export function hintsFor(subject: Subject): string[] {
  if (unitsOf(subject.data)) return [];
  const hints = valueHints(subject);
  const explained = hints.flatMap(({ columns }) => columns);
  return [...hints, ...shapeHints(subject, explained)].map(({ text }) => text);
}
