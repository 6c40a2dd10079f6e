/**
 * Numeric covariates as independent normal columns, whose evidence is the similarity function of a PPMx model (Müller,
 * Section 6.4.1). It is the normal family under another name, so that its base is apart from that of the response.
 */
import type { Family } from '../family.js';
import { normal } from '../normal/index.js';
import type { NormalSpec } from '../normal/options.js';
import type { NormalPart } from '../normal/part.js';

const { sizes, likelihood, blocks, learner, predictors, laws, simd, device } = normal;

export const similarity: Family<NormalPart, NormalSpec> = {
  name: 'similarity',
  kernel: 'similarity',
  sizes,
  likelihood,
  blocks,
  learner,
  predictors,
  laws,
  simd,
  device,
};
