/** The public face of results. */
export { diagnose, type Diagnostic } from './diagnostics.js';
export type { Estimate, Law } from './estimate.js';
export { adjustedRandIndex } from './match.js';
export { Posterior } from './posterior.js';
export { RunResult, type Diagnostics, type OutputTable, type RunSummary } from './result.js';
export type { Loss } from './search.js';
export type * from './types.js';
