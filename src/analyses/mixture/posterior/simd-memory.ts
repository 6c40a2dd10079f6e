/** The WebAssembly of the results, assembly/shares.entry.ts, and its memory. */
import { Pool } from '../../../backends/cpu/pool.js';
import type { Task } from '../../../backends/cpu/task.js';
import * as builds from '../../../generated/shares-wasm.js';
import type { SharedMixture } from './responsibilities.js';

export interface Exports {
  tileBytes(table: number): number;
  columnBytes(): number;
  loadRows(table: number, scratch: number, from: number, count: number, coefficients: number): void;
  list(job: number): number;
  tally: Task;
}

/** With more, the host's part of the work would leave them idle. */
const MOST_THREADS = 8;

/** A result has no end of life at which to free a memory, so all work on one thread takes turns with the same one. */
let idle: Pool<Exports> | undefined;

/** Threads end with `release`. If one fails, the others do its work. */
export function borrowPool(threads?: number): { pool: Pool<Exports>; release(): void } {
  const pool = (threads === 1 && idle) || Pool.openAtOnce<Exports>(builds, { threads, warn() {} }, MOST_THREADS);
  if (pool === idle) idle = undefined;
  const { top } = pool;
  function release(): void {
    if (pool.threads > 1) return pool.close();
    pool.top = top;
    idle = pool;
  }
  return { pool, release };
}

/** `targets` has some numbers for each component, which the kernel writes its shares by. */
export const storeMixture = (pool: Pool<Exports>, mixture: SharedMixture, targets: Int32Array): number =>
  pool.storeStruct('TileMixture', {
    components: mixture.slots.length,
    targets: pool.store(targets),
    atoms: pool.store(mixture.atoms),
    coefficients: pool.store(mixture.coefficients),
    hasCoefficients: Math.sign(mixture.coefficients.length),
    logWeights: pool.store(mixture.logWeights),
    runBytes: mixture.logWeights.length > mixture.slots.length ? 8 * mixture.slots.length : 0,
  });
