/** The CPU backend: allocation in WebAssembly SIMD, on several threads when the rows are many. */
import type { Rows } from '../../../data/types.js';
import * as builds from '../../../generated/allocator-wasm.js';
import { triangle } from '../../../families/layout.js';
import { planner } from './plan.js';
import type {
  Allocation,
  AllocationRequest,
  Allocator,
  BackendInfo,
  RestrictedAllocation,
  RestrictedRequest,
} from '../../../backends/types.js';
import { Field, Mode, TILE } from '../../../backends/cpu/assembly/fields.js';
import { checkMemory, Pool, type PoolOptions } from '../../../backends/cpu/pool.js';
import { rowBytes, storeRows } from '../../../backends/cpu/rows.js';
import type { Task } from '../../../backends/cpu/threads.js';

interface Exports {
  scratchBytes(job: number): number;
  work: Task;
  gather(job: number): void;
}

/** Work is counted in rows of one normal column. A chunk takes some tens of microseconds. */
const CHUNK_WORK = 4096;
/** With less work in a call, waking a thread costs more than it saves. */
const THREADED_WORK = 16_384;
const MAX_CHUNKS = 256;
/** The most that the chunks of one request may hold in sums, unless one chunk needs more. */
const PARTIAL_BYTES = 2 ** 25;

function workPerRow({ shape: { normal, covariance, counts, levels, measures } }: Rows): number {
  return Math.max(
    1,
    (normal + counts + levels.length + measures) / 2 + (covariance === 'full' ? triangle(normal) / 8 : 0),
  );
}

export class CpuAllocator implements Allocator {
  readonly info: BackendInfo = { type: 'cpu', adapter: null, software: false };
  private readonly template: Uint32Array;
  private readonly plan: ReturnType<typeof planner>;
  private readonly labelAddresses: number[] = [];
  /** Memory from here on lasts for one call. */
  private readonly callMemory: number;

  constructor(
    private readonly rows: Rows,
    lanes: number,
    readonly pool: Pool<Exports>,
  ) {
    this.template = storeRows(pool, rows);
    this.plan = planner(rows);
    for (let lane = 0; lane < lanes; lane++) {
      const address = pool.reserve(2 * rows.count);
      pool.u16.fill(0, address / 2, address / 2 + rows.count);
      this.labelAddresses.push(address);
    }
    this.callMemory = pool.top;
  }

  async allocate(requests: AllocationRequest[]): Promise<Allocation[]> {
    const { pool } = this;
    pool.top = this.callMemory;
    const jobs = requests.map((request) => {
      const job = this.writeJob(request, Mode.allocate);
      const { order, heavy, light, logBound } = this.plan(request);
      this.set(job, Field.order, pool.store(order));
      this.set(job, Field.heavy, pool.store(heavy));
      this.set(job, Field.light, pool.store(light));
      this.set(job, Field.logBound, pool.store(logBound));
      return job;
    });
    await this.run(jobs);
    return jobs.map((job) => this.read(job));
  }

  async restrict(requests: RestrictedRequest[]): Promise<RestrictedAllocation[]> {
    this.pool.top = this.callMemory;
    const jobs = requests.map((request) => {
      const job = this.writeJob(request, request.mode === 'try' ? Mode.attempt : Mode[request.mode]);
      this.set(job, Field.among0, request.among[0]);
      this.set(job, Field.among1, request.among[1]);
      return job;
    });
    await this.run(jobs);
    return jobs.map((job) => {
      const { counts, sums, logLikelihood } = this.read(job);
      return { counts, sums, logProposal: logLikelihood };
    });
  }

  async labels(lane: number): Promise<Uint16Array> {
    this.pool.checkOpen();
    const first = this.labelAddresses[lane] / 2;
    return this.pool.u16.slice(first, first + this.rows.count);
  }

  close(): void {
    this.pool.close();
  }

  private get(job: number, field: Field): number {
    return this.pool.u32[job / 4 + field];
  }

  private set(job: number, field: Field, value: number): void {
    this.pool.u32[job / 4 + field] = value;
  }

  /** Depends on neither threads nor lanes, because the order of f64 sums follows from it. */
  private chunkRows(partialBytes: number): number {
    const chunks = Math.max(1, Math.min(MAX_CHUNKS, Math.floor(PARTIAL_BYTES / partialBytes)));
    // Clearing and adding up a chunk's sums must stay small beside its rows.
    const rows = Math.max(Math.max(CHUNK_WORK, partialBytes / 2) / workPerRow(this.rows), this.rows.count / chunks);
    return TILE * Math.ceil(rows / TILE);
  }

  private writeJob(request: AllocationRequest | RestrictedRequest, mode: Mode): number {
    const { pool, template } = this;
    const { slots, key } = request;
    const job = pool.store(template);
    this.set(job, Field.labels, this.labelAddresses[request.lane]);
    this.set(job, Field.key0, key[0]);
    this.set(job, Field.key1, key[1]);
    this.set(job, Field.mode, mode);
    this.set(job, Field.slots, slots);
    this.set(job, Field.logWeights, pool.store(request.logWeights));
    this.set(job, Field.atoms, pool.store(request.atoms));
    if (request.coefficients.length) this.set(job, Field.coefficients, pool.store(request.coefficients));

    const partialBytes = 64 * Math.ceil((slots * template[Field.sumsSize] + 1) / 8);
    const chunkRows = this.chunkRows(partialBytes);
    const chunks = Math.max(1, Math.ceil(this.rows.count / chunkRows));
    this.set(job, Field.chunks, chunks);
    this.set(job, Field.chunkRows, chunkRows);
    this.set(job, Field.partialBytes, partialBytes);
    this.set(job, Field.partials, pool.reserve(chunks * partialBytes));
    const cells = (template[Field.groups] + chunks - 1) * slots;
    const tallies = pool.reserve(4 * cells);
    pool.u32.fill(0, tallies / 4, tallies / 4 + cells);
    this.set(job, Field.tallies, tallies);
    return job;
  }

  private run(jobs: number[]): Promise<void> | void {
    const { pool } = this;
    let tasks = 0;
    let scratchBytes = 0;
    for (const job of jobs) {
      tasks += this.get(job, Field.chunks);
      scratchBytes = Math.max(scratchBytes, pool.exports.scratchBytes(job));
    }
    const scratch = pool.reserve(pool.threads * scratchBytes);
    jobs.forEach((job, i) => {
      this.set(job, Field.scratch, scratch);
      this.set(job, Field.scratchBytes, scratchBytes);
      this.set(job, Field.next, jobs[i + 1] ?? 0);
    });
    return pool.run('work', tasks, jobs[0]);
  }

  private read(job: number): Allocation {
    const { pool, template } = this;
    pool.checkOpen();
    pool.exports.gather(job);
    const slots = this.get(job, Field.slots);
    const tallies = this.get(job, Field.tallies) / 4;
    const sums = this.get(job, Field.partials) / 8;
    const end = sums + slots * template[Field.sumsSize];
    return {
      counts: pool.u32.slice(tallies, tallies + slots * template[Field.groups]),
      sums: pool.f64.slice(sums, end),
      logLikelihood: pool.f64[end],
    };
  }
}

export async function openCpuAllocator(rows: Rows, lanes: number, options: PoolOptions): Promise<CpuAllocator> {
  checkMemory(rowBytes(rows) + 2 * lanes * rows.count);
  const threads = rows.count * lanes * workPerRow(rows) < THREADED_WORK ? 1 : options.threads;
  return new CpuAllocator(rows, lanes, await Pool.open<Exports>(builds, { threads, warn: options.warn }));
}
