/** The public API. Whatever is exported here is kept working in later releases. */
import './dom-names.js';

export { combine, conclude, findings, fit, plots, report, resume, type FitOptions } from './analyses/index.js';
export type { BackendInfo } from './backends/types.js';
export { listAdapters } from './backends/webgpu/device.js';
export type { Censored, Column, Factor, MixtureInput, OutputTable } from './data/types.js';
export type { ResumeOptions } from './engine/analyse.js';
export type { Controls, Progress, Run } from './engine/types.js';
export { BackendError, InputError } from './errors.js';
export { LIMITS } from './limits.js';
export type { KernelOptions, KernelSpec } from './families/spec.js';

export * from './files/index.js';
export * from './plots/index.js';
export * from './analyses/abundance/index.js';
export * from './analyses/mixture/public.js';
export * from './priors/index.js';
export * from './analyses/regress/index.js';
export * from './results/index.js';
export * from './analyses/segment/index.js';
export * from './simulate/index.js';
export * from './analyses/species/index.js';
export * from './analyses/topics/index.js';
