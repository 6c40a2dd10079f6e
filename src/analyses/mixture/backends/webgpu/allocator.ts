/** The WebGPU backend. A call uploads parameters, submits every pass for every lane at once, and reads one buffer back. */
import {
  createBindGroup,
  download,
  GrowingBuffers,
  type Purpose,
  readBack,
} from '../../../../backends/webgpu/buffers.js';
import type { Gpu } from '../../../../backends/webgpu/device.js';
import { type Encoding, encodingOf } from '../../../../backends/webgpu/encoding.js';
import { allocateWords } from '../../../../backends/webgpu/structure.js';
import type { Rows } from '../../../../data/types.js';
import { powerOfTwoBelow, roundUp, sum } from '../../../../math/arrays.js';
import type {
  Allocation,
  AllocationRequest,
  Allocator,
  RestrictedAllocation,
  RestrictedRequest,
  SumRequest,
  Totals,
} from '../types.js';
import { type Geometry, geometryOf, jobsPerThread, type Tuning } from './geometry.js';
import { BINDING, CHUNK, LABEL_BITS, MAX_REQUESTS, REQUEST } from './layout.js';
import { type Pipelines, pipelinesFor } from './pipelines.js';
import { type Job, jobMaker, type Outcome } from './requests.js';
import { type Segment, uploadSegments } from './segments.js';

/** Running totals over the calls of `allocate` and `restrict`. */
export interface Traffic {
  submits: number;
  /** In bytes. */
  uploaded: number;
  downloaded: number;
  /** Null unless `timestamps` was asked for and the adapter has them. */
  deviceSeconds: number | null;
}

export interface GpuAllocatorOptions extends Tuning {
  timestamps?: boolean;
}

/** The most rows × lanes in a dispatch. It bounds the deferred lists. */
const DISPATCH_ROWS = 2 ** 22;
/** Enough threads to fill a graphics card, for the deferred rows. */
const RESOLVE_THREADS = 8192;
/** Dynamic offsets are multiples of 256 bytes. */
const CHUNK_STRIDE_WORDS = 64;
const TIMESTAMP_BYTES = 16;

/** Buffers that grow with the requests. */
type Scratch = 'chunk' | 'requests' | 'parameters' | 'results' | 'deferred' | 'readback' | 'timestamps';

/** The tiles of one dispatch. */
interface Chunk {
  segment: number;
  firstTile: number;
  tiles: number;
  laneWords: number;
}

/** A pipeline, and its workgroups in x and y for a chunk of so many tiles. Requests go along z. */
type Stage = [GPUComputePipeline, (tiles: number) => [number, number]];

/** The allocator takes over `gpu`, and closes it. */
export async function openGpuAllocator(
  rows: Rows,
  lanes: number,
  gpu: Gpu,
  options: GpuAllocatorOptions = {},
): Promise<GpuAllocator> {
  try {
    const encoding = encodingOf(rows);
    const geometry = geometryOf(rows, encoding, gpu, options);
    const segments = await gpu.checked(() => uploadSegments(gpu.device, rows, lanes, encoding, geometry));
    return new GpuAllocator(rows, gpu, encoding, geometry, segments, options.timestamps);
  } catch (error) {
    gpu.close();
    throw error;
  }
}

export class GpuAllocator implements Allocator {
  readonly info;
  readonly traffic: Traffic = { submits: 0, uploaded: 0, downloaded: 0, deviceSeconds: null };
  private readonly pipelines: Pipelines;
  private readonly jobs: ReturnType<typeof jobMaker>;
  private readonly querySet?: GPUQuerySet;
  private readonly scratch: GrowingBuffers<Scratch>;
  /** One per segment, until a buffer grows. */
  private bindGroups: GPUBindGroup[] = [];
  private chunkTiles = 0;
  private chunks: Chunk[] = [];

  constructor(
    private readonly rows: Rows,
    private readonly gpu: Gpu,
    private readonly encoding: Encoding,
    private readonly geometry: Geometry,
    private readonly segments: Segment[],
    timestamps = false,
  ) {
    this.info = gpu.info;
    this.scratch = new GrowingBuffers(gpu.device, () => (this.bindGroups = []));
    this.pipelines = pipelinesFor(gpu.device, encoding, geometry);
    this.jobs = jobMaker(rows, encoding, geometry);
    if (timestamps && gpu.device.features.has('timestamp-query')) {
      this.querySet = gpu.device.createQuerySet({ type: 'timestamp', count: 2 });
      this.traffic.deviceSeconds = 0;
    }
  }

