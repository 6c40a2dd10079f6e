/**
 * Both models as mixtures. `ddp` is a mixture of normal linear regressions, whose weights are common to all covariate
 * values (Müller, 6.2.3). `ppmx` weighs a partition by the evidence of each cluster's covariates under a model of their
 * own (6.4.1), which is the posterior of a mixture that has them as further columns.
 */
import { outcomeKernel, type SimilarityBase } from '../../families/outcome.js';
import type { KernelSpec } from '../../families/spec.js';
import type { MixtureSpec } from '../mixture/index.js';
import type { RegressSpec } from './spec.js';
import type { RegressData } from './types.js';

/** Worth four rows: enough that a cluster cannot shrink onto tied values, and little enough that widths may differ. */
const WIDTH_SHAPE = 2;

function similarityBase(
  { width, concentration }: RegressSpec['similarity'] & object,
  data: RegressData,
): SimilarityBase {
  const numeric = data.regressors.filter(({ level }) => level === undefined);
  const mean = numeric.map(({ centre }) => centre);
  const scale = numeric.map(({ unit }) => WIDTH_SHAPE * (width * unit) ** 2);
  // Under this κ, the centres of typical clusters scatter as the rows do.
  return { numbers: { mean, kappa: width ** 2, shape: WIDTH_SHAPE, scale }, concentration };
}

export function kernelOf(
  { kernel, slopePrior, similarity }: Pick<RegressSpec, 'kernel' | 'slopePrior' | 'similarity'>,
  data: RegressData,
): KernelSpec {
  const slopes = data.regressors.map(({ unit }) => ({
    mean: 0,
    meanSd: (slopePrior.common * data.outcome.sd) / unit,
    scale: unit / slopePrior.spread,
    learnsScale: slopePrior.learn,
  }));
  return outcomeKernel(kernel, slopes, similarity && similarityBase(similarity, data));
}

export const asMixture = (spec: RegressSpec, data: RegressData): MixtureSpec => ({
  ...spec,
  log: undefined,
  kernel: kernelOf(spec, data),
  sampler: 'blocked',
  collapse: false,
  // A run that chooses its own lengths raises this as it goes.
  get warmup() {
    return spec.warmup;
  },
});
