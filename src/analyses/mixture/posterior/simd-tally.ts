/** Tallies stretches of complete rows in WebAssembly SIMD, by assembly/tally.ts. Each tile is a task for any thread. */
import { TILE } from '../../../backends/cpu/assembly/sizes.js';
import { simdRows } from '../../../backends/cpu/rows.js';
import type { Rows } from '../../../data/types.js';
import { TallyKind } from './assembly/kinds.js';
import { listRuns } from './batches.js';
import { borrowPool, storeMixture } from './simd-memory.js';
import type { Question } from './tally.js';

/** The draws go to the tiles in rounds of about this size. */
const ROUND_BYTES = 2 ** 22;

export class SimdTallier {
  private readonly borrowed;
  private readonly start: number;
  private table = 0;
  /** Memory from here on lasts for one call. */
  private callMemory = 0;

  constructor(
    private readonly question: Question,
    threads?: number,
  ) {
    this.borrowed = borrowPool(threads);
    this.start = this.borrowed.pool.top;
  }

  load(rows: Rows): void {
    const { pool } = this.borrowed;
    pool.top = this.start;
    this.table = simdRows(rows).store(pool);
    this.callMemory = pool.top;
  }

  /** For the loaded rows from `from` on, which have these groups and the same atoms. f32 cannot weigh the `remote` ones. */
  tally(from: number, groups: Int32Array): { values: Float64Array; remote: number[] } {
    const { pool } = this.borrowed;
    const { kind, laws, outcomes, width } = this.question;
    const [{ table }, rows] = [this, groups.length];
    const tiles = Math.ceil(rows / TILE);
    const [runGroups, runEnds]: number[][] = [[], []];
    const firstRuns = new Uint32Array(tiles + 1);
    for (let tile = 0; tile < tiles; tile++) {
      listRuns(groups.subarray(tile * TILE, (tile + 1) * TILE), runGroups, runEnds);
      firstRuns[tile + 1] = runEnds.length;
    }
    pool.top = this.callMemory;
    const columnBytes = pool.exports.columnBytes();
    const lasting = {
      kind: TallyKind[kind],
      table,
      from,
      rows,
      firstRuns: pool.store(firstRuns),
      runEnds: pool.store(Uint32Array.from(runEnds)),
      allLaws: laws.length,
      maps: outcomes.length,
      width,
      sums: kind === 'densities' ? 0 : pool.reserve(tiles * width * columnBytes),
      bases: pool.reserve(8 * tiles),
      values: pool.reserve(8 * rows * width),
      isRemote: pool.store(new Uint32Array(rows)),
      remotes: pool.store(new Uint32Array(tiles)),
    };
    for (let firstLaw = 0, roundMemory = pool.top; firstLaw < laws.length; pool.top = roundMemory) {
      const mixtures: number[] = [];
      let components = 0;
      for (let t = firstLaw; t < laws.length && pool.top < roundMemory + ROUND_BYTES; t++) {
        const mixture = laws[t].mixtureOf(runGroups);
        mixtures.push(storeMixture(pool, mixture, this.targetsOf(t, mixture.slots)));
        components = Math.max(components, mixture.slots.length);
      }
      const scratchBytes = pool.exports.tileBytes(table) + (components + 3) * columnBytes;
      const job = pool.storeStruct('TallyJob', {
        ...lasting,
        firstLaw,
        laws: mixtures.length,
        mixtures: pool.store(Uint32Array.from(mixtures)),
        scratch: pool.reserve(pool.threads * scratchBytes),
        scratchBytes,
      });
      pool.runAtOnce('tally', tiles, job);
      firstLaw += mixtures.length;
    }

    const remote: number[] = [];
    for (let tile = 0; tile < tiles; tile++) {
      if (!pool.u32[lasting.remotes / 4 + tile]) continue;
      for (let i = tile * TILE; i < Math.min(rows, (tile + 1) * TILE); i++)
        if (pool.u32[lasting.isRemote / 4 + i]) remote.push(i);
    }
    return { values: pool.f64.subarray(lasting.values / 8, lasting.values / 8 + rows * width), remote };
  }

  release(): void {
    this.borrowed.release();
  }

  /** Each component's outcomes in draw `t`. */
  private targetsOf(t: number, slots: Int32Array): Int32Array {
    const { outcomes } = this.question;
    const targets = new Int32Array(slots.length * outcomes.length);
    for (let map = 0; map < outcomes.length; map++)
      for (let h = 0; h < slots.length; h++) targets[h * outcomes.length + map] = outcomes[map][t][slots[h]];
    return targets;
  }
}
