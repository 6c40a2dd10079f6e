/** What a sweep moves to and from the device, and how long the device works on it. */
import { openGpuAllocator } from '../src/analyses/mixture/backends/webgpu/allocator.js';
import { openGpu } from '../src/backends/webgpu/device.js';
import { Rng } from '../src/math/rng.js';
import { gibbsSweep } from '../src/analyses/mixture/sampler/gibbs.js';
import { createModel, mixtureAnalysis } from '../src/analyses/mixture/analysis.js';
import { startChain } from '../src/analyses/mixture/sampler/start.js';
import { simulateCorrelated, simulateLijoi, type Simulation } from '../src/simulate/index.js';
import type { Backend, Section, Table } from './section.js';
import { holding, ignore } from './sweeps.js';

const SWEEPS = 10;

async function traffic({ y, group }: Simulation, { options }: Backend): Promise<Table['rows'][number]> {
  const { spec, data } = mixtureAnalysis.prepare({ y, group }, holding(20), ignore);
  const model = createModel(spec, data);
  const rng = new Rng(spec.seed);
  const chains = [{ id: 1, lane: 0, rng, state: await startChain(model, data.rows, spec, rng, ignore) }];
  const gpu = await openGpu({ ...options, warn: ignore });
  const allocator = await openGpuAllocator(data.rows, 1, gpu, { timestamps: true });
  try {
    for (let sweep = 0; sweep < 3; sweep++) await gibbsSweep(model, allocator, chains, false);
    const before = { ...allocator.traffic };
    const start = performance.now();
    for (let sweep = 0; sweep < SWEEPS; sweep++) await gibbsSweep(model, allocator, chains, false);
    const mean = (total: keyof typeof before): number => (allocator.traffic[total]! - before[total]!) / SWEEPS;
    return {
      Submits: mean('submits'),
      'Bytes up': mean('uploaded'),
      'Bytes down': mean('downloaded'),
      'Device ms': before.deviceSeconds === null ? null : 1000 * mean('deviceSeconds'),
      'Whole ms': (performance.now() - start) / SWEEPS,
    };
  } finally {
    allocator.close();
  }
}

export const device: Section = {
  name: 'device',
  description: 'bytes moved and device time per sweep',
  async run({ backends, quick }) {
    const title = 'Traffic and device time per sweep';
    const gpu = backends.find(({ options }) => options.backend === 'gpu');
    if (!gpu) return [{ title, note: 'There is no WebGPU adapter.', rows: [] }];
    const rows: Table['rows'] = [];
    for (const size of quick ? [1e4] : [1e4, 1e5, 1e6]) {
      rows.push({ Workload: 'A', Rows: size, ...(await traffic(simulateLijoi(size), gpu)) });
      rows.push({ Workload: 'B', Rows: size, ...(await traffic(simulateCorrelated(size), gpu)) });
    }
    const untimed = rows[0]['Device ms'] === null ? ' The adapter has no timestamp queries.' : '';
    return [{ title, note: `One chain, ${gpu.label}.${untimed}`, rows }];
  },
};
