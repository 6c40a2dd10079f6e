/** Specialises the allocation shaders for one data set, and compiles each when it is first needed. */
import { COMPUTE_STAGE } from '../../../../backends/webgpu/device.js';
import type { Encoding, PlacedPart } from '../../../../backends/webgpu/encoding.js';
import type { Geometry } from './geometry.js';
import { BINDING, LAYOUT_VALUES, vectorsFor } from './layout.js';
import { createPipeline, type ShaderName, type ShaderValues } from '../../../../backends/webgpu/shader.js';

export interface Pipelines {
  layout: GPUBindGroupLayout;
  draw(): Promise<GPUComputePipeline>;
  resolve(): Promise<GPUComputePipeline>;
  restrict(): Promise<GPUComputePipeline>;
  /** One per part. */
  reduce(): Promise<GPUComputePipeline[]>;
}

function once<Value>(make: () => Value): () => Value {
  let value: Value | undefined;
  return () => (value ??= make());
}

function bufferLayout(binding: number): GPUBufferBindingLayout {
  if (binding === BINDING.chunk) return { type: 'uniform', hasDynamicOffset: true };
  const written = [BINDING.results, BINDING.deferred, BINDING.labels].includes(binding);
  return { type: written ? 'storage' : 'read-only-storage' };
}

/** `summed` is the part that a reduction adds up. */
function shaderValues(encoding: Encoding, geometry: Geometry, blockRows: number, summed?: PlacedPart): ShaderValues {
  const { parts, rowWords } = encoding;
  const { threads, tileRows, keptTerms, team } = geometry;
  const values: ShaderValues = {
    ...LAYOUT_VALUES,
    ...{ threads, tileRows, keptTerms, blockRows },
    serial: team === 'thread',
    subgroups: team === 'subgroup',
    threadRows: Math.ceil(tileRows / threads),
    blockWords: blockRows / 2,
    // Threads that label single rows may share a word.
    scattered: blockRows === 1,
    halfVectorRows: rowWords === 2,
    pairedRows: rowWords === 2 && blockRows > 1,
    rowVectors: vectorsFor(rowWords),
    heldVectors: parts[0].name === 'units' ? 1 : vectorsFor(rowWords),
    recordVectors: encoding.recordWords / 4,
    slotTotals: encoding.totals,
    pooled: summed?.panelSums ?? 1,
    firstTotal: summed?.totalAt ?? 0,
    reducing: summed !== undefined,
    counting: summed === parts[0],
  };
  for (const name of ['normal', 'counts', 'levels', 'units']) values[name] = { present: false, summed: false };
  for (const part of parts) {
    const place = { row: part.rowAt / 4, record: part.recordAt / 4 };
    values[part.name] = { ...part.values, ...place, present: true, summed: part === summed };
  }
  return values;
}

export function pipelinesFor(device: GPUDevice, encoding: Encoding, geometry: Geometry): Pipelines {
  const layout = device.createBindGroupLayout({
    entries: Object.values(BINDING).map((binding) => ({
      binding,
      visibility: COMPUTE_STAGE,
      buffer: bufferLayout(binding),
    })),
  });
  const pipelineLayout = device.createPipelineLayout({ bindGroupLayouts: [layout] });
  const compile = (name: ShaderName, blockRows: number, summed?: PlacedPart): Promise<GPUComputePipeline> =>
    createPipeline(device, name, shaderValues(encoding, geometry, blockRows, summed), pipelineLayout);
  return {
    layout,
    draw: once(() => compile('draw', geometry.blockRows)),
    resolve: once(() => compile('resolve', 1)),
    restrict: once(() => compile('restrict', geometry.blockRows)),
    reduce: once(() => Promise.all(encoding.parts.map((part) => compile('reduce', geometry.blockRows, part)))),
  };
}
