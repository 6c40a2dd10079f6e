/** Margins of the group-by-slot counts, and slots for components without rows. */
import { checkLimit } from '../limits.js';
import type { Counts, Regrouping } from './types.js';

export function groupSizes({ groups, slots, cells }: Counts): number[] {
  const sizes = new Array<number>(groups);
  for (let group = 0; group < groups; group++) {
    let size = 0;
    for (let cell = group * slots, end = cell + slots; cell < end; cell++) size += cells[cell];
    sizes[group] = size;
  }
  return sizes;
}

/** The slots that hold rows, rising. */
export function occupiedSlots({ slots, cells }: Counts): number[] {
  const occupied: number[] = [];
  for (let slot = 0; slot < slots; slot++) {
    let cell = slot;
    while (cell < cells.length && cells[cell] === 0) cell += slots;
    if (cell < cells.length) occupied.push(slot);
  }
  return occupied;
}

/** The rows in each part of a move, over all groups. */
export function partSizes({ parts }: Regrouping): [number, number] {
  const sizes: [number, number] = [0, 0];
  for (let i = 0; i < parts.length; i++) sizes[i & 1] += parts[i];
  return sizes;
}

/** The occupied slots, which must be rising, and the `extra` lowest free ones; all rising. */
export function withFreeSlots(occupied: number[], extra: number): number[] {
  checkLimit('components', occupied.length + extra, 'mixture components drawn from this prior');
  const slots: number[] = [];
  let next = 0;
  for (let slot = 0; extra > 0; slot++) {
    if (occupied[next] === slot) next++;
    else extra--;
    slots.push(slot);
  }
  return slots.concat(occupied.slice(next));
}
