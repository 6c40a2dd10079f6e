/** The public part of the weight priors: their options and the prior calculator. */
export type { PriorOptions, PriorSpec } from './spec.js';
export {
  calibratePrior,
  describePrior,
  type PriorDescription,
  type PriorSimulationOptions,
} from './calculator/describe.js';
export { logPartitionProbability } from './calculator/finite.js';