  allocate(requests: AllocationRequest[]): Promise<Allocation[]> {
    return this.run(requests.map(this.jobs.allocate), this.pipelines.draw);
  }

  async restrict(requests: RestrictedRequest[]): Promise<RestrictedAllocation[]> {
    const outcomes = await this.run(requests.map(this.jobs.restrict), this.pipelines.restrict);
    return outcomes.map(({ counts, sums, logLikelihood }) => ({ counts, sums, logProposal: logLikelihood }));
  }

  sum(requests: SumRequest[]): Promise<Totals[]> {
    return this.run(requests.map(this.jobs.sum));
  }

  async labels(lane: number): Promise<Uint16Array> {
    const { device } = this.gpu;
    const labels = new Uint16Array(this.rows.count);
    for (const { tiles, rows, buffers } of this.segments) {
      const size = 2 * rows;
      await this.gpu.checked(() =>
        download(device, { buffer: buffers.labels, offset: lane * size, size }, (mapped) => {
          const padded = new Uint16Array(mapped);
          for (const { start, rows, firstRow } of tiles)
            for (let row = 0; row < rows; row++) labels[firstRow + row] = padded[start + row] & (2 ** LABEL_BITS - 1);
        }),
      );
    }
    return labels;
  }

  close(): void {
    this.gpu.close();
  }

  /** One round trip, unless the requests together overflow a binding. Without `label`, the rows are only summed. */
  private async run(jobs: Job[], label?: Pipelines['draw']): Promise<Outcome[]> {
    const outcomes: Outcome[] = [];
    const capacity = this.geometry.bindingBytes / 4;
    while (outcomes.length < jobs.length) {
      const batch: Job[] = [];
      let words = 0;
      for (const job of jobs.slice(outcomes.length, outcomes.length + MAX_REQUESTS)) {
        if ((words += Math.max(job.parameterWords, job.resultWords)) > capacity) break;
        batch.push(job);
      }
      if (!batch.length) throw new RangeError("one chain's parameters or sums do not fit in a buffer of the device");
      const stages = await this.stages(batch, await label?.());
      outcomes.push(...(await this.gpu.checked(() => this.roundTrip(batch, stages))));
    }
    return outcomes;
  }

  private async stages(jobs: Job[], label?: GPUComputePipeline): Promise<Stage[]> {
    const { geometry, encoding } = this;
    const { threads, tileRows, team } = geometry;
    const slices = tileRows / Math.min(...jobs.map((job) => job.sliceRows));
    const stages: Stage[] = label ? [[label, (tiles) => [tiles, slices]]] : [];
    if (jobs.some((job) => job.defers)) {
      const components = Math.max(...jobs.map((job) => job.components));
      const perThread = jobsPerThread(geometry, 8 + encoding.rowLoops + 2 * components * (1 + encoding.densityLoops));
      // Every row of the chunk may have been deferred.
      const needed = (rows: number): number => Math.max(rows / perThread, Math.min(rows, RESOLVE_THREADS));
      stages.push([await this.pipelines.resolve(), (tiles) => [Math.ceil(needed(tiles * tileRows) / threads), 1]]);
    }
    const tilesPerWorkgroup = team === 'thread' ? threads : 1;
    (await this.pipelines.reduce()).forEach((pipeline, i) =>
      stages.push([pipeline, (tiles) => [Math.ceil(tiles / tilesPerWorkgroup), encoding.parts[i].panels]]),
    );
    return stages;
  }

