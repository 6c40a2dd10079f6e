/** Opens the backend that the options ask for. */
import { openBackend } from '../../../backends/open.js';
import type { Recovering } from '../../../backends/recover.js';
import type { BackendOptions } from '../../../backends/types.js';
import { disagreement } from '../../mixture/index.js';
import { openCpuSteps } from './cpu.js';
import { openReferenceSteps } from './reference.js';
import type { Pass, StepBackend } from './types.js';
import { openGpuSteps } from './webgpu.js';

/** The state goes to the device and back in each step. */
const TRANSFER_SECONDS = 4e-9;

/** `microseconds` is one thread's time for a step of all sequences. */
export const openSteps = (
  pass: Pass,
  microseconds: number,
  options: BackendOptions,
): Promise<Recovering<StepBackend>> =>
  openBackend(
    {
      cpuSeconds: microseconds / 1e6,
      transferSeconds: TRANSFER_SECONDS * pass.stride * pass.conditions,
      disagreement,
      reference: () => openReferenceSteps(pass),
      cpu: () => openCpuSteps(pass, options),
      gpu: (gpu) => openGpuSteps(gpu, pass),
    },
    options,
  );
