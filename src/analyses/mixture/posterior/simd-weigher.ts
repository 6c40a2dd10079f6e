/** Lists the shares of tiles of complete rows in WebAssembly SIMD, by assembly/list.ts. */
import { TILE } from '../../../backends/cpu/assembly/sizes.js';
import { simdRows } from '../../../backends/cpu/rows.js';
import type { Rows } from '../../../data/types.js';
import { listRuns } from './batches.js';
import type { Responsibilities } from './responsibilities.js';
import { borrowPool, storeMixture } from './simd-memory.js';
import type { Weighed } from './weighing.js';

const NO_ROWS = new Int32Array(0);

export class SimdWeigher {
  private readonly borrowed = borrowPool(1);
  private readonly table: number;
  private readonly scratch: number;
  private readonly remote: number;
  /** Memory from here on lasts for one call. */
  private readonly callMemory: number;
  /** The chosen tile: its rows, and its runs of one group. */
  private from = 0;
  private size = 0;
  private runGroups: number[] = [];
  private runEnds = new Uint32Array(0);
  private isLoaded = false;

  constructor(rows: Rows) {
    const { pool } = this.borrowed;
    this.table = simdRows(rows).store(pool);
    this.scratch = pool.reserve(pool.exports.tileBytes(this.table));
    this.remote = pool.reserve(4 * (1 + TILE));
    this.callMemory = pool.top;
  }

  /** Turns to the rows from `from` on, which have these groups. */
  choose(from: number, groups: Int32Array): void {
    const ends: number[] = [];
    listRuns(groups, (this.runGroups = []), ends);
    this.from = from;
    this.size = groups.length;
    this.runEnds = Uint32Array.from(ends);
    this.isLoaded = false;
  }

  /** The list has room for the shares of the `remote` rows, which f32 cannot weigh. */
  weigh(law: Responsibilities): Weighed & { remote: Int32Array } {
    const { pool } = this.borrowed;
    const { runEnds, remote } = this;
    pool.top = this.callMemory;
    const mixture = law.mixtureOf(this.runGroups);
    const components = mixture.slots.length;
    const room = TILE * components;
    const [entryRows, entrySlots, entryShares] = [4, 4, 8].map((bytes) => pool.reserve(bytes * room));
    const job = pool.storeStruct('ListJob', {
      mixture: storeMixture(pool, mixture, mixture.slots),
      runs: runEnds.length,
      runEnds: pool.store(runEnds),
      columns: pool.reserve((components + 2) * pool.exports.columnBytes()),
      entryRows,
      entrySlots,
      entryShares,
      remote,
    });
    if (!this.isLoaded || mixture.coefficients.length)
      pool.exports.loadRows(this.table, this.scratch, this.from, this.size, pool.store(mixture.coefficients));
    this.isLoaded = true;
    const entries = pool.exports.list(job);
    const { buffer } = pool.f64;
    return {
      entries,
      rows: new Int32Array(buffer, entryRows, room),
      slots: new Int32Array(buffer, entrySlots, room),
      shares: new Float64Array(buffer, entryShares, room),
      remote: pool.u32[remote / 4] ? new Int32Array(buffer, remote + 4, pool.u32[remote / 4]) : NO_ROWS,
    };
  }

  release(): void {
    this.borrowed.release();
  }
}
