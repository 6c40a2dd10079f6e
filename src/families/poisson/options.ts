/** The Poisson kernel's options and defaults. */
import { z } from 'zod';
import { range, sum } from '../../math/arrays.js';
import { type CountPart, exposureOf } from '../counts.js';
import { chooseLearnt, learnOption } from '../learning.js';
import { fill, forColumn, type PerColumn, positives } from '../options.js';

export const poissonOptions = z.strictObject({
  base: z
    .strictObject({ shape: positives.optional(), rate: positives.optional(), learn: learnOption('shape', 'rate') })
    .optional(),
});

export interface PoissonSpec {
  base: { shape: PerColumn; rate: PerColumn; learn?: ('shape' | 'rate')[] };
}

/** A fixed shape must allow for rates that differ by powers of ten. One that is learnt has an exponential base as its centre. */
const FIXED_SHAPE = 0.5;
const LEARNT_SHAPE = 1;

/** The prior mean is the rate at a typical event, not a typical row, so that rare high rates are not shrunk. */
export function resolvePoisson({ base }: z.output<typeof poissonOptions>, part: CountPart, path: string): PoissonSpec {
  const [counts, exposure] = [part.columns, exposureOf(part)];
  const chosen = chooseLearnt(base ?? {}, ['shape', 'rate'], `${path}.base`, 'rate');
  const shape = fill(
    base?.shape ?? (chosen.learn?.includes('shape') ? LEARNT_SHAPE : FIXED_SHAPE),
    range(counts.length),
    `${path}.base.shape`,
  );
  const rates = counts.map((column, i) => {
    let events = 0;
    let weighted = 0;
    for (let row = 0; row < column.length; row++) {
      if (!(column[row] > 0)) continue;
      events += column[row];
      weighted += (column[row] * column[row]) / (exposure ? exposure[row] : 1);
    }
    const typicalExposure = exposure ? sum(exposure) / exposure.length : 1;
    return forColumn(shape, i) * (events ? events / weighted : typicalExposure);
  });
  return { base: { shape, rate: fill(base?.rate, rates, `${path}.base.rate`), ...chosen } };
}