  private async roundTrip(jobs: Job[], stages: Stage[]): Promise<Outcome[]> {
    const { device } = this.gpu;
    const { querySet, traffic } = this;
    const headers = allocateWords(jobs.length * REQUEST.words);
    const parameters = allocateWords(sum(jobs.map((job) => job.parameterWords)));
    let [parameterAt, resultAt] = [0, 0];
    jobs.forEach((job, i) => {
      REQUEST.write(headers, i * REQUEST.words, job.pack(parameters, parameterAt, resultAt));
      parameterAt += job.parameterWords;
      resultAt += job.resultWords;
    });
    this.upload('requests', headers.whole);
    this.upload('parameters', parameters.whole);
    this.divideIntoChunks(jobs);

    const resultBytes = 4 * resultAt;
    const results = this.scratch.atLeast('results', resultBytes);
    const timesAt = roundUp(resultBytes, 8);
    const readBytes = querySet ? timesAt + TIMESTAMP_BYTES : resultBytes;
    const readback = this.scratch.atLeast('readback', readBytes, 'readback');
    const encoder = device.createCommandEncoder();
    encoder.clearBuffer(results, 0, resultBytes);
    const pass = encoder.beginComputePass(
      querySet && { timestampWrites: { querySet, beginningOfPassWriteIndex: 0, endOfPassWriteIndex: 1 } },
    );
    this.chunks.forEach(({ segment, tiles }, i) => {
      pass.setBindGroup(0, this.bindGroup(segment), [4 * CHUNK_STRIDE_WORDS * i]);
      for (const [pipeline, workgroups] of stages) {
        pass.setPipeline(pipeline);
        pass.dispatchWorkgroups(...workgroups(tiles), jobs.length);
      }
    });
    pass.end();
    encoder.copyBufferToBuffer(results, 0, readback, 0, resultBytes);
    if (querySet) {
      const times = this.scratch.atLeast('timestamps', TIMESTAMP_BYTES, 'timestamps');
      encoder.resolveQuerySet(querySet, 0, 2, times, 0);
      encoder.copyBufferToBuffer(times, 0, readback, timesAt, TIMESTAMP_BYTES);
    }
    device.queue.submit([encoder.finish()]);
    traffic.submits++;
    traffic.downloaded += readBytes;

    return readBack(readback, readBytes, (mapped) => {
      if (querySet) {
        const [start, end] = new BigUint64Array(mapped, timesAt);
        traffic.deviceSeconds! += Number(end - start) / 1e9;
      }
      let at = 0;
      return jobs.map((job) => job.unpack(new Int32Array(mapped).subarray(at, (at += job.resultWords))));
    });
  }

  /** Keeps each dispatch short, and within the limit on workgroups. Results do not depend on where chunks end. */
  private divideIntoChunks(jobs: Job[]): void {
    const { tileRows, threads, dispatchWork, bindingBytes } = this.geometry;
    const work = this.encoding.work * sum(jobs.map((job) => job.components));
    const workgroups = this.gpu.device.limits.maxComputeWorkgroupsPerDimension;
    const listed = Math.min(DISPATCH_ROWS, bindingBytes / 4 - MAX_REQUESTS) / jobs.length;
    const rows = Math.min(dispatchWork / work, listed, workgroups * Math.min(threads, tileRows));
    const longest = Math.max(...this.segments.map(({ tiles }) => tiles.length));
    const chunkTiles = Math.min(longest, powerOfTwoBelow(Math.max(1, rows / tileRows)));
    this.scratch.atLeast('deferred', 4 * (MAX_REQUESTS + jobs.length * chunkTiles * tileRows));
    if (chunkTiles === this.chunkTiles) return;

    this.chunkTiles = chunkTiles;
    this.chunks = [];
    this.segments.forEach(({ tiles: { length }, rows }, segment) => {
      for (let firstTile = 0; firstTile < length; firstTile += chunkTiles)
        this.chunks.push({ segment, firstTile, tiles: Math.min(chunkTiles, length - firstTile), laneWords: rows / 2 });
    });
    const words = allocateWords(CHUNK_STRIDE_WORDS * this.chunks.length);
    this.chunks.forEach((chunk, i) => CHUNK.write(words, CHUNK_STRIDE_WORDS * i, chunk));
    this.upload('chunk', words.whole, 'uniform');
  }

  private upload(name: Scratch, words: Uint32Array<ArrayBuffer>, purpose?: Purpose): void {
    this.scratch.upload(name, words, purpose);
    this.traffic.uploaded += words.byteLength;
  }

  private bindGroup(segment: number): GPUBindGroup {
    const { scratch } = this;
    return (this.bindGroups[segment] ??= createBindGroup(this.gpu.device, this.pipelines.layout, BINDING, {
      ...this.segments[segment].buffers,
      chunk: { buffer: scratch.get('chunk'), size: 4 * CHUNK_STRIDE_WORDS },
      requests: scratch.get('requests'),
      parameters: scratch.get('parameters'),
      results: scratch.get('results'),
      deferred: scratch.get('deferred'),
    }));
  }
}
