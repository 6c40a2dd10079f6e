/** From a prior's spec to its sampler. */
import type { PriorSpec } from './spec.js';
import { HierarchicalPrior, updatesByMetropolis } from './hierarchical.js';
import { HmfmPrior } from './hmfm.js';
import { groupLevel } from './levels.js';
import { ManyGroupsPrior } from './many-groups.js';
import { NestedPrior } from './nested.js';
import { NggPrior } from './ngg.js';
import { PitmanYorPrior } from './pitman-yor.js';
import type { GroupDraws, Prior } from './types.js';

/**
 * `parents` nests the groups as `NestedPrior` describes, and needs a spec that has passed `checkNestable`. With `sparse`, a
 * truncated prior's weights cover only the slots of `live.ts`. `draws` is for many groups, and needs `sparse`.
 */
export function createPrior(
  spec: PriorSpec,
  groups: number,
  parents?: Int32Array[],
  sparse = false,
  draws?: GroupDraws,
): Prior {
  switch (spec.type) {
    case 'hdp':
    case 'nrmi-py':
    case 'hpy':
      if (parents) return new NestedPrior(spec, parents, sparse);
      return draws && !groupLevel(spec).discount && !updatesByMetropolis(spec)
        ? new ManyGroupsPrior(spec, draws)
        : new HierarchicalPrior(spec, sparse);
    case 'hmfm':
    case 'mfm':
      return new HmfmPrior(spec, groups, draws);
    case 'dp':
    case 'py':
      return new PitmanYorPrior(spec, sparse);
    case 'ngg':
      return new NggPrior(spec);
  }
}
