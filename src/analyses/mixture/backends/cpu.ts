/** The CPU backend: allocation in WebAssembly SIMD, on several threads when the rows are many. */
import * as builds from '../../../generated/allocator-wasm.js';
import { TILE } from '../../../backends/cpu/assembly/sizes.js';
import { checkMemory, Pool, type PoolOptions, type StructValues } from '../../../backends/cpu/pool.js';
import { simdRows, type SimdRows } from '../../../backends/cpu/rows.js';
import type { Task } from '../../../backends/cpu/task.js';
import type { BackendInfo } from '../../../backends/types.js';
import type { Rows } from '../../../data/types.js';
import { NO_KEY } from '../../../families/family.js';
import { layoutOf } from '../../../families/layout.js';
import { range } from '../../../math/arrays.js';
import { Mode } from './assembly/modes.js';
import { setsOf } from './by-group.js';
import { type Plan, planner, type PlanOptions } from './plan.js';
import type {
  Allocation,
  AllocationRequest,
  EditableAllocator,
  RestrictedAllocation,
  RestrictedRequest,
  SumRequest,
  Totals,
} from './types.js';

interface Exports {
  scratchBytes(table: number, slots: number): number;
  work: Task;
  gather(job: number): void;
}

/** Work is counted in rows of one normal column. A chunk takes some tens of microseconds. */
const CHUNK_WORK = 4096;
/** Pruning makes rows cheaper, and bounds neighbouring tiles together. */
const TILED_CHUNK_ROWS = 2048;
/** With less work in a call, waking a thread costs more than it saves. */
const THREADED_WORK = 16_384;
const MAX_CHUNKS = 256;
/** The most that the chunks of one request may hold in sums, unless one chunk needs more. */
const PARTIAL_BYTES = 2 ** 25;

type Job = StructValues<'AllocationJob'>;
/** The fields that an allocation or a restricted pass has to itself. */
export type Particulars = Pick<Job, 'mode'> &
  Partial<Pick<Job, 'order' | 'heavy' | 'light' | 'logBound' | 'peaks' | 'gaps' | 'among0' | 'among1'>>;

/** For rows whose gaps an allocation fills in. */
export interface Imputing {
  /** The rows' numbers in the counter-based generator. */
  counters: Uint32Array;
  /** Stores what lasts, and returns what stores the rest of each job. */
  open(pool: Pool<object>): (request: AllocationRequest) => Particulars;
}

export const storePlan = (pool: Pool<object>, plan: Plan): Record<keyof Plan, number> => ({
  order: pool.store(plan.order),
  heavy: pool.store(plan.heavy),
  light: pool.store(plan.light),
  logBound: pool.store(plan.logBound),
  peaks: pool.store(plan.peaks),
});

export class CpuAllocator implements EditableAllocator {
  readonly info: BackendInfo = { type: 'cpu', adapter: null, software: false };
  private readonly stored: Pick<Job, 'groups' | 'groupStart'>;
  /** One for all lanes, or one for each. */
  private readonly tables: number[];
  private readonly sumsSize: number;
  private readonly allocating: (request: AllocationRequest) => Particulars;
  private readonly labelAddresses: number[] = [];
  /** Memory from here on lasts for one call. */
  private readonly callMemory: number;

  constructor(
    private readonly rows: Rows,
    private readonly simd: SimdRows,
    lanes: number,
    readonly pool: Pool<Exports>,
    imputing?: Imputing,
    plan = planner(rows),
  ) {
    const { groupStart } = rows;
    this.stored = { groups: groupStart.length - 1, groupStart: pool.store(groupStart) };
    this.tables = range(imputing ? lanes : 1).map(() => simd.store(pool));
    this.sumsSize = layoutOf(rows).sumsSize;
    this.allocating =
      imputing?.open(pool) ?? ((request) => ({ mode: Mode.allocate, ...storePlan(pool, plan(request)) }));
    for (let lane = 0; lane < lanes; lane++) {
      const address = pool.reserve(2 * rows.count);
      pool.u16.fill(0, address / 2, address / 2 + rows.count);
      this.labelAddresses.push(address);
    }
    this.callMemory = pool.top;
  }

  allocate(requests: AllocationRequest[]): Promise<Allocation[]> {
    return this.run(requests, this.allocating);
  }

  async restrict(requests: RestrictedRequest[]): Promise<RestrictedAllocation[]> {
    const results = await this.run(requests, ({ mode, among }) => ({
      mode: mode === 'try' ? Mode.attempt : Mode[mode],
      among0: among[0],
      among1: among[1],
    }));
    return results.map(({ counts, sums, logLikelihood }) => ({ counts, sums, logProposal: logLikelihood }));
  }

  sum(requests: SumRequest[]): Promise<Totals[]> {
    return this.run(requests, () => ({ mode: Mode.sum }));
  }

  /** Fills in the boxes of `tiled` rows. */
  async measure(): Promise<void> {
    const none = new Float64Array(0);
    const request = { lane: 0, key: NO_KEY, slots: 1, logWeights: none, atoms: none, coefficients: none };
    if (this.rows.tiled) await this.run([request], () => ({ mode: Mode.measure }));
  }

