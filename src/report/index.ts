/** The public part of the reports. */
export { convergence } from './common.js';
