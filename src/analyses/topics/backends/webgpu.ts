/** The topic backend on WebGPU. Tokens and labels stay on the device; a pass reads back word × topic counts. */
import { COMPUTE_STAGE, type Gpu, MAP_READ, USAGE } from '../../../backends/webgpu/device.js';
import { createPipeline } from '../../../backends/webgpu/shader.js';
import { range, sum } from '../../../math/arrays.js';
import { cellsOfTable } from '../cells.js';
import { columnsOf, type Pass, type PassRequest, type TopicBackend, type Training } from './types.js';

const THREADS = 64;
const LABEL_BITS = 12;
const PARTS = 256;
const WORD_STEPS = ['jumps', 'cells', 'parts', 'totals', 'normalise'] as const;
/** llvmpipe silently ends a thread's loops after 65,535 turns in all. The bound also keeps a dispatch short. */
const MOST_TURNS = 60_000;
/** Documents are sampled in batches of about this many tokens, far below the limits on bindings and workgroups. */
const BATCH_TOKENS = 1 << 21;
const READ_WRITE = USAGE.STORAGE | USAGE.COPY_SRC | USAGE.COPY_DST;

interface Batch {
  /** Where its documents start, and the last one ends. */
  start: Uint32Array;
  starts: GPUBuffer;
  /** Per lane. */
  tokens: GPUBuffer[];
}

function cutBatches(start: Uint32Array, batchTokens: number): Uint32Array[] {
  const batches: Uint32Array[] = [];
  for (let first = 0, next = 1; next < start.length; next++) {
    if (next < start.length - 1 && start[next + 1] - start[first] <= batchTokens) continue;
    batches.push(start.subarray(first, next + 1));
    first = next;
  }
  return batches;
}

const tokensOf = (start: Uint32Array): number => start.at(-1)! - start[0];
const bitsOf = (values: ArrayLike<number>): Uint32Array => new Uint32Array(new Float32Array(values).buffer);

/** The arrays of a request in one, and where each begins, in the order of shaders/topics/bindings.wgsl. */
function packInputs(request: PassRequest, truncation: number): { inputs: Uint32Array; offsets: number[] } {
  const { slots, cells, masses, background, concentration } = request;
  const parts = [
    ...[slots, columnsOf(slots, truncation), bitsOf(request.priorCounts)],
    ...[cells.start, cells.slots, bitsOf(request.shapes)],
    ...[bitsOf(masses ? background : background.map((share) => share * concentration)), bitsOf(masses ?? [])],
  ];
  const inputs = new Uint32Array(sum(parts.map((part) => part.length)));
  let end = 0;
  const offsets = parts.map((part) => {
    inputs.set(part, end);
    return (end += part.length) - part.length;
  });
  return { inputs, offsets };
}

