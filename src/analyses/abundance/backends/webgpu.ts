/** The steps on WebGPU, with a thread for each sequence and one round trip for each step. */
import { createBindGroup, createBuffer, GrowingBuffers, readBack } from '../../../backends/webgpu/buffers.js';
import { type Gpu, submissionWork } from '../../../backends/webgpu/device.js';
import { createPipeline } from '../../../backends/webgpu/shader.js';
import { structure } from '../../../backends/webgpu/structure.js';
import { Submissions } from '../../../backends/webgpu/submissions.js';
import { layOut, roundUp } from '../../../math/arrays.js';
import { type Arrays, type Pass, type StepBackend, WALK } from './types.js';

/** One dispatch. Only the Poisson step has one for each condition. */
const JOB = structure('Job', ['key: vec2u', 'firstRow', 'condition']);
const BINDING = { job: 0, data: 1, parameters: 2, state: 3 };
const WORKGROUP = 64;
const MOST_WORKGROUPS = 65_535;
/** llvmpipe silently ends a thread's loops after 65,535 turns in all. */
const MOST_TURNS = 60_000;
/** The rough arithmetic of one turn. */
const TURN_WORK = 50;

/** An upper bound on the turns of a thread's loops. */
const turnsOf = (pass: Pass): number =>
  pass.model === 'poisson'
    ? 4 * pass.atoms + pass.conditions
    : (pass.conditions + 5) * (pass.samples + 4 * pass.conditions + 10);

const layoutOf = (arrays: Arrays<string>): Record<string, number> =>
  layOut(Object.fromEntries(Object.entries(arrays).map(([name, { length }]) => [name, length])));

function joined(arrays: Arrays<string>): Uint32Array<ArrayBuffer> {
  const at = layoutOf(arrays);
  const values = new Float32Array(at.size);
  for (const name in arrays) values.set(arrays[name], at[name]);
  return new Uint32Array(values.buffer);
}

/** Where each array starts, as WGSL constants such as `LIBRARY_SIZES`. */
function startsOf(arrays: Arrays<string>): string {
  const at = layoutOf(arrays);
  const inCapitals = (name: string): string => name.replace(/[A-Z]/g, '_$&').toUpperCase();
  return Object.keys(arrays)
    .map((name) => `const ${inCapitals(name)} = ${at[name]}u;\n`)
    .join('');
}

export async function openGpuSteps(gpu: Gpu, pass: Pass): Promise<StepBackend> {
  const { device } = gpu;
  const { data, ...sizes } = pass;
  const turns = turnsOf(pass);
  if (gpu.info.software && turns > MOST_TURNS)
    throw new RangeError('there are too many samples and conditions for the loops of a software adapter');
  const workgroups = Math.min(MOST_WORKGROUPS, Math.ceil(submissionWork(gpu) / (TURN_WORK * turns * WORKGROUP)));
  const rounds = pass.model === 'poisson' ? pass.conditions : 1;
  const buffers = new GrowingBuffers<'data' | 'parameters' | 'state' | 'readback'>(device);
  const job = await gpu.checked(() => {
    buffers.upload('data', joined(data));
    return createBuffer(device, 'job', 4 * roundUp(JOB.words, 4), 'uniform');
  });
  /** It is compiled for the first request, since all have parameters of the same lengths. */
  let pipeline: GPUComputePipeline | undefined;

  return {
    info: gpu.info,
    step: ({ key, parameters, state }) =>
      gpu.checked(async () => {
        pipeline ??= await createPipeline(device, `abundance/${pass.model}`, {
          ...sizes,
          structures: JOB.wgsl,
          starts: startsOf(data) + startsOf(parameters),
          binding: BINDING,
          workgroup: WORKGROUP,
          walk: WALK,
        });
        const bindings = createBindGroup(device, pipeline.getBindGroupLayout(0), BINDING, {
          job,
          data: buffers.get('data'),
          parameters: buffers.upload('parameters', joined(parameters)),
          state: buffers.upload('state', new Uint32Array(state.buffer, state.byteOffset, state.length)),
        });
        const submissions = new Submissions(gpu);
        for (let condition = 0; condition < rounds; condition++)
          for (let firstRow = 0; firstRow < pass.stride; firstRow += workgroups * WORKGROUP) {
            device.queue.writeBuffer(job, 0, JOB.pack([{ key, firstRow, condition }]));
            submissions.dispatch(
              pipeline,
              bindings,
              Math.min(workgroups, Math.ceil((pass.stride - firstRow) / WORKGROUP)),
              0,
            );
            submissions.submit();
          }
        const readback = buffers.atLeast('readback', state.byteLength, 'readback');
        submissions.encoder.copyBufferToBuffer(buffers.get('state'), 0, readback, 0, state.byteLength);
        submissions.submit();
        return readBack(readback, state.byteLength, (mapped) => new Float32Array(mapped.slice(0)));
      }),
    close: () => gpu.close(),
  };
}
