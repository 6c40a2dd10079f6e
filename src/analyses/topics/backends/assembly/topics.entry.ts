/** The tasks of a topic model's pass, in WebAssembly SIMD. */
export { sampleCollapsed } from './collapsed';
export { sampleDocuments } from './documents';
export { countWords, drawWords, normaliseWords } from './words';
