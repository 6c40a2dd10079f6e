/** The Node entry: the library, with Dawn, worker threads and run folders. */
import './platform.js';

export * from '../index.js';
export { loadRun, recordRun, resumeRun, saveRun } from './runs.js';
export type { ResultOptions, ResumeRunOptions, SaveOptions } from './runs.js';
