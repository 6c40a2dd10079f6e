/** The public API. Whatever is exported here is kept working in later releases. */
export { combine, conclude, findings, fit, plots, report, resume, type FitOptions } from './analyses.js';
export type { BackendInfo } from './backends/types.js';
export { listAdapters } from './backends/webgpu/device.js';
export type { Column, Factor, MixtureInput } from './data/types.js';
export type { ResumeOptions } from './engine/analyse.js';
export type { Controls, Progress, Run } from './engine/types.js';
export { BackendError, InputError } from './errors.js';
export { LIMITS } from './limits.js';
export type { KernelOptions, KernelSpec } from './spec/kernel.js';
export type { MixtureOptions, MixtureSpec } from './spec/mixture.js';

export * from './files/index.js';
export * from './plots/index.js';
export * from './posterior/index.js';
export * from './priors/index.js';
export * from './report/index.js';
export * from './segment/index.js';
export * from './simulate/index.js';
export * from './species/index.js';
export * from './topics/index.js';
