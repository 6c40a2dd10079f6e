/** Regression and survival. */
export { regress, type RegressOptions } from './analysis.js';
export type { Setting } from './conditional.js';
export type { OutcomeCurve } from './curves.js';
export type { Contrast, Effect, EffectQuantity } from './effects.js';
export type { OutcomePrediction, OutcomePredictionOptions } from './predict.js';
export { readRegressInput, type RegressColumns } from './read.js';
export { type AnswerOptions, type OutcomeCurveOptions, type Quantity, RegressionPosterior } from './result.js';
export type { RegressSpec } from './spec.js';
export type { RegressInput, RegressRows } from './types.js';
export { type SimulatedTrial, simulateTrial } from './simulate.js';
