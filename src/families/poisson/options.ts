/** The Poisson kernel's options and defaults. */
import { z } from 'zod';
import { range, sum } from '../../math/arrays.js';
import { type CountPart, exposureOf } from '../counts.js';
import { fill, forColumn, type PerColumn, positives } from '../options.js';

export const poissonOptions = z.strictObject({
  base: z.strictObject({ shape: positives.optional(), rate: positives.optional() }).optional(),
});

export interface PoissonSpec {
  base: { shape: PerColumn; rate: PerColumn };
}

/** The prior mean is the rate at a typical event, not a typical row, so that rare high rates are not shrunk. */
export function resolvePoisson({ base }: z.output<typeof poissonOptions>, part: CountPart, path: string): PoissonSpec {
  const [counts, exposure] = [part.columns, exposureOf(part)];
  const shape = fill(base?.shape ?? 0.5, range(counts.length), `${path}.base.shape`);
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
  return { base: { shape, rate: fill(base?.rate, rates, `${path}.base.rate`) } };
}
