/** The probability of each component for each row of a tile, in f32. ../simd-memory.ts is the host's side. */
export { list } from './list';
export { columnBytes, loadRows, tileBytes } from './ratios';
export { tally } from './tally';
