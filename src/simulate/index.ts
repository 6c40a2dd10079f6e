/** Simulated data with known clusters. */
export type { Simulation } from './mixture.js';
export {
  simulateCorrelated,
  simulateLijoi,
  simulateMixture,
  simulateSeparated,
  simulateUneven,
  type SimulationOptions,
} from './workloads.js';
