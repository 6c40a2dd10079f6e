/** The WebGPU backend. A call uploads parameters, submits every pass for every lane at once, and reads one buffer back. */
import { download } from '../../../../backends/webgpu/buffers.js';
import type { Gpu } from '../../../../backends/webgpu/device.js';
import { type Encoding, encodingOf } from '../../../../backends/webgpu/encoding.js';
import type { Rows } from '../../../../data/types.js';
import { planner, type PlanOptions } from '../plan.js';
import type {
  Allocation,
  AllocationRequest,
  Allocator,
  RestrictedAllocation,
  RestrictedRequest,
  SumRequest,
  Totals,
} from '../types.js';
import { type Boxes, boxesOf } from './boxes.js';
import { type Geometry, geometryOf, jobsPerThread, type Tuning } from './geometry.js';
import { LABEL_BITS, MAX_REQUESTS } from './layout.js';
import { type Pipelines, pipelinesFor } from './pipelines.js';
import { type Job, jobMaker, type Outcome } from './requests.js';
import { type Segment, uploadSegments } from './segments.js';
import { type Stage, type Traffic, Trips } from './trips.js';

export interface GpuAllocatorOptions extends Tuning, PlanOptions {
  timestamps?: boolean;
}

/** Enough threads to fill a graphics card, for the deferred rows. */
const RESOLVE_THREADS = 8192;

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
    const boxes = boxesOf(rows, geometry);
    const segments = await gpu.checked(() => uploadSegments(gpu.device, rows, lanes, encoding, geometry, boxes));
    return new GpuAllocator(rows, gpu, encoding, geometry, boxes, segments, options);
  } catch (error) {
    gpu.close();
    throw error;
  }
}

export class GpuAllocator implements Allocator {
  readonly info;
  readonly overlaps = true;
  readonly traffic: Traffic;
  private readonly pipelines: Pipelines;
  private readonly jobs: ReturnType<typeof jobMaker>;
  private readonly trips: Trips;

  constructor(
    private readonly rows: Rows,
    private readonly gpu: Gpu,
    private readonly encoding: Encoding,
    private readonly geometry: Geometry,
    private readonly boxes: Boxes | null,
    private readonly segments: Segment[],
    { timestamps = false, planning }: GpuAllocatorOptions,
  ) {
    this.info = gpu.info;
    this.pipelines = pipelinesFor(gpu.device, encoding, geometry, boxes);
    this.jobs = jobMaker(rows, encoding, geometry, boxes, planning?.planner(rows) ?? planner(rows));
    this.trips = new Trips(
      gpu,
      this.pipelines.layout,
      segments,
      { ...geometry, work: encoding.work, boxes: boxes?.perTile ?? 0 },
      timestamps,
    );
    this.traffic = this.trips.traffic;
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
      outcomes.push(...(await this.trips.make(batch, stages)));
    }
    return outcomes;
  }

  private async stages(jobs: Job[], label?: GPUComputePipeline): Promise<Stage[]> {
    const { geometry, encoding } = this;
    const { threads, tileRows, team } = geometry;
    const slices = tileRows / Math.min(...jobs.map((job) => job.sliceRows));
    const stages: Stage[] = [];
    if (jobs.some((job) => job.prunes))
      stages.push([await this.pipelines.prune(), (tiles) => [Math.ceil((tiles * this.boxes!.perTile) / threads), 1]]);
    if (label) stages.push([label, (tiles) => [tiles, slices]]);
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
}
