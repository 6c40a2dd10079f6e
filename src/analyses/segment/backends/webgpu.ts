/** The path backend on WebGPU: one thread per block. */
import { frameOf } from '../../../math/f32.js';
import { createBindGroup, createBuffer, readBack } from '../../../backends/webgpu/buffers.js';
import type { Gpu } from '../../../backends/webgpu/device.js';
import { createPipeline } from '../../../backends/webgpu/shader.js';
import { structure } from '../../../backends/webgpu/structure.js';
import { recordLayout } from '../../../families/layout.js';
import { sum } from '../../../math/arrays.js';
import type { Steps } from '../steps.js';
import { emissionRows, marksOf, raisedTransitions, settle, strideOf } from './floors.js';
import { blockCount, type PathBackend, type PathRequest } from './types.js';

/** One dispatch. It draws `blocks` blocks from `firstBlock` on; `lows` is the table's first row of the means' low parts. */
const JOB = structure('Job', ['key: vec2u', 'shift', 'firstBlock', 'blocks', 'steps', 'blockLength', 'lows']);
const BINDING = { job: 0, data: 1, table: 2, filtered: 3, path: 4 };
const WORKGROUP = 32;
/** Of filtered probabilities. Blocks beyond it wait for another dispatch. */
const FILTER_BYTES = 2 ** 26;
/** Products of two clamped numbers stay finite in f32. */
const clamp = (value: number, limit = 1e16): number => Math.max(-limit, Math.min(limit, value));
const MISSING = 0xffffffff;

/** Per step: its mark, each normal value in two parts, each count, the exposure, and each level's field. */
function encodeSteps(steps: Steps, frames: ReturnType<typeof frameOf>[], width: number): Uint32Array {
  const { normal, counts, exposure, categories, shape, count } = steps.rows;
  const words = new Uint32Array(count * width).fill(MISSING);
  const floats = new Float32Array(words.buffer);
  const marks = marksOf(steps);
  const firstLevel = recordLayout(shape).logProbability;
  const fields = shape.levels.map((_, i) => firstLevel + sum(shape.levels.slice(0, i)));
  for (let step = 0, at = 0; step < count; step++) {
    words[at++] = marks[step];
    for (let i = 0; i < normal.length; i++, at += 2) {
      const value = clamp((normal[i][step] - frames[i].centre) / frames[i].scale);
      if (!Number.isNaN(value)) [floats[at], floats[at + 1]] = [value, value - Math.fround(value)];
    }
    for (let i = 0; i < counts.length; i++, at++) if (!Number.isNaN(counts[i][step])) floats[at] = counts[i][step];
    floats[at++] = exposure?.[step] ?? 1;
    for (let i = 0; i < categories.length; i++, at++)
      if (categories[i][step] >= 0) words[at] = fields[i] + categories[i][step];
  }
  return words;
}

export async function openGpuPaths(gpu: Gpu, steps: Steps): Promise<PathBackend> {
  const { device } = gpu;
  const { rows, slots, blockLength } = steps;
  const { shape, count } = rows;
  const record = recordLayout(shape);
  const stride = strideOf(slots);
  const full = shape.covariance === 'full';
  const frames = rows.normal.map(frameOf);
  const width = 2 + 2 * shape.normal + shape.counts + shape.levels.length;
  const mostBlocks = blockCount(steps, blockLength);
  const batch = Math.min(mostBlocks, Math.floor(FILTER_BYTES / (4 * stride * blockLength)), 2 ** 20);
  // Rows of the table: transitions, then the emission rows, then the means' low parts.
  const fields = 2 * slots + 1;
  const lows = fields + record.size + steps.gapped.length;
  const tableLength = (lows + shape.normal) * stride;

  function encodeTable(request: PathRequest): Float32Array {
    const emissions = emissionRows(steps, request);
    const table = new Float32Array(tableLength);
    const rescale = (field: number, map: (value: number, slot: number) => number): void => {
      for (let slot = 0; slot < stride; slot++)
        emissions[field * stride + slot] = map(emissions[field * stride + slot], slot);
    };
    for (let i = 0, entry = record.whiten; i < shape.normal; i++) {
      rescale(record.mean + i, (value, slot) => {
        const mean = clamp((value - frames[i].centre) / frames[i].scale);
        table[(lows + i) * stride + slot] = mean - Math.fround(mean);
        return mean;
      });
      rescale(record.logScale + i, (value) => value + Math.log(frames[i].scale));
      for (let j = full ? 0 : i; j <= i; j++) rescale(entry++, (value) => value * frames[j].scale);
    }
    table.set(raisedTransitions(steps, request));
    table.set(
      emissions.map((value) => clamp(value)),
      fields * stride,
    );
    return table;
  }

  return gpu.checked(async () => {
    const job = createBuffer(device, 'job', 4 * JOB.words, 'uniform');
    const data = createBuffer(device, 'steps', 4 * count * width);
    const table = createBuffer(device, 'table', 4 * tableLength);
    const filtered = createBuffer(device, 'filtered', 4 * batch * blockLength * stride);
    const path = createBuffer(device, 'path', 4 * (count + mostBlocks));
    const readback = createBuffer(device, 'readback', path.size, 'readback');
    device.queue.writeBuffer(data, 0, encodeSteps(steps, frames, width));
    const pipeline = await createPipeline(device, 'segment/blocks', {
      ...{ structures: JOB.wgsl, binding: BINDING },
      ...{ workgroup: WORKGROUP, slots, quads: stride / 4, width, full, fields, record },
      ...{ normal: shape.normal, counts: shape.counts, categories: shape.levels.length },
    });
    const buffers = { job, data, table, filtered, path };
    const bindings = createBindGroup(device, pipeline.getBindGroupLayout(0), BINDING, buffers);
    const words = new Uint32Array(count + mostBlocks);

    async function propose(request: PathRequest, blocks: number): Promise<[Uint8Array, Uint32Array]> {
      words.set(request.labels);
      device.queue.writeBuffer(path, 0, words);
      device.queue.writeBuffer(table, 0, encodeTable(request));
      for (let first = 0; first < blocks; first += batch) {
        const size = Math.min(batch, blocks - first);
        const { key, shift } = request;
        const dispatch = { key, shift, firstBlock: first, blocks: size, steps: count, blockLength, lows };
        device.queue.writeBuffer(job, 0, JOB.pack([dispatch]));
        const encoder = device.createCommandEncoder();
        const pass = encoder.beginComputePass();
        pass.setPipeline(pipeline);
        pass.setBindGroup(0, bindings);
        pass.dispatchWorkgroups(Math.ceil(size / WORKGROUP));
        pass.end();
        if (first + size === blocks) encoder.copyBufferToBuffer(path, 0, readback, 0, path.size);
        device.queue.submit([encoder.finish()]);
      }
      return readBack(readback, path.size, (mapped) => {
        const read = new Uint32Array(mapped);
        return [new Uint8Array(read.subarray(0, count)), read.slice(count, count + blocks)];
      });
    }

    return {
      info: gpu.info,
      draw: async (request) =>
        settle(steps, request, ...(await gpu.checked(() => propose(request, blockCount(steps, request.shift))))),
      close: () => gpu.close(),
    } satisfies PathBackend;
  });
}
