/** Reduces a path on the device to its transition counts and its slots' sums. */
import { createBindGroup, createBuffer } from '../../../backends/webgpu/buffers.js';
import { type Gpu, submissionWork } from '../../../backends/webgpu/device.js';
import { densityValues, type Encoding, partCode } from '../../../backends/webgpu/encoding.js';
import { createPipeline } from '../../../backends/webgpu/shader.js';
import { structure } from '../../../backends/webgpu/structure.js';
import { layOut, sum } from '../../../math/arrays.js';
import type { Key } from '../../../math/counter.js';
import { LAYOUT_VALUES, readTotal } from '../../mixture/index.js';
import type { Steps } from '../steps.js';
import type { PathTotals } from './types.js';

/** The steps of one submission. */
const STRETCH = structure('Stretch', ['key: vec2u', 'start', 'end']);
const BINDING = { stretch: 0, marks: 1, path: 2, data: 3, parameters: 4, results: 5 };
/** One bit of a word for each. */
const THREAD_STEPS = 32;

export interface PathSummer {
  /** What `submit` fills, and `unpack` reads. */
  results: GPUBuffer;
  submit(path: GPUBuffer, key: Key): Promise<void>;
  unpack(words: Int32Array): PathTotals;
}

/** `shared` holds the steps, and starts its parameters with the records. Call this within `Gpu.checked`. */
export function openSummer(
  gpu: Gpu,
  { rows, slots, blank }: Steps,
  encoding: Encoding,
  shared: Record<'marks' | 'data' | 'parameters', GPUBuffer>,
): PathSummer {
  const { device } = gpu;
  const { parts, totals } = encoding;
  const { limbs, lowestBit } = LAYOUT_VALUES;
  // Barriers are slow on software adapters, so there each thread is a team of its own.
  const serial = gpu.info.software;
  const threads = serial ? 8 : 64;
  const at = layOut({ counts: (slots + 1) * slots, sizes: slots, sums: slots * totals * limbs });
  const results = createBuffer(device, 'sums', 4 * at.size);
  const stretch = createBuffer(device, 'stretch', 4 * STRETCH.words, 'uniform');
  const pipelines: GPUComputePipeline[] = [];
  function compile(index: number): Promise<GPUComputePipeline> {
    const part = parts[index];
    return createPipeline(device, 'segment/sums', {
      ...densityValues(encoding, 1),
      ...{ structures: STRETCH.wgsl, binding: BINDING, at, limbs, lowestBit, slots, serial, threads },
      threadRows: THREAD_STEPS,
      packed: true,
      summing: partCode(encoding, index, 'sums', 1, serial),
      counting: index === 0,
      pooled: part.panelSums,
      slotTotals: totals,
      firstTotal: part.totalAt,
      firstRecord: part.recordAt / 4,
    });
  }
  const stepWork = sum(parts.map(({ panels, panelSums, work }) => panels * (panelSums + work)));
  const groupSteps = threads * THREAD_STEPS;
  const affordable = Math.ceil(submissionWork(gpu) / stepWork / groupSteps);
  const stretchSteps = groupSteps * Math.min(affordable, device.limits.maxComputeWorkgroupsPerDimension);
  const seen = rows.count - sum(blank);

  return {
    results,
    async submit(path, key) {
      while (pipelines.length < parts.length) pipelines.push(await compile(pipelines.length));
      const buffers = { ...shared, stretch, path, results };
      const bindings = pipelines.map((own) => createBindGroup(device, own.getBindGroupLayout(0), BINDING, buffers));
      for (let start = 0; start < rows.count; start += stretchSteps) {
        const end = Math.min(rows.count, start + stretchSteps);
        device.queue.writeBuffer(stretch, 0, STRETCH.pack([{ key, start, end }]));
        const encoder = device.createCommandEncoder();
        if (start === 0) encoder.clearBuffer(results);
        const pass = encoder.beginComputePass();
        pipelines.forEach((pipeline, i) => {
          pass.setPipeline(pipeline);
          pass.setBindGroup(0, bindings[i]);
          pass.dispatchWorkgroups(Math.ceil((end - start) / groupSteps), parts[i].panels);
        });
        pass.end();
        device.queue.submit([encoder.finish()]);
      }
    },

    unpack(words) {
      const counts = new Uint32Array(words.subarray(at.counts, at.sizes));
      const sizes = new Uint32Array(words.subarray(at.sizes, at.sums));
      if (sum(counts) !== rows.count || sum(sizes) !== seen)
        throw new Error(`the device summed ${sum(sizes)} of ${seen} steps`);
      const { sumsSize } = parts[0].place;
      const sums = new Float64Array(slots * sumsSize);
      for (const [slot, size] of sizes.entries())
        for (const part of size ? parts : []) {
          const first = at.sums + (slot * totals + part.totalAt) * limbs;
          part.unpack(
            (index) => readTotal(words, first + index * limbs),
            size,
            sums,
            slot * sumsSize + part.place.sums,
          );
        }
      return { counts, sizes, sums };
    },
  };
}
