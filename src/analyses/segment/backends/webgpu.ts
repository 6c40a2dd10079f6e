/** The path backend on WebGPU: one pass for the steps' densities, then one with a thread per block. */
import { createBindGroup, createBuffer, readBack } from '../../../backends/webgpu/buffers.js';
import type { Gpu } from '../../../backends/webgpu/device.js';
import { densityValues, encodingOf } from '../../../backends/webgpu/encoding.js';
import { createPipeline, type ShaderName } from '../../../backends/webgpu/shader.js';
import { structure } from '../../../backends/webgpu/structure.js';
import { deviceLog, type ShaderValues } from '../../../families/device.js';
import { NO_COEFFICIENTS } from '../../../families/types.js';
import { layOut, powerOfTwoBelow, roundUp } from '../../../math/arrays.js';
import type { Steps } from '../steps.js';
import { hostDensities, marksOf, raisedTransitions, settle, strideOf } from './floors.js';
import { blockCount, type PathBackend, type PathRequest } from './types.js';

/** One dispatch. It draws `blocks` blocks from `firstBlock` on. The last three are places in the parameters, in vectors. */
const JOB = structure('Job', [
  'key: vec2u',
  'shift',
  'firstBlock',
  'blocks',
  'steps',
  'blockLength',
  'records',
  'constants',
  'hostDensities',
]);
const EMIT_BINDING = { job: 0, marks: 1, filtered: 2, data: 3, parameters: 4 };
const DRAW_BINDING = { job: 0, marks: 1, filtered: 2, table: 3, path: 4 };
const WORKGROUP = 32;
/** Of filtered probabilities. Blocks beyond it wait for another dispatch. */
const FILTER_BYTES = 2 ** 26;
/** The most steps in a dispatch, which keeps its workgroups within WebGPU's limit. */
const DISPATCH_STEPS = 2 ** 21;

export async function openGpuPaths(gpu: Gpu, steps: Steps): Promise<PathBackend> {
  const { device } = gpu;
  const { rows, slots, blockLength, copies } = steps;
  const { count } = rows;
  const stride = strideOf(slots);
  const encoding = encodingOf(rows);
  /** The steps of one thread, which share their loads of a record. */
  const blockRows = Math.max(2, Math.min(8, powerOfTwoBelow(64 / encoding.rowWords)));
  const mostBlocks = blockCount(steps, blockLength);
  const batch = Math.min(mostBlocks, Math.floor(Math.min(FILTER_BYTES / (4 * stride), DISPATCH_STEPS) / blockLength));
  const at = layOut({
    records: slots * encoding.recordWords,
    constants: stride,
    hostDensities: (1 + steps.gapped.length) * stride,
  });

  function encodeSteps(): Float32Array<ArrayBuffer> {
    const words = new Float32Array(roundUp(count, blockRows) * encoding.rowWords);
    for (let step = 0; step < count; step++) encoding.packRow(step, words, step * encoding.rowWords);
    return words;
  }

  function encodeParameters(request: PathRequest): Float32Array<ArrayBuffer> {
    const words = new Float32Array(at.size);
    const parameters = { atoms: request.atoms, coefficients: NO_COEFFICIENTS };
    const constants = encoding.packParameters(parameters, words, { records: at.records, coefficients: 0 });
    words.set(constants.map(deviceLog), at.constants);
    words.set(hostDensities(steps, request), at.hostDensities);
    return words;
  }

  return gpu.checked(async () => {
    const buffers = {
      job: createBuffer(device, 'job', 4 * roundUp(JOB.words, 4), 'uniform'),
      marks: createBuffer(device, 'marks', (copies ? 8 : 4) * count),
      data: createBuffer(device, 'steps', 4 * roundUp(count, blockRows) * encoding.rowWords),
      parameters: createBuffer(device, 'parameters', 4 * at.size),
      table: createBuffer(device, 'table', 4 * (2 * slots + 1) * stride),
      filtered: createBuffer(device, 'filtered', 4 * batch * blockLength * stride),
      path: createBuffer(device, 'path', 4 * (count + mostBlocks)),
    };
    const { path } = buffers;
    const readback = createBuffer(device, 'readback', path.size, 'readback');
    device.queue.writeBuffer(buffers.marks, 0, marksOf(steps));
    if (copies) device.queue.writeBuffer(buffers.marks, 4 * count, copies);
    device.queue.writeBuffer(buffers.data, 0, encodeSteps());

    /** Returns what adds a dispatch of so many threads to a pass. */
    async function stage<Name extends keyof typeof buffers>(
      shader: ShaderName,
      binding: Record<Name, number>,
      values: ShaderValues,
    ): Promise<(pass: GPUComputePassEncoder, threads: number) => void> {
      const common = { structures: JOB.wgsl, binding, workgroup: WORKGROUP, slots, quads: stride / 4 };
      const pipeline = await createPipeline(device, shader, { ...common, ...values });
      const bindings = createBindGroup(device, pipeline.getBindGroupLayout(0), binding, buffers);
      return (pass, threads) => {
        pass.setPipeline(pipeline);
        pass.setBindGroup(0, bindings);
        pass.dispatchWorkgroups(Math.ceil(threads / WORKGROUP));
      };
    }
    const emit = await stage('segment/emit', EMIT_BINDING, {
      ...densityValues(encoding, blockRows),
      weighted: !!copies,
    });
    const draw = await stage('segment/blocks', DRAW_BINDING, {});
    const words = new Uint32Array(count + mostBlocks);

    async function propose(request: PathRequest, blocks: number): Promise<[Uint8Array, Uint32Array]> {
      words.set(request.labels);
      device.queue.writeBuffer(path, 0, words);
      device.queue.writeBuffer(buffers.table, 0, raisedTransitions(steps, request));
      device.queue.writeBuffer(buffers.parameters, 0, encodeParameters(request));
      const places = { records: at.records / 4, constants: at.constants / 4, hostDensities: at.hostDensities / 4 };
      for (let first = 0; first < blocks; first += batch) {
        const size = Math.min(batch, blocks - first);
        const { key, shift } = request;
        const dispatch = { key, shift, firstBlock: first, blocks: size, steps: count, blockLength, ...places };
        device.queue.writeBuffer(buffers.job, 0, JOB.pack([dispatch]));
        const encoder = device.createCommandEncoder();
        const pass = encoder.beginComputePass();
        emit(pass, (size * blockLength) / blockRows + 1);
        draw(pass, size);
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
