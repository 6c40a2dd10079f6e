/** Puts rows that lie close together next to each other, within their groups. */
import { TILE } from '../../../backends/cpu/assembly/sizes.js';
import { gatherRows } from '../../../data/subset.js';
import { tileOrder } from '../../../data/tiles.js';
import type { Rows } from '../../../data/types.js';
import type { Likelihood } from '../../../families/family.js';
import { gappedFlags } from '../../../families/gapped.js';
import { likelihoodOf } from '../../../families/likelihood.js';

/** Of the parts whose density falls with the distance from a mean. */
export const placesOf = (rows: Rows): NonNullable<Likelihood['places']>[] =>
  likelihoodOf(rows).parts.flatMap((part) => part.places ?? []);

/** The rows themselves if no part has a place. Rows without one come last. */
export function tiledRows(rows: Rows): Rows {
  const places = placesOf(rows);
  if (!places.length) return rows;
  const setAside = gappedFlags(rows) ?? new Uint8Array(rows.count);
  const columns = places.flatMap((own) => own.columns);
  for (const column of columns)
    for (let row = 0; row < rows.count; row++) if (Number.isNaN(column[row])) setAside[row] = 1;
  for (const sides of places.flatMap((own) => own.sides))
    for (let row = 0; row < rows.count; row++) if (sides[row]) setAside[row] = 1;
  const order = tileOrder(columns, rows.groupStart, TILE, setAside);
  return { ...gatherRows(rows, order, rows.groupStart), tiled: true };
}