/** Takes over `gpu`. `discounted` says whether requests will have masses. */
export async function openGpuTopics(
  gpu: Gpu,
  { start, words, vocabularySize, truncation }: Training,
  lanes: number,
  discounted: boolean,
  batchTokens = BATCH_TOKENS,
): Promise<TopicBackend> {
  const { device } = gpu;
  const create = (size: number, usage: number = READ_WRITE): GPUBuffer => device.createBuffer({ size, usage });
  const growing = new Map<string, GPUBuffer>();

  /** The buffer of this name, made anew if it is too small. */
  function atLeast(name: string, size: number, usage?: number): GPUBuffer {
    const old = growing.get(name);
    if (old && old.size >= size) return old;
    old?.destroy();
    const roomy = Math.min(4 * Math.ceil(0.3 * size), device.limits.maxStorageBufferBindingSize);
    return growing.set(name, create(Math.max(size, roomy), usage)).get(name)!;
  }

  const bindings = device.createBindGroupLayout({
    entries: range(9).map((binding) => ({
      binding,
      visibility: COMPUTE_STAGE,
      buffer: { type: binding ? 'storage' : 'uniform' },
    })),
  });
  const layout = device.createPipelineLayout({ bindGroupLayouts: [bindings] });
  const values = { threads: THREADS, parts: PARTS, labelBits: LABEL_BITS, discounted };
  const documentPipeline = await createPipeline(device, 'topics/documents', values, layout);
  const wordPipelines: GPUComputePipeline[] = [];
  for (const name of WORD_STEPS) {
    const step = Object.fromEntries(WORD_STEPS.map((other) => [other, other === name]));
    wordPipelines.push(await createPipeline(device, 'topics/words', { ...values, step }, layout));
  }

  const cuts = cutBatches(start, batchTokens);
  const { batches, uniform, lists, progress } = await gpu.checked(() => ({
    batches: cuts.map((start): Batch => {
      const starts = create(start.byteLength);
      device.queue.writeBuffer(starts, 0, start.slice());
      return { start, starts, tokens: range(lanes).map(() => create(4 * tokensOf(start))) };
    }),
    uniform: create(64, USAGE.UNIFORM | USAGE.COPY_DST),
    lists: create(8 * Math.max(...cuts.map(tokensOf))),
    progress: create(8 * Math.max(...cuts.map((cut) => cut.length))),
  }));

  /** Queues a pass. The queue keeps its order, so the lanes share every working buffer. */
  function submit(request: PassRequest): GPUBuffer {
    const { lane, active } = request;
    const columns = request.slots.length;
    const { inputs, offsets } = packInputs(request, truncation);
    // A step walks a document's list at most four times, and the prior sums by halves.
    const steps = Math.floor(MOST_TURNS / (4 * Math.min(columns, start[1]) + 24));
    const outputBytes = 4 * (vocabularySize + 2) * columns;
    const outputs = atLeast('outputs', outputBytes);
    const shared = [
      uniform,
      atLeast('inputs', inputs.byteLength),
      atLeast('phi', 4 * vocabularySize * columns),
      atLeast('priorSums', 4 * Math.max(vocabularySize, PARTS) * columns),
      outputs,
    ];
    const fields = [...request.wordKey, ...request.tokenKey, vocabularySize, columns, active, steps, ...offsets];
    device.queue.writeBuffer(uniform, 0, Uint32Array.from(fields));
    device.queue.writeBuffer(shared[1], 0, inputs);

    const encoder = device.createCommandEncoder();
    encoder.clearBuffer(outputs, 0, outputBytes);
    for (const batch of batches) {
      encoder.clearBuffer(progress);
      const pass = encoder.beginComputePass();
      const buffers = [...shared, batch.starts, batch.tokens[lane], lists, progress];
      const entries = buffers.map((buffer, binding) => ({ binding, resource: { buffer } }));
      pass.setBindGroup(0, device.createBindGroup({ layout: bindings, entries }));
      if (batch === batches[0]) {
        const items = [vocabularySize * columns, vocabularySize, PARTS * columns, columns, vocabularySize];
        for (const [step, pipeline] of wordPipelines.entries()) {
          const groups = Math.ceil(items[step] / THREADS);
          const rows = Math.ceil(groups / device.limits.maxComputeWorkgroupsPerDimension);
          pass.setPipeline(pipeline);
          pass.dispatchWorkgroups(Math.ceil(groups / rows), rows);
        }
      }
      pass.setPipeline(documentPipeline);
      // Longer documents come first, so those that are unfinished are always the leading ones.
      for (let done = 0, open = batch.start.length - 1; open > 0; done += steps) {
        while (open > 0 && 3 * (batch.start[open] - batch.start[open - 1]) <= done) open--;
        if (open > 0) pass.dispatchWorkgroups(Math.ceil(open / THREADS));
      }
      pass.end();
    }
    const readback = atLeast(`readback ${lane}`, outputBytes, USAGE.MAP_READ | USAGE.COPY_DST);
    encoder.copyBufferToBuffer(outputs, 0, readback, 0, outputBytes);
    device.queue.submit([encoder.finish()]);
    return readback;
  }

  async function read<Result>(buffer: GPUBuffer, bytes: number, use: (data: Uint32Array) => Result): Promise<Result> {
    await buffer.mapAsync(MAP_READ, 0, bytes);
    const result = use(new Uint32Array(buffer.getMappedRange(0, bytes)));
    buffer.unmap();
    return result;
  }

  function collect({ slots, active }: PassRequest, readback: GPUBuffer): Promise<Pass> {
    const tables = vocabularySize * slots.length;
    const totals = tables + slots.length;
    return read(readback, 4 * (totals + slots.length), (outputs) => ({
      cells: cellsOfTable(outputs, vocabularySize, slots),
      tables: outputs.slice(tables, totals),
      totals: new Float64Array(new Float32Array(outputs.slice(totals, totals + active).buffer)),
    }));
  }

  return {
    info: gpu.info,
    pass: (requests) => gpu.checked(() => Promise.all(requests.map((request) => collect(request, submit(request))))),
    labels: (lane) =>
      gpu.checked(async () => {
        const labels = new Uint16Array(words.length);
        for (const { start, tokens } of batches) {
          const { size } = tokens[lane];
          const readback = atLeast('labels', size, USAGE.MAP_READ | USAGE.COPY_DST);
          const encoder = device.createCommandEncoder();
          encoder.copyBufferToBuffer(tokens[lane], 0, readback, 0, size);
          device.queue.submit([encoder.finish()]);
          await read(readback, size, (packed) => {
            for (let i = 0, at = start[0]; i < packed.length; i++) labels[at++] = packed[i] & ((1 << LABEL_BITS) - 1);
          });
        }
        return labels;
      }),
    setLabels: (lane, labels) =>
      gpu.checked(() => {
        for (const { start, tokens } of batches) {
          const packed = words.slice(start[0], start.at(-1));
          for (let i = 0, at = start[0]; i < packed.length; i++) packed[i] = (packed[i] << LABEL_BITS) | labels[at++];
          device.queue.writeBuffer(tokens[lane], 0, packed);
        }
      }),
    close: () => gpu.close(),
  };
}
