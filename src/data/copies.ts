/** Survey weights, as the samplers see them: whole copies of rows, so that every prior and family stays exact. */
import { sum } from '../math/arrays.js';
import { subsetRows } from './subset.js';
import type { Dataset } from './types.js';
import { wholeCopies } from './weights.js';

const copied = new WeakMap<Dataset, Uint32Array>();

/** How many times the sampler sees each row: its weight, rounded up or down so that nearby rows make up for each other. */
export function copiesOf(data: Dataset): Uint32Array | undefined {
  const { rows, weights } = data;
  if (weights && !copied.has(data))
    copied.set(
      data,
      wholeCopies(
        rows.parts.flatMap((part) => part.columns),
        rows.groupStart,
        weights,
      ),
    );
  return copied.get(data);
}

/** The data set with each row repeated as often as the sampler sees it. Its `rowOf` does not apply. */
export function sampledData(data: Dataset): Dataset {
  const copies = copiesOf(data);
  if (!copies) return data;
  const indices = new Uint32Array(sum(copies));
  for (let row = 0, next = 0; row < copies.length; next += copies[row++]) indices.fill(row, next, next + copies[row]);
  return { ...data, rows: subsetRows(data.rows, indices), weights: undefined };
}
