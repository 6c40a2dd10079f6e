/** Unseen species. */
export { species, type SpeciesOptions } from './analysis.js';
export { type Abundance, SpeciesPosterior } from './result.js';
export type { SpeciesInput, SpeciesSpec } from './spec.js';
