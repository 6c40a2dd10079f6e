/** Learns the base of columns with covariates. It sees each atom as a normal one, at the centres of the covariates. */
import { range, shifted } from '../../math/arrays.js';
import { dot, packed } from '../../math/linear.js';
import type { BlockContext } from '../family.js';
import type { Learner } from '../learning.js';
import { normalPriors } from '../normal/base.js';
import { baseLearner } from '../normal/learning.js';
import { normalRecord } from '../normal/part.js';
import type { Atom } from '../types.js';
import { type RegressionPart, slopesIn, stacked } from './part.js';
import { type RegressionSpec, updateSlopeBase } from './slopes.js';

export function regressionLearner<Spec extends RegressionSpec>(
  part: RegressionPart,
  spec: Spec,
  { place }: BlockContext,
): Learner<Spec> | null {
  const { covariates } = part.settings;
  const [given, size] = [covariates.length, part.columns.length];
  const { mean, whiten } = shifted(normalRecord(stacked(part)), place.record);
  const sets = normalPriors(part, spec).map(({ columns: [i], prior }) => ({
    at: { mean: i, whiten: size + packed(i, i) },
    prior,
  }));
  function atomOf(atom: Atom): Atom {
    const offsets = covariates.map(({ centre }, k) => centre - atom[mean + k]);
    return Float64Array.of(
      ...slopesIn(atom, whiten, given, size).map((slopes, i) => atom[mean + given + i] + dot(slopes, offsets)),
      ...range(size).flatMap((i) => range(i + 1).map((j) => atom[whiten + packed(given + i, given + j)])),
    );
  }
  const learner = baseLearner(spec, sets, { atomOf });
  const { slopes: priors } = spec;
  if (!priors?.some(({ meanSd, learnsScale }) => meanSd || learnsScale)) return learner;
  return {
    ...learner,
    update(rng, present, clusters) {
      const lines = clusters.map(({ atom }) => ({
        slopes: slopesIn(atom, whiten, given, 1)[0],
        precision: atom[whiten + packed(given, given)] ** 2,
      }));
      const slopes = priors.map((prior, k) => {
        const own = lines.map(({ slopes, precision }) => ({ slope: slopes[k], precision }));
        return updateSlopeBase(rng, prior, present.slopes![k], own);
      });
      return { ...(learner?.update(rng, present, clusters) ?? present), slopes };
    },
  };
}
