/** What other analyses take from the mixture. */
export { mixtureAnalysis, priorFor, storedDrawsFor } from './analysis.js';
export { disagreement } from './backends/agreement.js';
export { LAYOUT_VALUES, readTotal } from './backends/webgpu/layout.js';
export { withJacobian } from './jacobian.js';
export { mixturePace } from './pace.js';
export { type ColumnChoices, type MixtureFile, readChosenColumns, type ReadInput, readNewRows } from './read.js';
export { drawPriorAtoms } from './sampler/gibbs.js';
export { FEW_ROWS, resolveRates } from './sampler/rates.js';
export { Patience } from './sampler/search.js';
export { proposalsAt } from './sampler/split-merge.js';
export { startChain } from './sampler/start.js';
export { sizeOf } from './sampler/state.js';
export { watchTruncation } from './sampler/truncation.js';
export { mixtureSchema, type MixtureSpec, proposalRate } from './spec.js';
export type { MixtureDraw } from './types.js';
