/** The Node entry: the library, with Dawn, worker threads and run folders. */
import './platform.js';

export * from '../index.js';
