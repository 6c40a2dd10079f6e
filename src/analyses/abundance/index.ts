/** Differential abundance. */
export { abundance, type AbundanceOptions } from './analysis.js';
export { AbundancePosterior, type Comparison, type DifferenceOptions, type Differences } from './result.js';
export type { AbundanceInput, AbundanceSpec } from './spec.js';
