/** Learns the base of columns with covariates. It sees each atom as a normal one, at the centres of the covariates. */
import { range, shifted } from '../../math/arrays.js';
import { dot, packed } from '../../math/linear.js';
import type { BlockContext } from '../family.js';
import type { Learner } from '../learning.js';
import { normalPriors } from '../normal/base.js';
import { baseLearner } from '../normal/learning.js';
import type { NormalSpec } from '../normal/options.js';
import { normalRecord } from '../normal/part.js';
import type { Atom } from '../types.js';
import { type RegressionPart, slopesIn, stacked } from './part.js';

export function regressionLearner<Spec extends NormalSpec>(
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
  return baseLearner(spec, sets, { atomOf });
}
