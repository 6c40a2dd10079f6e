/** The public part of what any run has. */
export type { AnswerCheck } from './advice.js';
export { convergence } from './common.js';
export { diagnose, type Diagnostic, type Mixing } from '../engine/diagnostics.js';
export type { Estimate, Law } from './estimate.js';
export { adjustedRandIndex } from './match.js';
export { RunResult, type Diagnostics, type RunSummary } from './result.js';
