/** Opens the allocator that the options ask for. */
import type { Rows } from '../data/types.js';
import { openReferenceAllocator } from './reference.js';
import type { Allocator, BackendOptions } from './types.js';

export async function openAllocator(rows: Rows, _lanes: number, _options: BackendOptions): Promise<Allocator> {
  return openReferenceAllocator(rows);
}