  edit(lane: number, labels?: Uint16Array): void {
    this.pool.checkOpen();
    this.simd.refresh(this.pool);
    if (labels) this.pool.u16.set(labels, this.labelAddresses[lane] / 2);
  }

  async labels(lane: number): Promise<Uint16Array> {
    this.pool.checkOpen();
    const first = this.labelAddresses[lane] / 2;
    return this.pool.u16.slice(first, first + this.rows.count);
  }

  close(): void {
    this.pool.close();
  }

  /** Depends on neither threads nor lanes, because the order of f64 sums follows from it. */
  private chunkRows(partialBytes: number): number {
    const chunks = Math.max(1, Math.min(MAX_CHUNKS, Math.floor(PARTIAL_BYTES / partialBytes)));
    // Clearing and adding up a chunk's sums must stay small beside its rows.
    const least = Math.max(CHUNK_WORK, partialBytes / 2) / this.simd.work;
    const rows = Math.max(least, this.rows.count / chunks, this.rows.tiled ? TILED_CHUNK_ROWS : 0);
    return TILE * Math.ceil(rows / TILE);
  }

  private async run<Request extends SumRequest>(
    requests: Request[],
    particularsOf: (request: Request) => Particulars,
  ): Promise<Allocation[]> {
    const { pool } = this;
    pool.top = this.callMemory;
    const scratchBytes = pool.exports.scratchBytes(this.tables[0], Math.max(0, ...requests.map(({ slots }) => slots)));
    const scratch = pool.reserve(pool.threads * scratchBytes);
    const jobs: { address: number; job: Job }[] = [];
    let [next, chunks] = [0, 0];
    for (const request of requests) {
      const job = this.jobOf(request, { scratch, scratchBytes, jobs: requests.length, next }, particularsOf(request));
      jobs.push({ address: (next = pool.storeStruct('AllocationJob', job)), job });
      chunks = Math.max(chunks, job.chunks);
    }
    await pool.run('work', chunks * jobs.length, next);
    return jobs.map(({ address, job }) => this.read(address, job));
  }

  private jobOf(
    request: SumRequest,
    call: Pick<Job, 'scratch' | 'scratchBytes' | 'jobs' | 'next'>,
    { mode, order = 0, heavy = 0, light = 0, logBound = 0, peaks = 0, gaps = 0, among0 = 0, among1 = 0 }: Particulars,
  ): Job {
    const { pool } = this;
    const { groups, groupStart } = this.stored;
    const { slots, key } = request;
    const partialBytes = 64 * Math.ceil((slots * this.sumsSize + 1) / 8);
    const chunkRows = this.chunkRows(partialBytes);
    const chunks = Math.max(1, Math.ceil(this.rows.count / chunkRows));
    const cells = (groups + chunks - 1) * slots;
    const tallies = pool.reserve(4 * cells);
    pool.u32.fill(0, tallies / 4, tallies / 4 + cells);
    const allPartialBytes = (chunks + setsOf(request, groups) - 1) * partialBytes;
    const partials = pool.reserve(allPartialBytes);
    if (request.byGroup) pool.f64.fill(0, partials / 8, (partials + allPartialBytes) / 8);
    // Spreading objects into this one would cost more than a pass over a few rows.
    return {
      table: this.tables[request.lane % this.tables.length],
      groups,
      groupStart,
      mode,
      labels: this.labelAddresses[request.lane],
      key0: key[0],
      key1: key[1],
      slots,
      logWeights: pool.store(request.logWeights),
      atoms: pool.store(request.atoms),
      coefficients: pool.store(request.coefficients),
      byGroup: request.byGroup ? 1 : 0,
      order,
      heavy,
      light,
      logBound,
      peaks,
      gaps,
      among0,
      among1,
      chunks,
      chunkRows,
      tallies,
      partials,
      partialBytes,
      scratch: call.scratch,
      scratchBytes: call.scratchBytes,
      jobs: call.jobs,
      next: call.next,
    };
  }

  private read(address: number, { slots, groups, byGroup, tallies, partials, partialBytes }: Job): Allocation {
    const { pool } = this;
    pool.checkOpen();
    pool.exports.gather(address);
    const size = slots * this.sumsSize;
    const sums = new Float64Array((byGroup ? groups : 1) * size);
    let logLikelihood = 0;
    for (let to = 0, from = partials / 8; to < sums.length; to += size, from += partialBytes / 8) {
      sums.set(pool.f64.subarray(from, from + size), to);
      logLikelihood += pool.f64[from + size];
    }
    return { counts: pool.u32.slice(tallies / 4, tallies / 4 + slots * groups), sums, logLikelihood };
  }
}

export async function openCpuAllocator(
  rows: Rows,
  lanes: number,
  options: PoolOptions & PlanOptions,
  imputing?: Imputing,
): Promise<CpuAllocator> {
  const simd = simdRows(rows, imputing?.counters);
  checkMemory((imputing ? lanes : 1) * simd.bytes + 2 * lanes * rows.count);
  const threads = rows.count * lanes * simd.work < THREADED_WORK ? 1 : options.threads;
  const pool = await Pool.open<Exports>(builds, { threads, warn: options.warn });
  const allocator = new CpuAllocator(rows, simd, lanes, pool, imputing, options.planning?.planner(rows));
  await allocator.measure();
  return allocator;
}
