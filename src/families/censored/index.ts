/** Normal columns, some of whose cells are known only to lie beyond a bound. It takes the normal kernel's options. */
import type { CensoredFamily } from '../family.js';
import { normalBlocks, normalLearner } from '../normal/base.js';
import { LatentNormal } from '../normal/latent.js';
import { normalLaws } from '../normal/laws.js';
import type { NormalSpec } from '../normal/options.js';
import { type NormalPart, normalRecord, normalSums } from '../normal/part.js';
import { normalSimd } from '../normal/simd.js';
import { censoredDevice } from './device.js';
import { censoredLikelihood } from './likelihood.js';

export const censored: CensoredFamily<NormalPart, NormalSpec> = {
  name: 'censored',
  kernel: 'normal',
  takesGaps: ({ columns, settings }) => settings.covariance === 'full' && columns.length > 1,
  sizes: (part) => ({ record: normalRecord(part).size, sums: normalSums(part).size + 1, sumsByGroup: false }),
  likelihood: censoredLikelihood,
  blocks: (part, spec, context) => [new LatentNormal(normalBlocks(part, spec, context), context.likelihood())],
  learner: normalLearner,
  predictors: () => ({ obstacle: 'censored cells, or zeros under a full covariance' }),
  laws(part, place) {
    const laws = normalLaws(part, place);
    return { ...laws, columns: laws.columns.map((column, i) => ({ ...column, sides: part.extras[i] })) };
  },
  simd(part) {
    const normal = normalSimd(part, (memory) =>
      memory.storeStruct('CensoredSettings', { excess: 8 * normalSums(part).size }),
    );
    const columns = part.columns.length;
    return {
      ...normal,
      code: 'censored',
      values: [...normal.values, ...part.extras.map((sides) => () => sides)],
      narrowColumns: normal.narrowColumns + columns + 6,
      wideColumns: columns,
      direct: false,
      work: 2 * normal.work + 1,
    };
  },
  device: censoredDevice,
};
