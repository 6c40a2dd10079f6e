/** Constants that TypeScript reads too. */

/** Rows are worked on in tiles of this many. */
export const TILE = 256;
