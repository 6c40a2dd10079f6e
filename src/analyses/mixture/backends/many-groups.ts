/** Draws the weights and makes the plans of many groups, in WebAssembly SIMD on threads. It serves every backend. */
import { TILE } from '../../../backends/cpu/assembly/sizes.js';
import { Pool, type PoolOptions } from '../../../backends/cpu/pool.js';
import type { Task } from '../../../backends/cpu/task.js';
import type { Rows } from '../../../data/types.js';
import * as builds from '../../../generated/groups-wasm.js';
import type { Key } from '../../../math/counter.js';
import type { GroupDraws, JumpLaw } from '../../../priors/types.js';
import type { MixtureSpec } from '../spec.js';
import { gauger, type Planner } from './plan.js';

interface Exports {
  jumpScratchBytes(): number;
  drawJumps: Task;
  normalise: Task;
  planScratchBytes(slots: number): number;
  plan: Task;
}

/** Fewer groups are left to plain TypeScript. */
const MANY_GROUPS = 64;
/** A thread must have this many groups to repay waking it. */
const GROUPS_PER_THREAD = 2 * TILE;

export const hasManyGroups = ({ prune, sampler }: MixtureSpec, groups: number): boolean =>
  Boolean(prune) && sampler === 'blocked' && groups >= MANY_GROUPS;

export class ManyGroups implements GroupDraws {
  private readonly start: number;

  static async open(groups: number, options: PoolOptions): Promise<ManyGroups> {
    return new ManyGroups(await Pool.open<Exports>(builds, options, Math.ceil(groups / GROUPS_PER_THREAD)));
  }

  private constructor(readonly pool: Pool<Exports>) {
    this.start = pool.top;
  }

  logWeights(key: Key, { counts, bySlot, byGroup }: JumpLaw, amend?: (logJumps: Float64Array) => void): Float64Array {
    const { pool } = this;
    const [{ groups }, slots] = [counts, bySlot.length];
    const tasks = Math.ceil(groups / TILE);
    pool.top = this.start;
    const logs = pool.reserve(8 * groups * slots);
    const job = pool.storeStruct('JumpJob', {
      groups,
      slots,
      key0: key[0],
      key1: key[1],
      counts: pool.store(counts.cells),
      countSlots: counts.slots,
      bySlot: pool.store(bySlot),
      byGroup: byGroup ? pool.store(byGroup) : 0,
      logs,
      scratch: pool.reserve(pool.threads * pool.exports.jumpScratchBytes()),
    });
    const table = pool.f64.subarray(logs / 8, logs / 8 + groups * slots);
    pool.runAtOnce('drawJumps', tasks, job);
    amend?.(table);
    pool.runAtOnce('normalise', tasks, job);
    return table.slice();
  }

  /** As `planner`. */
  planner(rows: Rows): Planner {
    const { pool } = this;
    const groups = rows.groupStart.length - 1;
    const gauge = gauger(rows);
    return (request) => {
      const { slots } = request;
      const { peaks, threshold } = gauge(request);
      pool.top = this.start;
      const [order, heavy, light, logBound] = [2 * slots, 2, 2, 8].map((bytes) => pool.reserve(bytes * groups));
      const job = pool.storeStruct('PlanJob', {
        groups,
        slots,
        logWeights: pool.store(request.logWeights),
        peaks: pool.store(peaks),
        threshold: pool.store(Float64Array.of(threshold)),
        order,
        heavy,
        light,
        logBound,
        scratch: pool.reserve(pool.threads * pool.exports.planScratchBytes(slots)),
      });
      pool.runAtOnce('plan', Math.ceil(groups / TILE), job);
      return {
        order: pool.u16.slice(order / 2, order / 2 + groups * slots),
        heavy: pool.u16.slice(heavy / 2, heavy / 2 + groups),
        light: pool.u16.slice(light / 2, light / 2 + groups),
        logBound: pool.f64.slice(logBound / 8, logBound / 8 + groups),
        peaks,
      };
    };
  }

  close(): void {
    this.pool.close();
  }
}
