/** Puts a sampler's log likelihood in the data's units, where columns are modelled under a transform. */
import type { Dataset } from '../../data/types.js';
import type { Sampler } from '../../engine/types.js';
import { logJacobians } from '../../families/columns.js';
import { sum } from '../../math/arrays.js';

export function withJacobian<State, Draw>(sampler: Sampler<State, Draw>, data: Dataset): Sampler<State, Draw> {
  const logs = logJacobians(data);
  if (!logs) return sampler;
  const total = sum(logs);
  const sweep = sampler.sweep.bind(sampler);
  sampler.sweep = async (chains, index) =>
    (await sweep(chains, index)).map((own) => ({
      ...own,
      scalars() {
        const scalars = own.scalars();
        return { ...scalars, logLikelihood: scalars.logLikelihood + total };
      },
    }));
  return sampler;
}
